"""Kills and signals during a rerun with changed settings."""

import multiprocessing
import os
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import airlane
from airlane.store.attempts import is_running
from airlane.store.layout import report_page
from flows.daily import daily
from tests.support.endless import endless_environment, solver_processes
from tests.support.processes import background, has_ended, wait_until
from tests.support.region import DAYS, small_region

pytestmark = pytest.mark.usefixtures("prefect_api")

DAY = DAYS[0]
BEFORE_THE_COMMIT = [
    ("os.rename", r"\.work/scenarios", 2),
    ("os.rename", r"\.work/tables/plan_flights", 1),
    ("os.rename", r"\.work/tables/plan_summary", 2),
    ("os.mkdir", r"\.ready/tables/plan_flights", 1),
    ("os.rename", r"\.ready.*/committed/", 1),
]
AFTER_THE_COMMIT = [
    ("os.rename", r"home/tables/(?!runs)", 1),
    ("os.rename", r"home/scenarios", 2),
    ("os.rename", r"home/tables/plan_summary", 1),
    ("os.rename", r"home/tables/plan_flights", 2),
    ("os.rename", r"home/reports/.*html", 1),
    ("os.rename", r"home/days/.*version\.json", 1),
    ("os.rename", r"/committed/.*\.old", 1),
    ("shutil.rmtree", r"\.old", 1),
]
SQL = """
SELECT method, any_value(s.cost), round(sum(f.cost), 6), any_value(stale), any_value(scenario_hash),
    s.day_version, f.day_version, (SELECT max(day_version) FROM flights)
FROM plan_summary s JOIN plan_flights f USING (method) GROUP BY ALL ORDER BY ALL
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return small_region(tmp_path_factory.mktemp("interrupted") / "region", [DAY])


@pytest.fixture
def region(original):
    """A published day whose settings have changed since."""
    folder = original.config.parent
    if not (copy := folder.with_name("copy")).exists():
        daily(DAY, ["sectors"], config=str(original.config))
        original.add("[scenario]\nmax_ground_min = 0\ncancel_cost = 77")
        shutil.copytree(folder, copy)
    shutil.rmtree(folder)
    shutil.copytree(copy, folder)
    return original


def readings(region):
    """Each is one question to the store, through SQL, lazy frames or the report."""
    store = airlane.open_store(home := region.settings.home)

    def joined():
        costs = store.scan("plan_flights").group_by("method", "day_version").agg(pl.sum("cost"))
        both = store.scan("plan_summary").join(costs, on="method").sort("method")
        return both.select("^day_version.*$", "cost", pl.col("cost_right").round(6), "stale")

    page = report_page(home, region.settings.partition(DAY))
    return {
        "sql": lambda: tuple(store.query(SQL).rows()),
        "scan": lambda: tuple(joined().collect().rows()),
        "report": lambda: hash(page.read_bytes()),
    }


def test_readers_get_the_old_day_or_the_new_wherever_a_rerun_is_killed(region, prefect_server):
    questions, done = readings(region), threading.Event()

    def answers():
        return {name: ask() for name, ask in questions.items()}

    def keep_reading():
        found = []
        while not done.wait(0.3):
            found.append(answers())
        return found

    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(["tests.support.killed_run"])
    old, after_kills = answers(), []
    with ThreadPoolExecutor() as pool:
        reader = pool.submit(keep_reading)
        try:
            for moment in BEFORE_THE_COMMIT + AFTER_THE_COMMIT:
                arguments = moment, region.config, DAY, prefect_server.environment
                (rerun := forking.Process(target=killed, args=arguments)).start()
                rerun.join()
                assert rerun.exitcode == -signal.SIGKILL, moment
                after_kills.append(answers())
            daily(DAY, ["fcfs"], config=str(region.config))
        finally:
            done.set()
    new = answers()

    for rows in (old["sql"], new["sql"]):
        assert all(row[1] == pytest.approx(row[2]) and len(set(row[5:])) == 1 for row in rows)
    was, now = ({row[0]: row[1:4] for row in each["sql"]} for each in (old, new))
    assert was["fcfs"][0] != now["fcfs"][0]
    assert (was["sectors"][2], now["sectors"]) == (False, (*was["sectors"][:2], True))
    for name in questions:
        assert {each[name] for each in reader.result() + after_kills} == {old[name], new[name]}
    wanted = [old["sql"]] * len(BEFORE_THE_COMMIT) + [new["sql"]] * len(AFTER_THE_COMMIT)
    assert [each["sql"] for each in after_kills] == wanted
    home = region.settings.home
    assert not [*home.glob("committed/*/*"), *home.glob("staging/*/*/*")]
    plain = pl.read_parquet(home / "tables" / "plan_flights")
    assert plain["day_version"].unique().to_list() == [new["sql"][0][5]]


def killed(*arguments):
    from tests.support.killed_run import run_until

    run_until(*arguments)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_a_signal_ends_the_solvers_and_publishes_nothing(number, region, prefect_server, tmp_path):
    old, log = readings(region)["sql"](), tmp_path / "log"
    command = ("airlane", "run", "--date", DAY, "--methods", "fcfs", "--config", region.config)
    environment = prefect_server.environment | endless_environment(tmp_path)
    with background(*command, log=log, env=environment) as process:
        wait_until(lambda: f"{DAY} fcfs: solving in" in log.read_text(), "the solver's progress")
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        assert process.wait(60) == 128 + number
        assert all(map(has_ended, solver_processes(log.read_text())))
    assert "Stopped." in log.read_text()
    assert "Traceback" not in log.read_text()
    assert not is_running(region.settings.home, region.settings.partition(DAY))
    assert readings(region)["sql"]() == old
