"""Plans for departure errors, with margins only where a replay shows risk.

A margin is one more limit, below the scenario's own, so every hard limit still holds and any
planner can keep it. Plan, replay, lower the riskiest windows, and plan again.
"""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from airlane.results.unplanned import Unplanned
from optim.arrays import Floats, Ints
from optim.audit import audit
from optim.audit.windows import Windows
from optim.control import Control
from optim.plan import Solution
from optim.problem import Limits, Problem
from optim.replay import replay

PLANNING_DRAWS = 300
MOST_ROUNDS = 16
SAFETY = 0.97
"""The aim is this share of the target, since other draws will give a slightly different mean."""
LEAST_STEP = 0.1
"""Each round puts margins on windows that carry at least this share of the remaining overload."""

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

    def risk_of(solution: Solution) -> tuple[Floats, Ints]:
        # A stream of its own, so that no published replay meets the draws that shaped the plan.
        errors = unplanned.errors.draw(problem, PLANNING_DRAWS, (control.seed, 1))
        uses = windows.uses(solution.plan)
        return replay(windows, uses, errors).overload, windows.load(uses)

    cheapest = solve(problem, control.until(1 / 4))
    (risk, load), capacity = risk_of(cheapest), windows.capacity
    before, target = float(risk.sum()), float(risk.sum()) * (1 - reduction)
    best, kept, lowest, rounds = cheapest, capacity, before, 0
    hurried = cheapest.status == "time_limit"
    while lowest > SAFETY * target and rounds < MOST_ROUNDS and not control.expired:
        lowered = _lowered(capacity, risk, load, risk.sum() - SAFETY * target)
        if np.array_equal(lowered, capacity):
            break
        capacity, rounds = lowered, rounds + 1
        solution = solve(with_margins(windows, capacity), control.until(1 / 4))
        hurried |= solution.status == "time_limit"
        risk, load = risk_of(solution)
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


def _lowered(capacity: Ints, risk: Floats, load: Ints, wanted: float) -> Ints:
    """One flight less in the riskiest windows. A margin never closes one."""
    allowed = np.minimum(capacity, np.maximum(load, 2)) - 1
    open_ = np.flatnonzero((risk > 0) & (allowed >= 1))
    order = open_[np.argsort(-risk[open_], kind="stable")]
    count = np.searchsorted(risk[order].cumsum(), max(wanted, LEAST_STEP * risk.sum())) + 1
    lowered = capacity.copy()
    lowered[order[:count]] = allowed[order[:count]]
    return lowered
