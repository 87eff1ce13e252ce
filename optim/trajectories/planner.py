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

from optim.control import Control
from optim.core.choices import Choices, Picks
from optim.core.rounding import greedy_plan
from optim.fuel import flight_fuel_kg
from optim.plan import Columns, Solution, Status
from optim.problem import Problem
from optim.trajectories.cancellations import cancellations
from optim.trajectories.fairness import bound_spread
from optim.trajectories.objective import COMMON, Objective
from optim.trajectories.params import SearchParams
from optim.trajectories.search import bound_only
from optim.trajectories.shadow_prices import shadow_prices
from optim.trajectories.state import SearchState, checked_bound, rounding_error

Finish = Callable[[SearchState, SearchState | None], None]
"""Takes a search from its start to its end, with the help of an earlier one."""

TIME_SHARE = {"without_fairness": 0.35, "plan": 0.75}
"""Of the time left, what a search may use when another is still to come."""


def plan_flights(
    problem: Problem,
    objective: Objective,
    finish: Finish,
    params: SearchParams,
    control: Control,
    *,
    gives_prices: bool = True,
) -> Solution:
    """`params` may add fairness to `objective`. `gives_prices` says whether `finish` does."""
    own = objective.choices(problem, control.threads)
    common = own if objective == COMMON else COMMON.choices(problem, control.threads)
    purposes = ["plan"] if params.max_spread_min is None else ["without_fairness", "plan"]
    if objective != COMMON or not gives_prices:
        purposes.append("bound")

    start = greedy_plan(own).booked
    searches: dict[str, SearchState] = {}
    for purpose in purposes:
        first = next(iter(searches.values()), None)
        clock = control if purpose == purposes[-1] else control.until(TIME_SHARE[purpose])
        if purpose == "bound" and first:
            effort = math.ceil(params.effort * first.tuning.bound_effort / 2)
            picks = _carried(first.picks, own, common)
            state = SearchState(common, picks, replace(params, effort=effort), clock)
        elif first and params.max_spread_min is not None:
            fairness = bound_spread(own, params.max_spread_min)
            state = SearchState(own, first.picks, params, clock, fairness)
        else:
            state = SearchState(own, start, params, clock)
        if first and state.choices is own:
            state.raise_bound(first.bound, "start")
        (bound_only if purpose == "bound" else finish)(state, first)
        searches[purpose] = state

    def common_cost(picks: Picks) -> float:
        return float(common.cost(_carried(picks, own, common)).sum())

    plan = searches["plan"]
    figures = {
        "first_departure_first_cost": common_cost(start),
        "cost_before_improvement": common_cost(plan.before_improvement or plan.picks),
    }
    return _solution(searches, common_cost(plan.picks), figures, control)


def _carried(picks: Picks, source: Choices, target: Choices) -> Picks:
    return picks if source is target else target.picks(source.plan(picks))


def _solution(
    searches: dict[str, SearchState], cost: float, figures: dict[str, float], control: Control
) -> Solution:
    own = searches["plan"]
    common = searches.get("bound") or searches.get("without_fairness") or own
    bound, load = checked_bound(common.bound, cost), own.choices.load(own.picks)
    tables = {
        "shadow_prices": shadow_prices(common.choices, common.prices, load, control),
        "cancellations": cancellations(own.choices, own.picks, fair=own.fairness is not None),
        "bound_history": _history(searches),
    }
    status: Status = "optimal" if cost - bound <= rounding_error(cost) else "feasible"
    unpriced = np.isnan(tables["shadow_prices"]["shadow_price"]).any()
    if any(each.timed_out for each in searches.values()) or unpriced:
        status = "time_limit"
    details = {"gap": _gap(cost, bound)} | figures | _details(searches)
    return Solution(own.choices.plan(own.picks), status, bound, details, tables)


def _details(searches: dict[str, SearchState]) -> dict[str, Any]:
    own, first = searches["plan"], next(iter(searches.values()))
    choices, cost = own.choices, float(own.choices.cost(own.picks).sum())
    # The bound is on fair plans, so an unfair one may cost less.
    bound = own.bound if own.fair else min(own.bound, cost)
    details = {
        "objective": cost,
        "objective_bound": bound,
        "objective_gap": _gap(cost, bound),
        "fuel_kg": float(flight_fuel_kg(choices.problem, choices.plan(own.picks)).sum()),
        "delay_spread_min": bound_spread(choices, 0).spread_min(choices, own.picks),
        "rounds": own.rounds,
        "columns": own.columns,
        "effort_spent": round(own.spent, 1),
    }
    if own is not first:
        details["fairness_met"] = own.fair
        details["objective_without_fairness"] = first.cost
        details["price_of_fairness"] = max(0.0, cost - first.cost)
    return details


def _gap(cost: float, bound: float) -> float | None:
    """As a fraction of the bound; None if that is zero and the cost is not."""
    if cost <= bound + rounding_error(cost):
        return 0.0
    return cost / bound - 1 if bound > 0 else None


def _history(searches: dict[str, SearchState]) -> Columns:
    rows = [
        (purpose, seq, *progress)
        for purpose, state in searches.items()
        for seq, progress in enumerate(state.history)
    ]
    names = ("search", "seq", "stage", "lower_bound", "best_cost")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
