import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

from flows.backfill import backfill
from flows.daily import daily
from flows.dispatch import RunError
from flows.rebuild_network import rebuild_network
from tests.support.paradox import plant_paradox
from tests.support.processes import background, wait_until
from tests.support.region import DAYS, SmallRegion, assert_same_rows, results, small_region

pytestmark = pytest.mark.usefixtures("prefect_api")

METHODS = ["fcfs", "equilibrium"]


def fill(region, days=DAYS, methods=METHODS):
    backfill(days[0], days[-1], methods, reports=False, config=str(region.config))


def at_home(region, name):
    """The same tracks and settings, with a store of their own."""
    config = region.config.with_name(f"{name}.toml")
    config.write_text(region.config.read_text().replace('home = "home"', f'home = "{name}"'))
    assert SmallRegion(config).store.home != region.store.home
    return SmallRegion(config)


@pytest.fixture(scope="module")
def shared_region(tmp_path_factory):
    return small_region(tmp_path_factory.mktemp("backfill") / "region")


@pytest.fixture
def one_by_one(shared_region):
    """Later tests find these days done, and skip them."""
    for day in DAYS:
        daily(day, METHODS, config=str(shared_region.config))
    return results(shared_region.store)


def test_gives_the_rows_of_the_same_days_run_one_by_one(shared_region, one_by_one):
    fill(region := at_home(shared_region, "threads"))
    assert one_by_one["plan_summary"]["date"].to_list() == DAYS
    assert_same_rows(one_by_one, results(region.store))


def test_gives_those_rows_on_dask_though_a_worker_is_killed(
    shared_region, one_by_one, prefect_server, tmp_path
):
    from distributed import Client

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, region = f"tcp://127.0.0.1:{port}", at_home(shared_region, "dask")
    region.add(f'dask_scheduler = "{address}"')
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = ("dask", "worker", address, *local, "--nthreads", 1, "--no-nanny")
    how = {"log": tmp_path / "dask.log", "env": prefect_server.environment, "cwd": tmp_path}
    with (
        background("dask", "scheduler", "--port", port, *local, **how),
        background(*worker, "--name", "doomed", **how) as doomed,
        background(*worker, "--name", "survivor", **how),
        Client(address, timeout=200, set_as_default=False) as client,
        ThreadPoolExecutor() as pool,
    ):
        client.wait_for_workers(2, timeout=200)
        workers = client.scheduler_info()["workers"]
        (victim,) = [key for key, each in workers.items() if each["name"] == "doomed"]

        def kill_at_work():
            wait_until(lambda: "registration" in region.table("runs")["stage"], "registration")
            wait_until(lambda: client.processing()[victim], "a task on the doomed worker")
            os.kill(doomed.pid, signal.SIGKILL)
            return region.table("plan_summary").height

        killing = pool.submit(kill_at_work)
        fill(region)
        assert killing.result() == 0, "the worker must die before the end"
    assert_same_rows(one_by_one, results(region.store))


def test_a_bad_day_stops_no_other_and_a_late_file_redoes_what_it_changes(region):
    tracks = region.tracks(DAYS[2])
    whole = tracks.read_bytes()
    tracks.unlink()
    with pytest.raises(RunError) as caught:
        fill(region)
    assert [(each.partition.date, each.fault) for each in caught.value.failures] == [
        (DAYS[2], "input")
    ]
    assert region.table("plan_summary")["date"].to_list() == DAYS[:2]

    before = region.table("runs")["run_id"].implode()
    tracks.write_bytes(whole)
    fill(region)
    redone = region.table("runs").filter(~pl.col("run_id").is_in(before))
    assert DAYS[0] not in redone["date"]
    assert "plan" in redone.filter(date=DAYS[2])["stage"]
    fill(fresh := at_home(region, "fresh"))
    assert_same_rows(results(fresh.store), results(region.store))


def test_a_rebuilt_network_serves_from_its_day_on(region):
    fill(region, DAYS[:2], ["fcfs"])
    rebuild_network(DAYS[1], str(region.config))
    fill(region, DAYS[:2], ["fcfs"])
    versions = region.table("networks")
    assert versions["valid_from"].to_list() == DAYS[:2]
    assert region.table("plan_summary")["network_id"].equals(versions["network_id"])


def test_finds_a_planted_paradox_from_the_tracks_alone(tmp_path):
    config, days, link = plant_paradox(tmp_path / "paradox")
    fill(region := SmallRegion(config), days, ["equilibrium"])
    assert region.table("braess_links").filter(date=days[-1])["link_id"].to_list() == [link]
