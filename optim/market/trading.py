"""The rounds of the market: quotes go out, requests come back, until the two agree."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.control import Control
from optim.market.adjoint import adjoint_bidders
from optim.market.airspace import Airspace
from optim.market.allocation import Allocation
from optim.market.bidder import Bidder, pool_airlines
from optim.market.convex import ConvexBidder
from optim.market.coordinator import AcceleratedCoordinator, Coordinator, SubgradientCoordinator
from optim.market.costs import delay_costs
from optim.market.params import Params


class Round(NamedTuple):
    """Each figure is the largest over the rows, as a share of the row's limit."""

    overload: float  # requests above the limit
    unsold: float  # room left on a row that has a price
    movement: float  # how far the requests for such a row moved in this round
    priced_rows: int
    market_value: float  # of all the capacity, at this round's prices

    def clears(self, tolerance: float) -> bool:
        return max(self.overload, self.unsold, self.movement) <= tolerance


class Close(NamedTuple):
    reason: Literal["cleared", "max_rounds", "time_limit"]
    price: Floats
    requested: Allocation
    rounds: list[Round]
    pools: list[Ints]  # each bidder's flights


def trade(airspace: Airspace, params: Params, control: Control) -> Close:
    problem, capacity = airspace.problem, airspace.grid.capacity
    pools = pool_airlines(problem, params.max_bidders)
    costs = [delay_costs(airspace, params, flights) for flights in pools]
    convex = params.local_solver == "convex"
    bidders: Sequence[Bidder] = list(map(ConvexBidder, costs)) if convex else adjoint_bidders(costs)
    coordinator = _coordinator(airspace, params, len(bidders))
    requests = np.zeros((len(bidders), len(capacity)))
    rounds: list[Round] = []

    def close(reason: Literal["cleared", "max_rounds", "time_limit"]) -> Close:
        requested = Allocation.joined([each.allocation() for each in bidders] if rounds else [])
        return Close(reason, coordinator.price, requested, rounds, pools)

    with ThreadPoolExecutor(control.threads) as pool:
        while len(rounds) < params.max_rounds:
            if control.expired:
                return close("time_limit")
            answers = pool.map(
                lambda each, quote: each.request(quote), bidders, coordinator.quotes()
            )
            before, requests = requests, np.reshape(list(answers), requests.shape)
            coordinator.hear(requests)
            rounds.append(_measure(capacity, coordinator.price, requests, before))
            if rounds[-1].clears(params.tolerance):
                return close("cleared")
    return close("max_rounds")


def _coordinator(airspace: Airspace, params: Params, n_bidders: int) -> Coordinator:
    """The first step is a guess from public figures: a step of delay at the standard cost."""
    step_cost = params.cost_per_min * airspace.problem.rules.step_min
    if params.price_update == "subgradient":
        return SubgradientCoordinator(airspace.grid.capacity, n_bidders, 2 * step_cost)
    return AcceleratedCoordinator(airspace.grid.capacity, n_bidders, 0.1 * step_cost)


def _measure(capacity: Ints, price: Floats, requests: Floats, before: Floats) -> Round:
    scale, priced = np.maximum(capacity, 1), price > 0
    excess = (requests.sum(axis=0) - capacity) / scale
    moved = np.abs(requests[:, priced] - before[:, priced]).sum(axis=0) / scale[priced]
    return Round(
        overload=float(excess.max(initial=0)),
        unsold=float((-excess[priced]).max(initial=0)),
        movement=float(moved.max(initial=0)),
        priced_rows=int(priced.sum()),
        market_value=float(price @ capacity),
    )
