"""Cost curves against planted slopes, the scenario's rounding, and the simulator's speed."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from airlane.config.settings import Settings, load_settings
from airlane.cores import available_cores
from airlane.days import days_between
from airlane.demo import DEMO_DAY
from airlane.scenario.reader import read_scenario
from airlane.scenario.timing import rounding_change
from airlane.simulation.conditions import Conditions
from airlane.simulation.output import simulate
from airlane.simulation.southeast_asia import southeast_asia
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder
from airlane.store.tables.airspace import SCENARIO_FLIGHTS
from airlane.store.tables.curves import COST_CURVES
from benchmarks.common import print_table, scratch, swiss_settings

FIRST_DAY = date(2024, 1, 1)
DAYS = days_between(FIRST_DAY, FIRST_DAY + timedelta(179))
FLIGHTS = 400
BUSY_FLIGHTS = 15
CONGESTION = 0.08


def sampled_days(folder: Path, congestion: float) -> Settings:
    """Simulate the days, and take their tracks through every stage before the fit."""
    world = southeast_asia(FLIGHTS, congestion, seed=0)
    settings = load_settings(simulate(world, folder, DAYS, Conditions(interval_s=60)).settings_file)
    run_stages(settings, FIRST_DAY, "ingest", "network")
    for stages in (("ingest",), ("quality", "registration", "demand")):
        with ThreadPoolExecutor(available_cores()) as pool:
            for job in [pool.submit(run_stages, settings, day, *stages) for day in DAYS]:
                job.result()
    return settings


def fitted(settings: Settings, correct_speed: bool) -> tuple[pl.DataFrame, float]:
    """The last day's `per_flight` curves beside the planted slopes, and the time of the fit."""
    curves = settings.curves.model_copy(update={"correct_speed": correct_speed})
    started = time.perf_counter()
    store = run_stages(settings.model_copy(update={"curves": curves}), DAYS[-1], "curves")
    fit_s = time.perf_counter() - started
    truth = pl.read_parquet(settings.home.parent / "truth" / "links.parquet")
    found = store.read(COST_CURVES, settings.partition(DAYS[-1])).filter(curve="per_flight")
    return found.join(truth.select("link_id", planted="slope_min"), on="link_id"), fit_s


def recovery(settings: Settings, correct_speed: bool) -> dict[str, object]:
    curves, fit_s = fitted(settings, correct_speed)
    busy = curves.filter(pl.col("flights") >= BUSY_FLIGHTS * pl.col("days"), pl.col("planted") > 0)
    error = (busy["slope_min"] / busy["planted"] - 1).abs().to_numpy()
    free = curves.filter(~pl.col("pooled"), planted=0)
    return {
        "Speed and wind taken out": "yes" if correct_speed else "no",
        "Busy congested links": busy.height,
        "Within 10%": f"{(error <= 0.1).mean():.1%}",
        "Median error": f"{np.median(error):.1%}",
        "Worst error": f"{error.max():.1%}",
        "Uncongested links found significant": f"{free['significant'].sum()} of {free.height}",
        "Fit (s)": f"{fit_s:.2f}",
    }


def false_alarms(settings: Settings, correct_speed: bool) -> dict[str, object]:
    curves, _ = fitted(settings, correct_speed)
    own, borrowed = (curves.filter(pooled=pooled)["significant"] for pooled in (False, True))
    return {
        "Speed and wind taken out": "yes" if correct_speed else "no",
        "Links with their own fit": len(own),
        "Significant slope": f"{own.to_numpy().mean():.1%}",
        "Pooled links": len(borrowed),
        "Pooled slope significant": "yes" if borrowed.any() else "no",
    }


def slopes() -> None:
    with scratch() as folder:
        settings = sampled_days(folder, CONGESTION)
        print_table(
            "Recovery of planted slopes",
            f"{len(DAYS)} synthetic days of about {FLIGHTS} flights on the South-East Asian "
            "airways, one position a minute, go through ingest, registration and the fit. Half of "
            f"the links add about {CONGESTION:.0%} of their time on a mean day. Busy days have "
            f"slower aircraft and more westerly wind. A busy link has {BUSY_FLIGHTS} timed flights "
            "a day or more.",
            [recovery(settings, correct) for correct in (True, False)],
        )
    with scratch() as folder:
        settings = sampled_days(folder, 0)
        print_table(
            "False alarms with no congestion planted",
            "The same days without congestion. A slope is significant if its 95% interval lies "
            "above zero, which chance alone gives to 2.5% of links.",
            [false_alarms(settings, correct) for correct in (True, False)],
        )


def rounding() -> None:
    rows = []
    with scratch() as home:
        settings = swiss_settings(home)
        partition = settings.partition(DEMO_DAY)
        run_stages(settings, DEMO_DAY, "ingest", "quality", "network", "registration")
        for step_s in (None, 120, 90, 60, 45, 30):
            scenario = settings.scenario.model_copy(update={"step_s": step_s, "routes": "free"})
            free = settings.model_copy(update={"scenario": scenario})
            store = run_stages(free, DEMO_DAY, "airspace", "scenario")
            flights = store.read(SCENARIO_FLIGHTS, partition)
            chosen = read_scenario(scenario_folder(home, partition)).rules.step_s
            from_flown = (flights["rounded_min"] / flights["observed_min"] - 1).abs()
            rows.append(
                {
                    "Step (s)": step_s or f"{chosen} (default)",
                    "Flights in the scenario": f"{flights['included'].sum()} of {flights.height}",
                    "Change by rounding": f"{rounding_change(flights):.2%}",
                    "Difference from the time flown": f"{np.nanmedian(from_flown):.2%}",
                }
            )
    print_table(
        "Rounding of the Swiss scenario with free routes",
        "Medians over flights, each on the path that it flew. The first compares the links' "
        "typical times with and without rounding. The second also holds each aircraft's own speed.",
        rows,
    )


def simulator_speed() -> None:
    rows = []
    world = southeast_asia(5000, CONGESTION, seed=0)
    with scratch() as folder:
        simulate(world, folder / "warm-up", DAYS[:1], Conditions(interval_s=300))
        for suffix in ("parquet", "csv.gz"):
            started = time.perf_counter()
            made = simulate(
                world, folder / suffix, DAYS[:3], Conditions(interval_s=10), suffix=suffix
            )
            seconds = time.perf_counter() - started
            rows.append(
                {"Format": suffix, "Positions": f"{made.positions:,}", "Time (s)": f"{seconds:.1f}"}
            )
    print_table(
        "Simulator",
        "Three synthetic days of about 5,000 flights at one position in 10 s, written to disk.",
        rows,
    )


def main() -> None:
    slopes()
    rounding()
    simulator_speed()


if __name__ == "__main__":
    main()
