"""Two days and their reports. Every name that a user can choose is hostile in the listed one."""

import json

import polars as pl
import pytest

from airlane.config.settings import load_settings
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.tracks import FLIGHTS
from tests.support.browser import browser_page, open_offline
from tests.support.cli import airlane
from tests.support.layered import DAY, layered_day
from tests.support.region import DAYS
from tests.support.reports import CALLSIGNS, CASE, SECTOR, VOLUME, ReportedDay
from tests.support.stores import unpack_format_1

_CASE = f"""\
capacities = "capacities.csv"
[scenario]
airborne_factor = 1
fuel_cost_per_kg = 0.002
max_level_drop_ft = 2000
[replay]
draws = 20
[methods.columns]
effort = 0
[[cases]]
name = {json.dumps(CASE)}
demand_factor = 1.05
close = [{{ kind = "sector", name = "NM3", start = 13:00:00, end = 13:20:00 }}]
[[cases.regulate]]
kind = "sector"
name = "SW3"
start = 12:20:00
end = 13:20:00
rate_per_hour = 15
"""
_LIMITS = [
    ("sector_entry", SECTOR, 9, 60, 20),
    ("sector", SECTOR, 5, None, None),
    ("sector_present", VOLUME, 19, 10, 5),
    ("sector", VOLUME, 14, None, None),
]


@pytest.fixture(scope="session")
def listed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listed")
    layered_day(folder)
    sectors = folder / "sectors.geojson"
    sectors.write_text(sectors.read_text().replace('"SM3"', json.dumps(SECTOR)))
    members = pl.DataFrame({"volume_id": VOLUME, "sector_id": ["SW3", SECTOR, "SE3"]})
    members.write_csv(folder / "volumes.csv")
    names = ["kind", "resource_id", "capacity", "window_min", "stride_min"]
    pl.DataFrame(_LIMITS, names, orient="row").write_csv(folder / "capacities.csv")
    config = folder / "airlane.toml"
    config.write_text(config.read_text() + _CASE)

    day = ReportedDay(load_settings(config), DAY)
    _rename_flights(day)
    run_stages(day.settings, DAY, "airspace", "scenario")
    day.run("case", case=CASE)
    for case in ("base", CASE):
        day.plan(case, "fcfs", "casa", "columns")
    day.run("report")
    return day


def _rename_flights(day):
    """In the store, since reading tracks leaves only the letters and digits of a callsign."""
    number = pl.col("callsign").str.extract(r"^(?:DLH|BAW)(\d+)").cast(pl.Int64)
    prefix = (number // 4 % 4).replace_strict(dict(enumerate(CALLSIGNS)), default=None)
    hostile = pl.coalesce(prefix + number.cast(pl.String), "callsign")
    with TableStore(day.settings.home).draft(day.settings.partition(DAY)) as draft:
        draft.write(FLIGHTS, day.table("flights").with_columns(callsign=hostile))
        draft.publish()


def _released(folder):
    unpack_format_1(folder / "home")
    (folder / "airlane.toml").write_text(
        'home = "home"\n[region]\nname = "synthetic"\nbox = [99.5, 8.7, 103.5, 11.1]\n'
        '[[sources]]\npath = "tracks"\n[scenario]\nroutes = "free"\n'
    )
    assert airlane("report", "--config", folder / "airlane.toml").status == 0
    return ReportedDay(load_settings(folder / "airlane.toml"), DAYS[0])


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """A day that the first release stored, in the network form."""
    return _released(tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="session")
def free(tmp_path_factory):
    """The same scenario, planned by today's code."""
    day = _released(tmp_path_factory.mktemp("free"))
    day.plan("base", "fcfs", "casa")
    day.run("report")
    return day


@pytest.fixture(scope="module")
def browser():
    with browser_page() as page:
        yield page.context.browser


@pytest.fixture
def open_report(browser):
    """Opens a day's report. The test then fails on any console error or request."""
    context, troubles = browser.new_context(viewport={"width": 1280, "height": 800}), []

    def opened(day):
        page = context.new_page()
        page.set_default_timeout(120_000)
        troubles.append(open_offline(page, day.page))
        return page

    yield opened
    context.close()
    assert not any(troubles), troubles
