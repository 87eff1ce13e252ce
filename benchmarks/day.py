"""The listed day against a direct count of its tracks, and the delay under assumed capacities."""

import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import polars as pl

from airlane.config.settings import Settings, load_settings
from airlane.demo import DEMO_DAY, swiss_tracks
from airlane.results.planning import PlanResult, run_planner
from airlane.scenario.reader import read_scenario
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, SCENARIO_FLIGHTS
from airlane.store.tables.indicators import SECTOR_ENTRIES, SECTOR_LOAD
from airlane.store.tables.plans import PLAN_FLIGHTS
from airlane.store.tables.tracks import POSITIONS
from benchmarks.common import (
    EUROPE,
    EUROPE_BOX,
    EUROPE_DAY,
    LISTED,
    SAMPLES,
    STAGES,
    print_table,
    scratch,
    swiss_settings,
)
from optim.registry import params_type

SHARED = LISTED.parent
SECTORS = SAMPLES / "swiss-sectors.geojson"


def main() -> None:
    with scratch() as folder:
        rows = [_assumed("Swiss, generated sectors", swiss_settings(folder / "demo"), DEMO_DAY)[0]]
        if SECTORS.exists():
            declared = f"[airspace]\nsectors = '{SECTORS}'"
            swiss = region_settings(
                folder / "swiss", (5.9, 45.8, 10.5, 47.9), swiss_tracks(), declared
            )
            row, plan = _assumed("Swiss, real sectors", swiss, DEMO_DAY)
            _print_counts(swiss, plan)
            europe = region_settings(folder / "europe", EUROPE_BOX, EUROPE)
            rows += [row, _assumed("Europe, generated sectors", europe, EUROPE_DAY)[0]]
        else:
            print("\nThe real sectors and Europe are left out, for want of ../shared/samples.")
    print_table(
        "Days under assumed capacities",
        "Default settings. The time is processor time, from the track file to the scenario.",
        rows,
    )


def region_settings(home: Path, box: tuple[float, ...], tracks: Path, more: str = "") -> Settings:
    home.mkdir()
    text = f"[region]\nname = 'r'\nbox = {list(box)}\n[[sources]]\npath = '{tracks}'\n{more}"
    (home / "airlane.toml").write_text(text)
    return load_settings(home / "airlane.toml")


def _assumed(name: str, settings: Settings, day: date) -> tuple[dict[str, object], PlanResult]:
    began, partition = time.process_time(), settings.partition(day)
    store = run_stages(settings, day, *STAGES)
    spent_s = time.process_time() - began
    scenario = read_scenario(scenario_folder(settings.home, partition))
    plan = run_planner("casa", scenario, params_type("casa")())
    limits, flights = store.read(CAPACITIES, partition), store.read(SCENARIO_FLIGHTS, partition)
    hourly, at_once = (limits.filter(kind=kind)["capacity"] for kind in ("sector_entry", "sector"))
    delay_min = plan.tables[PLAN_FLIGHTS]["ground_delay_min"].to_numpy().mean()
    row = {
        "Day": name,
        "Flights": f"{flights['included'].sum():,}",
        "Options": f"{flights['options'].sum():,}",
        "Sectors": len(hourly),
        "Median entries an hour": hourly.median(),
        "Median occupancy": at_once.median(),
        "`casa` (min a flight)": f"{delay_min:.2f}",
        "Time (s)": round(spent_s),
    }
    return row, plan


def _print_counts(settings: Settings, plan: PlanResult) -> None:
    positions = TableStore(settings.home).file(POSITIONS, settings.partition(DEMO_DAY))
    counter, out = SHARED / "tools" / "count_sectors.py", settings.home / "counted"
    subprocess.run([sys.executable, counter, positions, SECTORS, out], check=True)
    hours = plan.tables[SECTOR_ENTRIES].filter(pl.col("start").dt.minute() == 0)
    ours = {
        "occupancy": plan.tables[SECTOR_LOAD].select("sector_id", "time", "load_before"),
        "entries": hours.select("sector_id", "start", "entries_before"),
    }
    rows = []
    for name, table in ours.items():
        true = pl.read_parquet(out / f"{name}.parquet")
        table.columns = true.columns
        both = true.join(table, on=true.columns[:2], how="full").fill_null(0)
        counted, found = both["flights", "flights_right"].to_numpy().astype(int).T
        error = abs(counted - found).sum() / counted.sum()
        rows.append({"Count": name.capitalize(), "Error": f"{error:.1%}"})
    print_table(
        "The Swiss day in its real sectors",
        "Against `count_sectors.py`, which shares no code with Airlane: the sum of absolute errors "
        "over the sum of its counts, by minute for occupancy and by hour for entries.",
        rows,
    )
