"""What passes between the coordinator and an airline, and who bids together."""

from typing import NamedTuple, Protocol

import numpy as np

from optim.arrays import Floats, Ints
from optim.market.allocation import Allocation
from optim.market.costs import DelayCosts
from optim.problem import Problem


class Quote(NamedTuple):
    """By row: a bidder that asks for u aircraft pays `max(0, base + slope * u)` for one more."""

    base: Floats
    slope: Floats


class Bidder(Protocol):
    """An airline, or a pool of small ones."""

    costs: DelayCosts

    def request(self, quote: Quote) -> Floats:
        """The aircraft that it wants on each row of the capacity grid."""

    def allocation(self) -> Allocation:
        """The flow behind its last request."""


def pool_airlines(problem: Problem, max_bidders: int) -> list[Ints]:
    """Each bidder's flights. From the largest down, each airline joins the smallest bidder."""
    airline = problem.flights.airline
    size = np.bincount(airline)
    pooled, bidder = np.zeros(min(max_bidders, len(size)), np.int64), np.empty_like(size)
    for each in np.argsort(-size, kind="stable"):
        bidder[each] = pooled.argmin()
        pooled[bidder[each]] += size[each]
    return [np.flatnonzero(bidder[airline] == each) for each in np.flatnonzero(pooled)]
