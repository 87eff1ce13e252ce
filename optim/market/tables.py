"""The market's result tables."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.core.mixture import Shares
from optim.equity import gini
from optim.market.costs import AirlineCosts, whole
from optim.market.params import Params
from optim.market.settlement import Settlement
from optim.market.trading import Close, Round
from optim.plan import Columns


class Outcome(NamedTuple):
    costs: AirlineCosts  # of all the airlines
    pools: list[Ints]  # each bidder's flights
    close: Close
    baseline: Shares
    allocated: Shares
    planned: Shares
    settlement: Settlement
    plan_settlement: Settlement | None  # None if the plan has no gain to share out


def market_tables(outcome: Outcome, params: Params) -> dict[str, Columns]:
    plan_cost = outcome.costs.by_airline(outcome.planned)
    return {
        "market_prices": _prices(outcome),
        "airline_settlement": _settlement(outcome, params, plan_cost),
        "market_arrivals": _arrivals(outcome),
        "market_convergence": _convergence(outcome.close),
        "market_equity": _equity(outcome, plan_cost),
    }


def _prices(outcome: Outcome) -> Columns:
    choices, price = outcome.costs.choices, outcome.close.price
    is_priced = (price > 0) & (np.arange(len(price)) < choices.rows.n_limits)
    rows, priced = np.flatnonzero(is_priced), choices.only(is_priced)
    baseline, allocated, planned = (
        (priced.load(*flow) + priced.rows.exempt_load).round(9).clip(0)
        for flow in (outcome.baseline, outcome.allocated, outcome.planned)
    )
    return choices.rows.describe(rows) | {
        "price": price[rows],
        "baseline_load": baseline.astype(np.float64),
        "allocated_load": allocated.astype(np.float64),
        "planned_load": planned.astype(np.int64),
    }


def _settlement(outcome: Outcome, params: Params, plan_cost: Floats) -> Columns:
    problem, named = outcome.costs.choices.problem, {each.airline for each in params.airline_costs}
    airline, count = problem.flights.airline, len(problem.airline_ids)
    of_plan, missing = outcome.plan_settlement, np.full(count, np.nan)
    pooled = np.zeros(count, np.bool_)
    for flights in outcome.pools:
        pooled[airline[flights]] = np.ptp(airline[flights]) > 0
    return outcome.settlement._asdict() | {
        "airline": problem.airline_ids,
        "flights": np.bincount(airline, minlength=count),
        "cost_assumed": np.array([name not in named for name in problem.airline_ids], np.bool_),
        "pooled": pooled,
        "payment": outcome.settlement.payment,
        "plan_delay_cost": plan_cost,
        "plan_payment": of_plan.payment if of_plan else missing,
        "plan_rebate": of_plan.rebate if of_plan else missing,
    }


def _arrivals(outcome: Outcome) -> Columns:
    choices = outcome.costs.choices
    problem, flights = choices.problem, choices.problem.flights
    schedule = whole(choices.schedule)
    flows = (schedule, outcome.baseline, outcome.allocated, outcome.planned)
    flown = [each.take(~choices.cancelled(each.picks)) for each in flows]
    horizon = 1 + max(choices.arrival(each.picks).max(initial=0) for each in flown)
    series = (flights.airline * problem.n_nodes + flights.destination) * horizon
    events = [
        (series[choices.flight(picks)] + choices.arrival(picks), share) for picks, share in flown
    ]
    keys = np.unique(np.concatenate([key for key, _ in events]))
    bound_for, step = np.divmod(keys, horizon)
    scheduled, baseline, allocated, planned = (
        _running_totals(bound_for, np.bincount(np.searchsorted(keys, key), share, len(keys)))
        for key, share in events
    )
    return {
        "airline": problem.airline_ids[bound_for // problem.n_nodes],
        "destination": problem.nodes.ids[bound_for % problem.n_nodes],
        "time": step,
        "scheduled": scheduled.astype(np.int64),
        "baseline": baseline,
        "allocated": allocated,
        "planned": planned.astype(np.int64),
    }


def _running_totals(sorted_groups: Ints, amounts: Array) -> Floats:
    totals = np.append(0.0, np.cumsum(amounts))
    return (totals[1:] - totals[np.searchsorted(sorted_groups, sorted_groups)]).round(9)


def _convergence(close: Close) -> Columns:
    names = Round._fields
    figures = np.reshape(close.rounds, (-1, len(names))).T
    return {"round": np.arange(len(close.rounds)) + 1, **dict(zip(names, figures, strict=True))}


def _equity(outcome: Outcome, plan_cost: Floats) -> Columns:
    """Costs are compared in minutes a flight, so that dear flights alone do not look unfair."""
    settlement, airline = outcome.settlement, outcome.costs.choices.problem.flights.airline
    per_min, flights = np.bincount(airline, outcome.costs.per_min), np.bincount(airline)
    stages = {
        "baseline": settlement.baseline_cost,
        "allocated": settlement.delay_cost,
        "settled": settlement.delay_cost + settlement.payment,
        "planned": plan_cost + (outcome.plan_settlement.payment if outcome.plan_settlement else 0),
    }
    at_stake = per_min > 0
    minutes = [cost[at_stake] / per_min[at_stake] for cost in stages.values()]
    return {
        "stage": np.array(list(stages), object),
        "total_cost": np.array([cost.sum() for cost in stages.values()]),
        "gini": np.array([gini(each, flights[at_stake]) for each in minutes]),
    }
