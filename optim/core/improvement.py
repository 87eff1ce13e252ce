"""Lowers the cost of a valid plan, by ejection chains under simulated annealing.

A flight moves to a cheaper choice and ejects those in its way, which move in their turn. The chain
stands if the plan gets cheaper or, with a chance that falls as the search cools, a little dearer.
Prices, if the method has any, say which choices are worth trying and what an ejection will cost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, offsets
from optim.control import Control
from optim.core import chains
from optim.core.choices import Choices, Picks
from optim.core.ledger import Ledger
from optim.core.pricing import TOLERANCE


@dataclass(frozen=True)
class ImprovementParams:
    """Costs are in units of one step of ground delay of an average flight."""

    tries: int = 50
    """Chains for each flight that has a cost at the start."""
    first_temperature: float = 0.3
    last_temperature: float = 0.05
    reduced_cost: float = 3.0
    """How much more than its cheapest, with prices, a choice that ejects others may cost."""
    most_ejections: int = 8
    stages: int = 10
    """The temperature falls, and the choices worth trying are listed afresh, this often."""
    ejection_penalty: float = 1.0
    """The scale of the guess at what an ejection costs beyond its row's price."""


class Improved(NamedTuple):
    picks: Picks
    cost_before: float
    cost: float
    finished: bool  # false if the clock cut it short


_CHAINS_A_CALL = 2000  # between looks at the clock


def improve(
    ledger: Ledger,
    control: Control,
    params: ImprovementParams,
    price: Floats | None = None,
    good_enough: float = 0.0,
) -> Improved:
    """The cheapest plan met, starting from the complete one in the ledger, which it changes.

    Args:
        ledger: Its choices give the costs to lower and the rows to keep.
        control: Gives the seed and the time.
        params: How long and how boldly to search.
        price: By row, if the method has prices that nearly clear the limits.
        good_enough: The search stops at this cost, such as a lower bound.
    """
    choices, booked = ledger.choices, ledger.booked
    before = ledger.cost
    best = Improved(booked.copy(), before, before, True)
    unit, priced = step_cost(choices), price is not None
    price = np.where(choices.rows.capacity > 0, 0.0 if price is None else price, np.inf)
    random = np.random.SeedSequence(control.seed).generate_state(1, np.uint64) | np.uint64(1)
    n_chains = -(-params.tries * np.count_nonzero(choices.cost(booked)) // params.stages)
    temperatures = np.geomspace(params.first_temperature, params.last_temperature, params.stages)
    holders = None
    for temperature in unit * temperatures if n_chains else ():
        if best.cost <= good_enough + TOLERANCE or control.expired:
            break
        ledger.move_up()
        if holders is None or len(holders.option) != len(choices.pool.spans):
            holders = _holder_index(choices)
        candidates, regret = _candidates(ledger, price, params.reduced_cost * unit)
        movers = np.flatnonzero(choices.cost(booked) > TOLERANCE)
        penalty = params.ejection_penalty * unit
        if priced:
            # Most of a plan's distance from the bound often lies with a few flights.
            movers = np.repeat(movers, 1 + (regret[movers] / unit).clip(0, 1000).astype(np.int64))
        search = chains.new_search(ledger, price, random, penalty, params.most_ejections)
        for done in range(0, n_chains if len(movers) else 1, _CHAINS_A_CALL):
            count = min(_CHAINS_A_CALL, n_chains - done) if len(movers) else 0
            cost = chains.run(
                *(choices.arrays, search, holders, candidates, movers, count, temperature),
                *(best.cost, *best.picks),
            )
            best = best._replace(cost=cost)
            control.report("improvement", cost)
            if cost <= good_enough + TOLERANCE or control.expired:
                break
    cost = float(choices.cost(best.picks).sum())
    return best._replace(cost=cost, finished=cost <= good_enough + TOLERANCE or not control.expired)


def step_cost(choices: Choices) -> float:
    """What one step of ground delay costs an average flight. It is the scale for tuning."""
    costs, on_time = choices.costs, choices.on_time
    later = min(on_time + 1, choices.n_slots - 1)
    rise = np.diff((costs.depart + costs.arrive[:, : choices.n_slots])[:, [on_time, later]])[:, 0]
    mean = float((costs.weight * rise[costs.profile]).mean()) if len(costs.weight) else 0.0
    return mean if 0 < mean < np.inf else choices.problem.rules.step_min


def _candidates(ledger: Ledger, price: Floats, margin: float) -> tuple[chains.Candidates, Floats]:
    """Each flight's choices that are worth an ejection, and what it pays above its cheapest."""
    choices, flights = ledger.choices, ledger.choices.all_flights
    held = choices.cost(ledger.booked, price)
    least = choices.cheapest(price, flights, held).bound
    picks = choices.within(price, flights, np.maximum(least + margin, held) + TOLERANCE)
    flight, cost = choices.flight(picks), choices.cost(picks)
    order = np.lexsort((cost, flight))
    start = offsets(np.bincount(flight, minlength=len(flights)))
    return chains.Candidates(start, *picks.take(order), cost[order]), held - least


def _holder_index(choices: Choices) -> chains.Holders:
    table, spans = choices.pool.table, choices.pool.spans
    option = np.repeat(
        np.arange(len(table), dtype=np.int32), table["end_span"] - table["first_span"]
    )
    order = np.argsort(spans[:, 0], kind="stable")
    first, last = spans[order, 0], spans[order, 1]
    reach = np.maximum.accumulate(last) + np.int32(choices.n_slots - 1)
    return chains.Holders(first, last, reach, option[order], table["flight"][option[order]])
