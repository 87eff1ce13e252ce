"""Airlines trade scarce airspace at prices that a coordinator sets (Waslander et al., eqs. 9-15).

    minimise    the sum of the airlines' private delay costs
    subject to  each airline's flow obeying eqs. 5 and 6, and all flows together the limits.

Only the limits tie airlines together, so they are priced and each airline solves its own problem.
The closing requests are made exactly feasible, settled against each airline's proportional share
of the schedule, and rounded to whole flights.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from optim.control import Control
from optim.market.airspace import build_airspace
from optim.market.allocation import Allocation
from optim.market.baseline import proportional_allocation
from optim.market.clearing import least_total_cost, within_limits
from optim.market.costs import DelayCosts, delay_costs
from optim.market.firming import firm_up
from optim.market.params import Params
from optim.market.rounding import count_outside, whole_flights
from optim.market.settlement import settle
from optim.market.tables import Outcome, market_tables
from optim.market.trading import Close, Market
from optim.plan import Solution, Status
from optim.problem import Problem
from optim.repair import repair
from optim.setting import ParameterError


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    _check(params)
    airspace = build_airspace(problem)
    costs = delay_costs(airspace, params, np.arange(problem.n_flights))
    baseline = proportional_allocation(airspace)
    market = Market(airspace, params)
    close = market.run(params.max_rounds, _part_of(control))
    allocated = _allocate(costs, baseline, close)
    firm = close
    if allocated is not baseline:
        firm = firm_up(market, close, params.firming_waves, _part_of(control))
    flow = allocated if firm.requested is close.requested else firm.requested
    rounded = whole_flights(costs, flow, firm.price, params.swap_tries, control)
    plan, moved = repair(problem, airspace.routing, airspace.grid, rounded)
    cut_short = "time_limit" in (close.reason, firm.reason) or control.expired

    outcome = _settled(costs, close, baseline, allocated, Allocation.of_plan(plan))
    bound = None if cut_short else least_total_cost(costs, close.requested, close.price)
    details = _details(outcome, params) | {
        "delay_cost_bound": bound,
        "flights_outside_allocation": count_outside(allocated, plan),
        "repaired_flights": int(moved.sum()),
    }
    status: Status = "time_limit" if cut_short else "feasible"
    return Solution(plan, status, None, details, market_tables(outcome, params))


def _part_of(control: Control) -> Control:
    """Half of the time that is left, so that the later stages have some."""
    return replace(control, time_limit_s=control.elapsed_s + control.remaining_s / 2)


def _check(params: Params) -> None:
    if not params.linear_weight and not params.backlog_weight:
        raise ParameterError("linear_weight", "it and backlog_weight cannot both be 0")
    if params.cost_table and not params.airline_costs:
        raise ParameterError("cost_table", "has not been read; call with_airline_costs first")
    for each in params.airline_costs:
        if not 0 < each.cost_per_min < math.inf:
            raise ParameterError("airline_costs", f"the cost of {each.airline} must be above 0")


def _allocate(costs: DelayCosts, baseline: Allocation, close: Close) -> Allocation:
    """The market's allocation, unless it has no gain to share out: then the baseline stands."""
    if not close.rounds:
        return baseline
    cleared = within_limits(costs, close.requested)
    gains = costs.by_airline(cleared).sum() < costs.by_airline(baseline).sum()
    return cleared if gains else baseline


def _settled(
    costs: DelayCosts,
    close: Close,
    baseline: Allocation,
    allocated: Allocation,
    planned: Allocation,
) -> Outcome:
    settlement = settle(costs, baseline, allocated, close.price)
    of_plan = settle(costs, baseline, planned, close.price)
    covered = of_plan.delay_cost.sum() <= of_plan.baseline_cost.sum()
    return Outcome(
        costs, close, baseline, allocated, planned, settlement, of_plan if covered else None
    )


def _details(outcome: Outcome, params: Params) -> dict[str, Any]:
    close, settlement = outcome.close, outcome.settlement
    flying = set(outcome.costs.airspace.problem.airline_ids)
    return {
        "stopped": close.reason,
        "rounds": len(close.rounds),
        "bidders": len(close.pools),
        "overload_ratio": close.rounds[-1].overload_ratio if close.rounds else None,
        "traded": outcome.allocated is not outcome.baseline,
        "baseline_cost": float(settlement.baseline_cost.sum()),
        "delay_cost": float(settlement.delay_cost.sum()),
        "takings": float(settlement.payment.sum()),
        "rebates": float(settlement.rebate.sum()),
        "airlines_without_flights": sorted(
            {each.airline for each in params.airline_costs} - flying
        ),
    }
