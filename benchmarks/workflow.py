"""Whole commands, timed from outside: the demo, a day of Europe, and a study of 180 days."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl
import psutil

import airlane
from airlane.config.settings import load_settings
from benchmarks.common import EUROPE, EUROPE_DAY, print_table, scratch
from optim.registry import PLANNERS

STUDY_DAYS, STUDY_FLIGHTS = 180, 120

_SAMPLE_S = 0.2
_USAGE = (
    "CPU time and memory are summed over the command, its workers and Prefect's server; "
    f"resident memory is sampled every {_SAMPLE_S} s."
)


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float

    def row(self, run: str) -> dict[str, str]:
        return {
            "Run": run,
            "Time, s": f"{self.wall_s:.0f}",
            "CPU, s": f"{self.cpu_s:.0f}",
            "Peak memory, GB": f"{self.peak_gb:.1f}",
        }


def measured(folder: Path, *arguments: object) -> Usage:
    """Numba's cache is kept in `folder`, so that a first run really compiles."""
    command = [str(Path(sys.executable).with_name("airlane")), *map(str, arguments)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    began, before, peak = time.perf_counter(), _children_cpu_s(), 0
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = psutil.Process().children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(_SAMPLE_S)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(time.perf_counter() - began, _children_cpu_s() - before, peak / 1e9)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def demo(folder: Path) -> None:
    homes = {
        "First, which compiles the kernels": "first",
        "Compiled, in a new home folder": "second",
        "Repeated with nothing changed": "second",
    }
    rows = [
        measured(folder, "demo", "--home", folder / home).row(run) for run, home in homes.items()
    ]
    print_table(
        "The demo", f"`airlane demo` with all methods, Prefect's start included. {_USAGE}", rows
    )
    print_plans("The Swiss day in the daily flow", folder / "second")


def europe(folder: Path) -> None:
    if not EUROPE.exists():
        print(f"\nThe European day is left out: set EUROPE_SO6 to a copy of {EUROPE.name}.")
        return
    config = folder / "europe" / "airlane.toml"
    init = measured(folder, "init", config.parent, "--tracks", EUROPE)
    run = measured(folder, "run", "--config", config, "--date", EUROPE_DAY)
    print_table(
        "A day of Europe",
        f"From `{EUROPE.name}` to the report, with default settings and compiled kernels. {_USAGE}",
        [init.row("`airlane init --tracks`"), run.row("`airlane run`")],
    )
    home = load_settings(config).home
    stages = (
        "SELECT stage, sum(compute_s), sum(validate_s) FROM runs GROUP BY 1 ORDER BY min(started)"
    )
    print_table(
        "The stages of the European day",
        "From `runs`. Tasks run side by side, so their times add up to more than the run's.",
        [
            {
                "Stage": stage,
                "Computing, s": f"{compute_s:.1f}",
                "Validating, s": f"{validate_s:.1f}",
            }
            for stage, compute_s, validate_s in airlane.open_store(home).query(stages).rows()
        ],
    )
    print_plans("The European day in the daily flow", home)


def print_plans(title: str, home: Path) -> None:
    summary = airlane.open_store(home).scan("plan_summary").collect()
    rows = summary.sort(pl.col("method").cast(pl.Enum(PLANNERS))).iter_rows(named=True)
    print_table(
        title,
        f"`plan_summary`: {summary['flights'][0]:,} flights, assumed "
        f"capacities and a proven bound of {summary['best_lower_bound'][0]:,.1f}. "
        "Methods run side by side, with one core each.",
        [
            {
                "Method": row["method"],
                "Status": row["status"],
                "Cost": f"{row['cost']:,.0f}",
                "Above the bound": f"{row['gap_pct']:.1f}%",
                "Saving on fcfs": f"{row['saving_pct']:.1f}%",
                "Flights delayed": row["flights_delayed"],
                "Time, s": f"{row['solve_s']:.1f}",
            }
            for row in rows
        ],
    )


def study(folder: Path) -> None:
    start, out = date(2024, 1, 1), folder / "study"
    size = ("--start", start, "--days", STUDY_DAYS, "--flights", STUDY_FLIGHTS)
    measured(folder, "simulate", "--out", out, *size)
    backfill = (
        *("backfill", "--config", out / "airlane.toml", "--methods", "equilibrium", "--no-reports"),
        *("--start", start, "--end", start + timedelta(STUDY_DAYS - 1)),
    )
    rows = [
        measured(folder, *backfill).row(run) for run in ("First", "Repeated with nothing changed")
    ]
    done = "SELECT count(DISTINCT date), sum(demand) FROM equilibrium_summary"
    days, flights = airlane.open_store(out / "home").query(done).row(0)
    print_table(
        "A study of half a year",
        f"`airlane backfill --methods equilibrium --no-reports` on {days} "
        f"synthetic days with {flights:,.0f} flights: ingest, registration, cost curves, "
        "equilibria and Braess links, all validated. The kernels are compiled.",
        rows,
    )


def main() -> None:
    with scratch() as folder:
        demo(folder)
        europe(folder)
        study(folder)
