"""The optimisers beside each other on real days, before and after the shared improvement."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from airlane.results.planning import run_planner
from airlane.scenario.reader import read_scenario
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder
from benchmarks.common import (
    EUROPE,
    EUROPE_BOX,
    EUROPE_DAY,
    LISTED,
    STAGES,
    at_hand,
    print_table,
    scratch,
)
from benchmarks.day import region_settings
from optim.registry import params_type

METHODS = ("sectors", "market", "distributed", "smoothing")
LISTED_LIMIT_S, FREE_LIMIT_S = 90, 300


def row(name: str, folder: Path, method: str, limit_s: float) -> dict[str, str]:
    params = params_type(method)()
    result = run_planner(method, read_scenario(folder), params, time_limit_s=limit_s, threads=1)
    summary = result.summary
    return {
        "Scenario": name,
        "Method": f"`{method}`",
        "Before improvement": f"{summary['details']['cost_before_improvement']:,.0f}",
        "Cost": f"{summary['cost']:,.0f}",
        "Bound": "" if summary["lower_bound"] is None else f"{summary['lower_bound']:,.0f}",
        "Status": summary["status"],
        "Time, s": f"{summary['solve_s']:.1f}",
    }


def free_europe(home: Path) -> Path:
    settings = region_settings(home, EUROPE_BOX, EUROPE, "[scenario]\nroutes = 'free'")
    run_stages(settings, EUROPE_DAY, *STAGES)
    return scenario_folder(settings.home, settings.partition(EUROPE_DAY))


def main() -> None:
    cases = [(name, LISTED / name, LISTED_LIMIT_S) for name in at_hand("swiss-sectors", "us-day")]
    with scratch() as home, ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        if EUROPE.exists():
            cases.append(("Europe, free routes", free_europe(home / "europe"), FREE_LIMIT_S))
        runs = [
            pool.submit(row, name, folder, method, limit_s)
            for name, folder, limit_s in cases
            for method in METHODS
        ]
        rows = [each.result() for each in runs]
    if rows:
        print_table(
            "The optimisers on real days",
            "Default settings, two methods at a time with one core each, as in the daily flow. The "
            f"time limit is {LISTED_LIMIT_S} s, or {FREE_LIMIT_S} s with free routes.",
            rows,
        )


if __name__ == "__main__":
    main()
