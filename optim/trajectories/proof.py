"""Raises the bound above the linear one, by solving the day's parts as integer programs."""

from collections.abc import Iterator

import numpy as np

from optim.arrays import Ints
from optim.core.choices import Picks
from optim.core.rounding import round_to_plan
from optim.trajectories.enumeration import nearly_cheapest
from optim.trajectories.master import Master, Whole
from optim.trajectories.objective import round_up
from optim.trajectories.parts import Parts
from optim.trajectories.recombination import recombine
from optim.trajectories.relaxation import Prices, lagrangian
from optim.trajectories.state import SearchState, rounding_error


def prove(state: SearchState) -> Iterator[bool]:
    """Each step works on the part with the most gap for its size. It ends when none is left."""
    choices, tuning = state.choices, state.tuning
    assert state.prices
    if state.fairness:
        yield from _prove_whole(state, state.prices)
        return
    parts = Parts(choices, state.prices, state.shares.picks)
    columns = np.full(len(parts.bound), tuning.first_columns)
    while True:
        bound = round_up(parts.bound, state.unit)
        state.raise_bound(float(bound.sum()), "enumeration")
        yield True
        cost = np.bincount(parts.of_flight, choices.cost(state.picks), len(bound))
        size = np.bincount(parts.of_flight, None, len(bound))
        # A flight alone has no gap of its own: it only shows which parts should merge.
        promise = (cost - bound) / (columns + 4 * size) * np.where(size > 1, 1, 1e-6)
        promise[(cost - bound <= rounding_error(0)) | (columns > tuning.most_columns)] = 0
        if not promise.any():
            return
        part = int(promise.argmax())
        own = state.picks.take(flights := parts.flights(part))
        prices, _ = lagrangian(choices, parts.price(part), own)
        found = _solve(state, own, prices, cost[part], bound[part], int(columns[part]))
        parts.bound[part] = max(parts.bound[part], found.bound)
        columns[part] *= 4
        if (least := choices.cost(found.picks).sum()) < cost[part] - rounding_error(0):
            clashing = _take_up(state, flights, found.picks)
            if least <= round_up(parts.bound[part], state.unit) + rounding_error(0):
                parts.merge(part, clashing)
                columns[part] //= 4


def _prove_whole(state: SearchState, prices: Prices) -> Iterator[bool]:
    columns = state.tuning.first_columns
    while columns <= state.tuning.most_columns:
        found = _solve(state, state.picks, prices, state.cost, state.bound, columns)
        state.offer(found.picks, "branching")
        state.raise_bound(found.bound, "enumeration")
        columns *= 4
        yield True


def _solve(
    state: SearchState, own: Picks, prices: Prices, cost: float, bound: float, columns: int
) -> Whole:
    """The flights of `own` alone. A list that is too short to raise their bound is not solved."""
    choices, needed = state.choices, cost - state.unit - prices.bound
    picks, margin = nearly_cheapest(choices, prices, choices.flight(own), needed, columns)
    state.spend(len(picks.option) + len(choices.rows) / 20)
    if round_up(prices.bound + margin, state.unit) <= bound + rounding_error(0):
        return Whole(own, bound, 0)
    master = Master(choices, own, state.fairness)
    master.add_columns(picks)
    nodes = int(state.tuning.nodes_a_column * columns)
    found = master.solve_whole(0, nodes, state.control, state.unit)
    state.spend(found.work)
    state.out_of_time()
    return found._replace(bound=min(found.bound, prices.bound + margin))


def _take_up(state: SearchState, flights: Ints, picks: Picks) -> Ints:
    """Offer a plan in which these flights have their picks, and return those in their way."""
    choices, wanted = state.choices, state.picks.replaced(flights, picks)
    overloaded = choices.load(wanted) > choices.rows.capacity
    clashing = np.flatnonzero(choices.only(overloaded).uses(wanted).sum(axis=1))
    first = np.isin(choices.all_flights, flights).astype(np.float64)
    plan = round_to_plan(choices, wanted, first).booked
    state.offer(recombine(choices, state.picks, plan), "branching")
    return clashing
