"""Whole commands, timed from outside: the demo, and a study of 180 days."""

import os
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import polars as pl

import airlane
from benchmarks.common import print_table, scratch
from optim.registry import PLANNERS

STUDY_DAYS, STUDY_FLIGHTS = 180, 120


def timed(*arguments: object, kernels: Path) -> float:
    """`kernels` is the folder for Numba's cache, so that a first run really compiles."""
    command = [str(Path(sys.executable).with_name("airlane")), *map(str, arguments)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(kernels)}
    began = time.perf_counter()
    subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def demo(folder: Path) -> None:
    first_s = timed("demo", "--home", folder / "first", kernels=folder / "kernels")
    second_s = timed("demo", "--home", folder / "second", kernels=folder / "kernels")
    again_s = timed("demo", "--home", folder / "second", kernels=folder / "kernels")
    print_table(
        "The demo",
        "Wall time of `airlane demo` with all seven methods, Prefect's start included.",
        [
            {"Run": "First, which compiles the kernels", "Time, s": f"{first_s:.0f}"},
            {"Run": "Compiled, in a new home folder", "Time, s": f"{second_s:.0f}"},
            {"Run": "Repeated with nothing changed", "Time, s": f"{again_s:.0f}"},
        ],
    )
    summary = airlane.open_store(folder / "second").scan("plan_summary").collect()
    rows = summary.sort(pl.col("method").cast(pl.Enum(PLANNERS))).iter_rows(named=True)
    print_table(
        "The Swiss day in the daily flow",
        f"`plan_summary` of the compiled run: {summary['flights'][0]:,} flights, assumed "
        f"capacities and a proven bound of {summary['best_lower_bound'][0]:,.1f}. "
        "Methods run side by side, with one core each.",
        [
            {
                "Method": row["method"],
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
    start, kernels, out = date(2024, 1, 1), folder / "kernels", folder / "study"
    size = ("--start", start, "--days", STUDY_DAYS, "--flights", STUDY_FLIGHTS)
    timed("simulate", "--out", out, *size, kernels=kernels)
    backfill = (
        *("backfill", "--config", out / "airlane.toml", "--methods", "equilibrium", "--no-reports"),
        *("--start", start, "--end", start + timedelta(STUDY_DAYS - 1)),
    )
    first_s, again_s = (timed(*backfill, kernels=kernels) for _ in range(2))
    done = "SELECT count(DISTINCT date), sum(demand) FROM equilibrium_summary"
    days, flights = airlane.open_store(out / "home").query(done).row(0)
    print_table(
        "A study of half a year",
        f"Wall time of `airlane backfill --methods equilibrium --no-reports` on {days} "
        f"synthetic days with {flights:,.0f} flights: ingest, registration, cost curves, "
        "equilibria and Braess links, all validated. The kernels are compiled.",
        [
            {"Run": "First", "Time, s": f"{first_s:.0f}"},
            {"Run": "Repeated with nothing changed", "Time, s": f"{again_s:.0f}"},
        ],
    )


def main() -> None:
    with scratch() as folder:
        demo(folder)
        study(folder)
