"""Runs the searches that a planner needs, and reports on them.

The plan comes from the planner's own objective. The published bound and the shadow prices always
come from the common cost over all valid plans, which takes a second search if the two differ. A
bound on fairness takes one more, without it, to find its price.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from optim.capacity import build_grid
from optim.control import Control
from optim.cost import flight_costs
from optim.fuel import flight_fuel_kg
from optim.plan import Columns, Solution, Status
from optim.problem import Problem
from optim.routing import build_routing
from optim.trajectories.annealing import load_kernel
from optim.trajectories.cancellations import cancellations
from optim.trajectories.enumeration import columns_within
from optim.trajectories.model import NOTHING, Model, as_plan, total_cost
from optim.trajectories.objective import COMMON, Objective
from optim.trajectories.params import SearchParams
from optim.trajectories.pricing import TOLERANCE
from optim.trajectories.search import WINDOW_SHARE, Search
from optim.trajectories.shadow_prices import shadow_prices

Finish = Callable[[Search], None]
"""Takes a search on to whole trajectories."""

TIME_SHARE = {"without_fairness": 0.35, "plan": 0.75}
"""Of the time left, what a search may use when another is still to come."""


def branch_and_price(search: Search) -> None:
    # Compile now, so that a first run on a small problem spares a later one the wait.
    load_kernel()
    columns_within(search.model.space, search.root.price, NOTHING, np.empty(0))
    search.improve()
    search.branch()


def plan_flights(
    problem: Problem,
    objective: Objective,
    finish: Finish,
    params: SearchParams,
    control: Control,
    *,
    generate: bool = True,
) -> Solution:
    """`params` may add fairness to `objective`. Without `generate`, `finish` works alone."""
    routing = build_routing(problem)
    grid = build_grid(problem, routing)
    wanted = {"plan": replace(objective, max_spread_min=params.max_spread_min)}
    if params.max_spread_min is not None:
        wanted = {"without_fairness": objective} | wanted
    if objective != COMMON or not generate:
        wanted["bound"] = COMMON

    searches: dict[str, Search] = {}
    for purpose, goal in wanted.items():
        model, first = Model(problem, routing, grid, goal), next(iter(searches.values()), None)
        start = model.adopt(first.best) if first else model.first_departure_first()
        share = 1 if len(searches) == len(wanted) - 1 else TIME_SHARE[purpose]
        clock = replace(control, time_limit_s=control.elapsed_s + share * control.remaining_s)
        effort = math.ceil(params.effort * (1 - WINDOW_SHARE if purpose == "bound" else 1))
        search = searches[purpose] = Search(model, start, params.gap, effort, clock)
        if first and (purpose == "plan" or objective == goal):
            search.raise_bound(first.bound)
        if generate or purpose == "bound":
            search.relax(first)
        (Search.branch if purpose == "bound" else finish)(search)
    return _solution(searches, control)


def _solution(searches: dict[str, Search], control: Control) -> Solution:
    own = searches["plan"]
    common = searches.get("bound") or searches.get("without_fairness") or own
    cost = total_cost(own.best if own is common else common.model.adopt(own.best))
    bound, capacity = min(common.bound, cost), own.model.space.grid.capacity
    load = capacity - own.model.room(own.best)[: len(capacity)]
    tables = {
        "shadow_prices": shadow_prices(common.root, load, control),
        "cancellations": cancellations(own.model, own.best),
        "bound_history": _history(searches),
    }
    status: Status = "optimal" if cost - bound <= TOLERANCE * max(1, cost) else "feasible"
    unpriced = np.isnan(tables["shadow_prices"]["shadow_price"]).any()
    if any(each.timed_out for each in searches.values()) or (unpriced and control.expired):
        status = "time_limit"
    details = {"gap": _gap(cost, bound)} | _details(searches)
    return Solution(as_plan(own.best), status, bound, details, tables)


def _details(searches: dict[str, Search]) -> dict[str, Any]:
    own, first = searches["plan"], next(iter(searches.values()))
    cost, means = total_cost(own.best), own.model.mean_delays_min(own.best)
    problem, routing, start = own.model.problem, own.model.space.routing, as_plan(first.root.base)
    details = {
        "objective": cost,
        "objective_bound": min(own.bound, cost),
        "objective_gap": _gap(cost, own.bound),
        "first_departure_first_cost": float(flight_costs(problem, routing, start).sum()),
        "fuel_kg": float(flight_fuel_kg(problem, as_plan(own.best)).sum()),
        "delay_spread_min": float(np.ptp(means)) if len(means) else 0.0,
        "rounds": own.root.rounds,
        "columns": len(own.root.master.columns),
        "effort_spent": round(own.spent, 1),
    }
    if own is not first:
        details["fairness_met"] = own.fair
        details["objective_without_fairness"] = first.cost
        details["price_of_fairness"] = max(0.0, cost - first.cost)
    return details


def _gap(cost: float, bound: float) -> float | None:
    """As a fraction of the bound; None if that is zero and the cost is not."""
    if cost <= bound + TOLERANCE:
        return 0.0
    return cost / bound - 1 if bound > 0 else None


def _history(searches: dict[str, Search]) -> Columns:
    rows = [
        (purpose, seq, stage, bound, cost if cost < search.model.prohibitive else math.nan)
        for purpose, search in searches.items()
        for seq, (stage, bound, cost) in enumerate(search.history)
    ]
    names = ("search", "seq", "stage", "lower_bound", "best_cost")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
