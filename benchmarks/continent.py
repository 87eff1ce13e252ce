"""`columns` at a continent's size, beside a plain solve of the same integer program."""

import math
import multiprocessing
import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from airlane.results.planning import run_planner
from benchmarks.common import at_hand, print_table, scenario
from benchmarks.plain import plain_solve
from optim.arrays import NONE, Ints
from optim.problem import Flights, Listing, Problem, Stays
from optim.registry import params_type

GAP = 0.01
PLAIN_LIMIT_S = 180
PLAIN_DELAY = MOST_SHIFT = 5  # in steps


def doubled(problem: Problem, seed: int) -> Problem:
    """Twice each capacity, and a copy of each flight that leaves a little earlier or later."""
    flights, listing, rng = problem.flights, problem.listing, np.random.default_rng(seed)
    assert listing is not None
    assert (flights.previous == NONE).all()
    shift = rng.integers(-MOST_SHIFT, MOST_SHIFT + 1, problem.n_flights)
    both = {name: np.tile(each, 2) for name, each in vars(flights).items()}
    both["ids"] = np.append(flights.ids, flights.ids + " again")
    both["departure"] = np.append(flights.departure, np.maximum(flights.departure + shift, 0))
    count, options = len(listing.ids), dict(vars(listing))
    for name in (
        *("ids", "duration", "cost", "change"),
        *("extra_distance_nm", "extra_fuel_kg", "fuel_kg", "description"),
    ):
        options[name] = np.tile(options[name], 2)
    for name in ("crossings", "legs"):
        own = options[name]
        options[name] = Stays(*map(np.append, own, own._replace(option=own.option + count)))
    options["start"] = np.append(listing.start, listing.start[1:] + count)
    twice = Listing(**{name: options[name] for name in Listing.__dataclass_fields__})
    limits = replace(problem.limits, capacity=2 * problem.limits.capacity)
    return replace(problem, flights=Flights(**both), listing=twice, limits=limits)


def by_columns(
    name: str, limit_s: float, seed: int | None, params: dict[str, Any]
) -> dict[str, Any]:
    loaded = scenario(name)
    if seed is not None:
        loaded = replace(loaded, problem=doubled(loaded.problem, seed))
    result = run_planner("columns", loaded, params_type("columns")(**params), time_limit_s=limit_s)
    summary, delay = result.summary, result.audit.ground_delay_min / loaded.problem.rules.step_min
    figures = _figures(summary["cost"], summary["lower_bound"], summary["solve_s"])
    return figures | {"most_delay": np.maximum(np.ceil(delay).astype(np.int64), PLAIN_DELAY)}


def by_highs(name: str, most_delay: Ints) -> dict[str, Any]:
    found = plain_solve(scenario(name).problem, most_delay, GAP / (1 + GAP), PLAIN_LIMIT_S)
    run = f"HiGHS, {found.columns:,} variables"
    return {"Run": run} | _figures(found.cost, found.bound, found.solve_s)


def _figures(cost: float, bound: float, solve_s: float) -> dict[str, Any]:
    return {
        "Cost": f"{cost:,.0f}" if cost < math.inf else "none",
        "Bound": f"{bound:,.0f}",
        "Gap": f"{cost / bound - 1:.2%}" if bound and cost < math.inf else "none",
        "Time, s": f"{solve_s:.1f}",
        "Memory, GB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f}",
    }


def alone(work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """In a process of its own, so that the peak of memory is that of this work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    rows: list[dict[str, Any]] = []

    def add(name: str, run: str, limit_s: float, seed: int | None = None, **params: Any) -> Any:
        rows.append({"Scenario": name, "Run": run} | alone(by_columns, name, limit_s, seed, params))
        return rows[-1].pop("most_delay")

    for name in at_hand("swiss-sectors", "us-day"):
        add(name, "Defaults", 30)
        most_delay = add(name, f"To a gap of {GAP:.0%}", math.inf, gap=GAP)
        rows.append({"Scenario": name} | alone(by_highs, name, most_delay))
        for seed in (1, 2) if name == "us-day" else ():
            add(name, f"Doubled, seed {seed}, to {GAP:.0%}", math.inf, seed, gap=GAP)
    for name in at_hand("us-storm", "grid-tight"):
        add(name, "Defaults", 180 if name == "us-storm" else 30)
    if rows:
        print_table(
            "A continent's day",
            "`columns`, with a time limit of 30 s for the defaults, or 180 s on `us-storm`. HiGHS "
            f"gets the whole integer program, two threads, the gap of {GAP:.0%} and "
            f"{PLAIN_LIMIT_S} s. So that it fits in memory a flight gets no delay above "
            f"{PLAIN_DELAY} minutes or, if that is more, its own in the plan of `columns`. That "
            "makes the task easier, and its bound holds for that program only. A doubled day has "
            f"twice each capacity, and a copy of each flight within {MOST_SHIFT} minutes of it. "
            "Memory is the peak of a process that also reads the scenario and makes the tables.",
            rows,
        )


if __name__ == "__main__":
    main()
