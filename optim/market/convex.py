"""An airline's answer to prices (eq. 15), solved as a convex quadratic program.

The flows that obey eqs. 5 and 6 are exactly the mixtures of single trajectories, so the program is
solved over those: find each flight's cheapest trajectory at the marginal prices, then shift its
flow there. Only trajectories in use are stored, which keeps a real day small. Each round takes a
few such steps from where the last one ended.
"""

import numpy as np
from numba import njit

from optim.arrays import NONE, Bools, Floats, Ints, offsets, ranges
from optim.booking import trajectory_rows
from optim.capacity import CapacityGrid
from optim.market.airspace import Timetable
from optim.market.allocation import DUST, Allocation
from optim.market.bidder import Quote
from optim.market.corridors import Corridors
from optim.market.costs import DelayCosts, Tariff
from optim.market.options import (
    N_OPTIONS,
    Margins,
    Options,
    balance,
    balance_all,
    blank_options,
    carry,
    marginal_cost,
)
from optim.market.search import Labels, blank_labels, cheapest
from optim.plan import Plan

SWEEPS = 6
SEARCH_EVERY = 4
"""After this many rounds searching seldom finds anything, so flights take turns at it."""


class ConvexBidder:
    def __init__(self, costs: DelayCosts) -> None:
        airspace, backlogs = costs.airspace, costs.backlogs
        self.costs, self._n_rows = costs, len(airspace.grid.capacity)
        self._closed = np.flatnonzero(airspace.grid.capacity == 0)
        self._prohibitive = costs.prohibitive()
        self._labels, self._options = blank_labels(airspace), blank_options(costs)
        self._tariff = costs.tariff._replace(depart=costs.tariff.depart.copy())
        self._firm = np.zeros(len(costs.flights), np.bool_)
        self._round = 0
        self._backlog_row = self._n_rows + backlogs.first_row
        slope = np.concatenate((np.zeros(self._n_rows), 2 * backlogs.rate))
        price = np.concatenate((np.zeros(self._n_rows), -2 * backlogs.rate * backlogs.not_due))
        self._margins = Margins(price, slope, np.zeros(len(price)), np.zeros(len(price), np.int64))

    def request(self, quote: Quote) -> Floats:
        airspace, options, margins = self.costs.airspace, self._options, self._margins
        load = margins.load[: self._n_rows]
        margins.price[: self._n_rows] = quote.base + quote.slope * load
        margins.slope[: self._n_rows] = quote.slope
        margins.price[self._closed] = self._prohibitive
        public = (airspace.grid, airspace.corridors, airspace.timetable)
        private = (self.costs.flights, self._searching(), self._tariff, self._backlog_row)
        _add_options(*public, *private, self._labels, options, margins)
        split = np.flatnonzero((options.n_rows != NONE).sum(axis=0) > 1)
        balance_all(options, margins, split, SWEEPS)
        return load.copy()

    def allocation(self) -> Allocation:
        options = self._options
        own, option = np.nonzero(((options.share > DUST) & (options.n_legs > 0)).T)
        count = options.n_legs[option, own]
        at = (np.repeat(option, count), np.repeat(own, count))
        leg = ranges(np.zeros_like(count), count)
        legs = (options.links[*at, leg], options.times[*at, leg], options.times[*at, leg + 1])
        paths = Plan(np.zeros(len(own), np.bool_), offsets(count), *legs)
        return Allocation(self.costs.flights[own], options.share[option, own], paths)

    def make_firm(self, flight: int) -> None:
        """Put the whole flight on its fullest trajectory, for good."""
        own, options = self._place(flight), self._options
        fullest = np.argmax(options.share[:, own] * (options.n_legs[:, own] > 0))
        self._withdraw(own)
        carry(options, self._margins, fullest, own, 1.0)
        options.n_rows[options.share[:, own] == 0, own] = NONE
        self._firm[own] = True

    def hold_until(self, flight: int, step: int) -> None:
        """From the next round on, the flight leaves no sooner than this."""
        own, timetable = self._place(flight), self.costs.airspace.timetable
        self._tariff.depart[own, : step - timetable.first_departure[flight]] = np.inf
        self._withdraw(own)

    def _searching(self) -> Bools:
        self._round += 1
        in_turn = (np.arange(len(self._firm)) + self._round) % SEARCH_EVERY == 0
        unplaced = ~self._options.share.any(axis=0)
        return ~self._firm & (in_turn | unplaced | (self._round <= SEARCH_EVERY))

    def _place(self, flight: int) -> int:
        return int(np.searchsorted(self.costs.flights, flight))

    def _withdraw(self, own: int) -> None:
        for option in np.flatnonzero(self._options.share[:, own]):
            carry(self._options, self._margins, option, own, -self._options.share[option, own])


