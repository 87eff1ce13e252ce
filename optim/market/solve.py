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

from optim.arrays import Floats, Ints
from optim.control import Control
from optim.core.build import build_choices
from optim.core.choices import Choices, Picks
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.mixture import Shares
from optim.core.rounding import round_to_plan
from optim.market.adjoint import adjoint_bidders
from optim.market.baseline import proportional_allocation
from optim.market.bidders import Bidder, ConvexBidder, pool_airlines
from optim.market.clearing import least_total_cost, within_limits
from optim.market.costs import AirlineCosts, whole
from optim.market.params import Params
from optim.market.settlement import settle
from optim.market.tables import Outcome, market_tables
from optim.market.trading import Close, Coordinator
from optim.plan import Solution, Status
from optim.problem import Problem
from optim.setting import ParameterError


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    _check(params)
    choices = build_choices(problem, threads=control.threads)
    costs = AirlineCosts(choices, params, choices.all_flights)
    baseline = proportional_allocation(choices)
    pools = pool_airlines(problem, params.max_bidders)
    public = replace(params, airline_costs=())
    coordinator = Coordinator(choices, public, _bidders(choices, params, pools))
    close = coordinator.trade(control.until(0.5))
    allocated = _allocate(costs, baseline, close, clearing := control.until(0.25))
    finished = close.reason != "time_limit" and not clearing.expired
    bound = least_total_cost(costs, close.requested, close.price) if close.rounds else None

    flow = allocated
    if allocated is not baseline and params.firming_waves and not _is_adjoint(problem, params):
        finished &= coordinator.firm_up(control.until(0.6))
        flow = coordinator.requested()
    rounded = round_to_plan(choices, *flow.take(~choices.cancelled(flow.picks))).booked
    picks, improved_fully = _improved(costs, rounded, close.price, params, control.until(0.8))

    planned = whole(picks)
    settlement = settle(costs, baseline, allocated, close.price)
    of_plan = settle(costs, baseline, planned, close.price)
    covered = of_plan.delay_cost.sum() <= of_plan.baseline_cost.sum()
    flows = baseline, allocated, planned
    outcome = Outcome(costs, pools, close, *flows, settlement, of_plan if covered else None)
    details = _details(outcome, params) | {
        "delay_cost_bound": bound,
        "flights_outside_allocation": _count_outside(choices, picks, allocated),
        "repaired_flights": _count_outside(choices, rounded, flow),
        "cost_before_improvement": float(choices.cost(rounded).sum()),
    }
    status: Status = "feasible" if finished and improved_fully else "time_limit"
    return Solution(choices.plan(picks), status, None, details, market_tables(outcome, params))


def _check(params: Params) -> None:
    if not params.linear_weight and not params.backlog_weight:
        raise ParameterError("linear_weight", "it and backlog_weight cannot both be 0")
    if params.cost_table and not params.airline_costs:
        raise ParameterError("cost_table", "has not been read; call with_airline_costs first")
    for each in params.airline_costs:
        if not 0 < each.cost_per_min < math.inf:
            raise ParameterError("airline_costs", f"the cost of {each.airline} must be above 0")


def _is_adjoint(problem: Problem, params: Params) -> bool:
    return params.local_solver == "adjoint" and not problem.listing


def _bidders(choices: Choices, params: Params, pools: list[Ints]) -> list[Bidder]:
    costs = [AirlineCosts(choices, params, flights) for flights in pools]
    if _is_adjoint(choices.problem, params):
        return [*adjoint_bidders(costs)]
    return [ConvexBidder(each) for each in costs]


def _allocate(costs: AirlineCosts, baseline: Shares, close: Close, control: Control) -> Shares:
    """The market's allocation, unless it has no gain to share out: then the baseline stands."""
    if not close.rounds:
        return baseline
    cleared = within_limits(costs, close.requested, control)
    gains = costs.by_airline(cleared).sum() < costs.by_airline(baseline).sum()
    return cleared if gains else baseline


def _improved(
    costs: AirlineCosts, plan: Picks, price: Floats, params: Params, control: Control
) -> tuple[Picks, bool]:
    """Trades of whole slots, on the airlines' own costs. Also whether there was time for all."""
    if not params.swap_tries:
        return plan, True
    ledger = Ledger(costs.choices.with_costs(costs.given_others(plan)), plan)
    improved = improve(ledger, control, ImprovementParams(tries=params.swap_tries), price)
    # Each flight was costed as if the others stayed, which can mislead when several move.
    before, after = (costs.by_airline(whole(each)).sum() for each in (plan, improved.picks))
    return improved.picks if after <= before else plan, improved.finished


def _count_outside(choices: Choices, plan: Picks, flow: Shares) -> int:
    """Flights that fly an option and slot on which the flow has no share of them."""
    flown = plan.take(~choices.cancelled(plan))
    return int(np.isin(choices.keys(flown), choices.keys(flow.picks), invert=True).sum())


def _details(outcome: Outcome, params: Params) -> dict[str, Any]:
    close, settlement = outcome.close, outcome.settlement
    flying = set(outcome.costs.choices.problem.airline_ids)
    return {
        "stopped": close.reason,
        "rounds": len(close.rounds),
        "bidders": len(outcome.pools),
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
