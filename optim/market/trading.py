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

QUIET_ROUNDS = 4
"""The market closes after this many rounds in a row within the tolerance."""


class Round(NamedTuple):
    """Ratios are to a row's limit, and the largest over the rows."""

    overload_ratio: float  # requests above the limit
    unsold_ratio: float  # room left on a row that has a price
    movement_ratio: float  # how far the requests for such a row moved in this round
    priced_limits: int
    market_value: float  # of all the capacity, at this round's prices

    def within(self, tolerance: float) -> bool:
        return max(self.overload_ratio, self.unsold_ratio, self.movement_ratio) <= tolerance


class Close(NamedTuple):
    reason: Literal["cleared", "max_rounds", "time_limit"]
    price: Floats
    requested: Allocation
    rounds: list[Round]
    pools: list[Ints]  # each bidder's flights


class Market:
    """A coordinator and its bidders. It can be run again after a close."""

    def __init__(self, airspace: Airspace, params: Params) -> None:
        self.airspace, self._tolerance = airspace, params.tolerance
        self._pools = pool_airlines(airspace.problem, params.max_bidders)
        costs = [delay_costs(airspace, params, flights) for flights in self._pools]
        self.bidders: Sequence[Bidder] = (
            [ConvexBidder(each) for each in costs]
            if params.local_solver == "convex"
            else adjoint_bidders(costs)
        )
        self._coordinator = _coordinator(airspace, params, len(costs))
        self._requests = np.zeros((len(costs), len(airspace.grid.capacity)))

    def run(self, max_rounds: int, control: Control) -> Close:
        rounds: list[Round] = []
        quiet = 0
        with ThreadPoolExecutor(control.threads) as threads:
            while len(rounds) < max_rounds and quiet < QUIET_ROUNDS and not control.expired:
                rounds.append(self._round(threads))
                quiet = quiet + 1 if rounds[-1].within(self._tolerance) else 0
        cleared = quiet == QUIET_ROUNDS
        requested = Allocation.joined([each.allocation() for each in self.bidders if rounds])
        return Close(
            "cleared" if cleared else "max_rounds" if len(rounds) == max_rounds else "time_limit",
            self._coordinator.price,
            requested,
            rounds,
            self._pools,
        )

    def _round(self, threads: ThreadPoolExecutor) -> Round:
        quoted = zip(self.bidders, self._coordinator.quotes(), strict=True)
        answers = [threads.submit(bidder.request, quote) for bidder, quote in quoted]
        before = self._requests
        self._requests = np.reshape([each.result() for each in answers], before.shape)
        self._coordinator.hear(self._requests)
        return _measure(
            self.airspace.grid.capacity, self._coordinator.price, self._requests, before
        )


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
        overload_ratio=float(excess.max(initial=0)),
        unsold_ratio=float((-excess[priced]).max(initial=0)),
        movement_ratio=float(moved.max(initial=0)),
        priced_limits=int(priced.sum()),
        market_value=float(price @ capacity),
    )
