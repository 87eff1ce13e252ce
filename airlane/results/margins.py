"""Plans for departure errors, with margins only where a replay shows risk.

A margin is one more limit, below the scenario's own, so every hard limit still holds and any
planner can keep it. Plan, replay, lower the windows where that removes most risk for
its cost, and plan again.
"""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from airlane.results.unplanned import Unplanned
from optim.arrays import Floats, Ints
from optim.audit import audit
from optim.audit.windows import Windows
from optim.control import Control
from optim.core.build import build_choices
from optim.core.rounding import greedy_plan
from optim.plan import Solution
from optim.problem import Limits, Problem
from optim.replay import replay
from optim.trajectories.relaxation import Relaxation

PLANNING_DRAWS = 1000
MOST_ROUNDS = 24
SAFETY = 0.97
"""The aim is this share of the target, since other draws will give a slightly different mean."""
STEP = 0.1, 0.3
"""The least and the most of the remaining overload that one round's new margins cover."""

_OF_THE_SCENARIO = ("shadow_prices", "bound_history")
_OF_THE_MARGINS = ("gap", "objective_bound", "objective_gap")


def plan_for_errors(
    solve: Callable[[Problem, Control], Solution],
    unplanned: Unplanned,
    reduction: float,
    control: Control,
) -> tuple[Solution, Ints]:
    """A plan with this share less expected overload than the cheapest, and the capacities it kept.

    If rounds or time run out first, it is the safest plan found. The bound is that of the first
    search, which has no margins, so it holds for the scenario.
    """
    problem, windows = unplanned.problem, unplanned.windows

    def risk_of(solution: Solution, stream: int) -> Floats:
        # Fresh draws, so that no plan is judged, here or when published, by those that shaped it.
        errors = unplanned.errors.draw(problem, PLANNING_DRAWS, (control.seed, stream + 1))
        return replay(windows, windows.uses(solution.plan), errors).overload

    cheapest = solve(problem, control.until(1 / 4))
    risk, capacity = risk_of(cheapest, 0), windows.capacity
    before, target = float(risk.sum()), float(risk.sum()) * (1 - reduction)
    best, kept, lowest, rounds = cheapest, capacity, before, 0
    narrowed, hurried = problem, cheapest.status == "time_limit"
    while lowest > SAFETY * target and rounds < MOST_ROUNDS and not control.expired:
        price = _prices(windows, narrowed, control.until(1 / 16))
        lowered = _lowered(capacity, risk, price, 1 - SAFETY * target / risk.sum())
        if np.array_equal(lowered, capacity):
            break
        capacity, rounds = lowered, rounds + 1
        solution = solve(narrowed := with_margins(windows, capacity), control.until(1 / 6))
        hurried |= solution.status == "time_limit"
        risk = risk_of(solution, rounds)
        if risk.sum() < lowest:
            best, kept, lowest = solution, capacity, float(risk.sum())

    if best is not cheapest:
        details = {key: value for key, value in best.details.items() if key not in _OF_THE_MARGINS}
        proven = {name: rows for name, rows in cheapest.tables.items() if name in _OF_THE_SCENARIO}
        best = replace(best, status="feasible", lower_bound=cheapest.lower_bound)
        best = replace(best, details=details, tables=best.tables | proven)
    figures = {
        "cost_without_margins": float(audit(problem, cheapest.plan).cost.sum()),
        "overload_without_margins": before,
        "overload_with_margins": lowest,
        "overload_target_met": lowest <= target,
        "windows_with_margins": int(np.count_nonzero(kept < windows.capacity)),
        "margin_rounds": rounds,
    }
    status = "time_limit" if hurried or control.expired else best.status
    return replace(best, status=status, details=best.details | figures), kept


def with_margins(windows: Windows, capacity: Ints) -> Problem:
    """The problem with a further limit on each window whose `capacity` is lower than its own."""
    problem, lower = windows.problem, np.flatnonzero(capacity < windows.capacity)
    series, begin = windows.series[lower], windows.begin[lower]
    margins = Limits(
        kind=windows.kind[series],
        resource=windows.resource[series],
        first=begin,
        last=begin + 1,
        window=windows.width[series],
        stride=np.ones_like(begin) if problem.listing else windows.width[series],
        capacity=capacity[lower],
        assumed=np.ones(len(lower), np.bool_),
        regulation=np.full(len(lower), None),
    )
    both = (
        np.concatenate((getattr(problem.limits, each.name), getattr(margins, each.name)))
        for each in fields(Limits)
    )
    return replace(problem, limits=Limits(*both))


def _prices(windows: Windows, problem: Problem, control: Control) -> Floats:
    """By window: about what one flight less would cost, by the linear relaxation."""
    choices = build_choices(problem, threads=control.threads)
    relaxation, rows = Relaxation(choices, greedy_plan(choices).booked), choices.rows
    for _ in relaxation.converge():
        if control.expired:
            break
    priced = np.flatnonzero(relaxation.price[: rows.n_limits])
    meter, meters = rows.meter(priced), rows.meters
    keys = zip(windows.kind, windows.resource, windows.width, strict=True)
    origin = dict(zip(keys, windows.origin, strict=True))
    limits = zip(meters.kind[meter], meters.resource[meter], meters.window[meter], strict=True)
    cell = np.array([origin[each] for each in limits], np.int64) + rows.begin(priced)
    price = np.zeros(len(windows))
    price[windows.number_from[cell]] = relaxation.price[priced]
    return price


def _lowered(capacity: Ints, risk: Floats, price: Floats, wanted: float) -> Ints:
    """One flight less in the windows with most risk for their price. A margin never closes one."""
    open_ = np.flatnonzero((risk > 0) & (capacity > 1))
    # A price holds only for a small change, so even a window without one is not free to lower.
    least = price @ risk / risk.sum() / 2 or 1.0
    order = open_[np.argsort(-risk[open_] / (price[open_] + least), kind="stable")]
    count = np.searchsorted(risk[order].cumsum(), np.clip(wanted, *STEP) * risk.sum()) + 1
    lowered = capacity.copy()
    lowered[order[:count]] -= 1
    return lowered
