"""Runs on a real Dask cluster on loopback, and each way in which one can be out of order."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
from distributed import Client, LocalCluster

from airlane.errors import InputError
from flows.backfill import backfill
from flows.daily import daily
from tasks import cluster
from tests.support.processes import background, wait_until
from tests.support.region import DAYS, assert_same_rows, at_home, results

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture
def scheduler():
    how = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, scheduler_port=0, **how) as empty:
        yield empty


@contextmanager
def worker(scheduler, name, folder):
    """It knows of no Prefect server."""
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = ("dask", "worker", scheduler.scheduler_address, *local, "--nthreads", 1, "--no-nanny")
    with background(*command, "--name", name, log=folder / "dask.log", cwd=folder) as process:
        yield process


def on(scheduler, region):
    region.add(f'dask_scheduler = "{scheduler.scheduler_address}"\n')
    return region


def test_gives_the_same_rows_though_a_worker_is_killed_and_reports_each_run(
    region, scheduler, prefect_server, tmp_path
):
    def fill(region, **options):
        days = DAYS[0], DAYS[1]
        return backfill(*days, ["fcfs"], reports=False, config=str(region.config), **options)

    fill(region)
    remote = on(scheduler, at_home(region, "dask"))
    with (
        worker(scheduler, "doomed", tmp_path) as doomed,
        worker(scheduler, "survivor", tmp_path),
        Client(scheduler.scheduler_address, set_as_default=False) as client,
        ThreadPoolExecutor() as pool,
    ):
        client.wait_for_workers(2, timeout=200)
        workers = client.scheduler_info()["workers"]
        (victim,) = [key for key, each in workers.items() if each["name"] == "doomed"]

        def kill_at_work():
            wait_until(lambda: client.processing()[victim], "a task on the doomed worker")
            os.kill(doomed.pid, signal.SIGKILL)
            return remote.table("plan_summary").height

        killing = pool.submit(kill_at_work)
        first = fill(remote, return_state=True)
        assert killing.result() == 0, "the worker must die before the end"
        second = fill(remote, return_state=True)
    assert_same_rows(results(region.store), results(remote.store))

    api = httpx.Client(base_url=f"{prefect_server.url}/api", timeout=60, trust_env=False)
    for state, line in ((first, "in plan_flights"), (second, f"{DAYS[0]} fcfs: skipped")):
        only = {"any_": [str(state.state_details.flow_run_id)]}

        def reported(only=only, line=line):
            tasks = api.post("/task_runs/filter", json={"flow_runs": {"id": only}}).json()
            logs = api.post("/logs/filter", json={"logs": {"flow_run_id": only}}).json()
            named = f"fcfs {DAYS[0]}" in [each["name"] for each in tasks]
            return named and any(line in each["message"] for each in logs)

        wait_until(reported, "the run's tasks and log in Prefect", every_s=0.5, timeout_s=120)


def test_a_cluster_without_workers_is_waited_for_and_then_named(
    region, scheduler, monkeypatch, caplog
):
    monkeypatch.setattr(cluster, "WORKER_WAIT_S", 0.3)
    with pytest.raises(InputError, match="has no worker; start one with `dask worker tcp://"):
        daily(DAYS[0], config=str(on(scheduler, region).config))
    assert "has no worker; waiting up to 0.3 s" in caplog.text


def test_a_scheduler_that_goes_during_a_run_ends_it(region, scheduler, monkeypatch):
    monkeypatch.setattr(cluster.Cluster, "wait_for_worker", lambda *_: None)
    monkeypatch.setattr(cluster, "CONNECT_S", 2)
    on(scheduler, region).add("parallel_tasks = 1")

    def close_at_work():
        wait_until(lambda: scheduler.scheduler.tasks, "a task")
        scheduler.close()

    with ThreadPoolExecutor() as pool, pytest.raises(InputError, match="has gone"):
        pool.submit(close_at_work)
        daily(DAYS[0], config=str(region.config))


def test_a_scheduler_that_does_not_answer_is_bad_input(region, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        region.add(f'dask_scheduler = "tcp://127.0.0.1:{deaf.getsockname()[1]}"')
        with pytest.raises(InputError, match=r"run\.dask_scheduler: no Dask scheduler answered"):
            daily(DAYS[0], config=str(region.config))
