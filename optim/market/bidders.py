"""The airlines' side of the market: who bids together, and how a bidder answers a quote."""

from typing import NamedTuple, Protocol

import numpy as np

from optim.arrays import NONE, Floats, Ints
from optim.core.choices import Choices, Picks
from optim.core.mixture import Mixture, Shares
from optim.market.costs import AirlineCosts
from optim.problem import Problem

SWEEPS = 3
SEARCH_EVERY = 4
"""After this many rounds a search for new routes seldom finds any, so it is made this often."""


class Quote(NamedTuple):
    """By row: a bidder that asks for u aircraft pays `max(0, base + slope * u)` for one more."""

    base: Floats
    slope: Floats
    firm: Picks | None = None  # by flight: what is confirmed, or the option NONE
    inertia: float = 0.0  # a discount for keeping a flight whole, as in `Mixture.respond`


class Bidder(Protocol):
    """An airline, or a pool of small ones. It alone holds its costs."""

    needs_all_rows: bool
    """Whether its `flow` is too rough to show which rows its requests overload."""

    def watch(self, market: Choices) -> Floats:
        """From now on, trade in the rows of this view. Return the last request on them."""

    def request(self, quote: Quote) -> Floats:
        """The aircraft that it wants on each of those rows."""

    def flow(self) -> Shares:
        """The shares of its flights behind its last request."""


def pool_airlines(problem: Problem, max_bidders: int) -> list[Ints]:
    """Each bidder's flights. From the largest down, each airline joins the smallest bidder."""
    airline = problem.flights.airline
    size = np.bincount(airline)
    pooled, bidder = np.zeros(min(max_bidders, len(size)), np.int64), np.empty_like(size)
    for each in np.argsort(-size, kind="stable"):
        bidder[each] = pooled.argmin()
        pooled[bidder[each]] += size[each]
    return [np.flatnonzero(bidder[airline] == each) for each in np.flatnonzero(pooled)]


class ConvexBidder:
    """Solves eq. 15 as a convex program, by a few steps a round from where the last one ended.

    The flows that obey eqs. 5 and 6 are the mixtures of single trajectories, so it works on those.
    The backlogs enter by their tangent at the last request.
    """

    needs_all_rows = False

    def __init__(self, costs: AirlineCosts) -> None:
        market = costs.choices.only(costs.choices.rows.capacity == 0)
        self._costs, self._round = costs, 0
        own = market.with_costs(costs.direct)
        closed = np.full(len(market.rows), np.inf)
        self._mixture = Mixture(own, own.cheapest(closed, costs.flights).picks)

    def watch(self, market: Choices) -> Floats:
        self._mixture.use(market.with_costs(self._mixture.choices.costs))
        return self._mixture.load.copy()

    def request(self, quote: Quote) -> Floats:
        mixture, self._round = self._mixture, self._round + 1
        if quote.firm is not None:
            firm = quote.firm.take(mixture.flights)
            if len(new := np.flatnonzero((firm.option != NONE) & ~mixture.fixed)):
                mixture.put(new, firm.take(new), fix=True)
        marginal, curvature = self._costs.expansion(self._costs.shortfall(self.flow()))
        mixture.choices = mixture.choices.with_costs(marginal)
        # Every sweep steps along the same tangent, so together they must not overshoot.
        mixture.damping = 2 * SWEEPS * curvature
        search = self._round <= SEARCH_EVERY or self._round % SEARCH_EVERY == 0
        mixture.respond(quote.base, quote.slope, SWEEPS, search=search, inertia=quote.inertia)
        return mixture.load.copy()

    def flow(self) -> Shares:
        return self._mixture.shares()