@njit(cache=True, nogil=True)
def _add_options(
    grid: CapacityGrid,
    corridors: Corridors,
    timetable: Timetable,
    flights: Ints,
    searching: Bools,
    tariff: Tariff,
    backlog_row: Ints,
    labels: Labels,
    options: Options,
    margins: Margins,
) -> None:
    """Give each flight its cheapest way to fly, or to be cancelled, if it lacks that."""
    price, arrive = margins.price, np.empty(tariff.arrive.shape[1])
    for own, flight in enumerate(flights):
        if not searching[own]:
            continue
        known, spare = _review(options, price, own)
        waited = _add_backlog(tariff.arrive[own], price[backlog_row[own] :], arrive)
        depart, cancel = tariff.depart[own], tariff.cancel[own] + waited
        wanted = known * (1 - 1e-9)
        # A flight that loses nothing by flying flies.
        ceiling = min(wanted, np.nextafter(cancel, np.inf))
        found = cheapest(grid, corridors, timetable, labels, flight, price, depart, arrive, ceiling)
        legs = found[1]
        if not legs and cancel >= wanted:
            continue
        # The first option takes the whole flight. One that replaces another takes over its share.
        share = options.share[spare, own] if known < np.inf else 1.0
        carry(options, margins, spare, own, -options.share[spare, own])
        rows, count = options.rows[spare, own], 0
        cost, landing = tariff.cancel[own], len(arrive) - 1
        if legs:
            links, times = options.links[spare, own, :legs], options.times[spare, own]
            for leg in range(legs):
                links[leg] = labels.links[leg]
                times[leg], times[leg + 1] = labels.times[leg], labels.times[leg + 1]
            origin, destination = timetable.origin[flight], timetable.destination[flight]
            count = trajectory_rows(grid, origin, destination, links, times, rows)
            landing = times[legs] - timetable.first_arrival[flight]
            cost = depart[times[0] - timetable.first_departure[flight]]
            cost += tariff.arrive[own, landing]
        for slot in range(landing):
            rows[count + slot] = backlog_row[own] + slot
        options.cost[spare, own], options.n_legs[spare, own] = cost, legs
        options.n_rows[spare, own] = count + landing
        carry(options, margins, spare, own, share)
        balance(options, margins, own)


@njit(cache=True, nogil=True)
def _review(options: Options, price: Floats, own: int) -> tuple[float, int]:
    """Drop a flight's empty options. Return the least cost of the rest, and the emptiest one."""
    least, emptiest = np.inf, 0
    for option in range(N_OPTIONS):
        if options.share[option, own] > 0:
            least = min(least, marginal_cost(options, price, option, own))
        else:
            options.n_rows[option, own] = NONE
        if options.share[option, own] < options.share[emptiest, own]:
            emptiest = option
    return least, emptiest


@njit(cache=True, nogil=True)
def _add_backlog(arrive: Floats, backlog_price: Floats, total: Floats) -> float:
    """Fill `total` with `arrive` plus the backlog's price up to each slot; return its last."""
    waited, total[0] = 0.0, arrive[0]
    for slot in range(1, len(arrive)):
        waited += max(backlog_price[slot - 1], 0.0)
        total[slot] = arrive[slot] + waited
    return waited
