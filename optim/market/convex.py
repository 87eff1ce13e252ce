"""An airline's answer to prices (eq. 15), solved as a convex quadratic program.

The flows that obey eqs. 5 and 6 are exactly the mixtures of single trajectories, so the program is
solved over those: find each flight's cheapest trajectory at the marginal prices, then shift its
flow there by Newton steps. Only trajectories in use are stored, which keeps a real day small.

A backlog's cost has the same form as a quote's, a square above a threshold. Backlog rows therefore
follow the rows of the capacity grid in one array of marginal prices.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Floats, Ints, offsets
from optim.booking import trajectory_rows
from optim.capacity import CapacityGrid
from optim.market.airspace import Timetable
from optim.market.allocation import DUST, Allocation, ranges
from optim.market.bidder import Quote
from optim.market.corridors import Corridors
from optim.market.costs import DelayCosts, Tariff
from optim.market.search import Labels, blank_labels, cheapest
from optim.plan import Plan

OPTIONS = 12
SHIFTS = 6


class Options(NamedTuple):
    """By option and flight: the ways in which a flight flies. One without legs cancels it."""

    share: Floats
    cost: Floats  # by the tariff
    n_legs: Ints
    links: Ints
    times: Ints
    n_rows: Ints  # NONE for an option that is not in use
    rows: Ints


class Margins(NamedTuple):
    """By row of the capacity grid, then of the backlogs."""

    price: Floats  # of one more aircraft, where positive
    slope: Floats
    load: Floats
    mark: Ints  # scratch; zero between uses


class ConvexBidder:
    def __init__(self, costs: DelayCosts) -> None:
        airspace, backlogs = costs.airspace, costs.backlogs
        self.costs, self._n_rows = costs, len(airspace.grid.capacity)
        self._closed = np.flatnonzero(airspace.grid.capacity == 0)
        self._prohibitive = costs.prohibitive()
        self._labels, self._options = blank_labels(airspace), _blank_options(costs)
        self._backlog_row = self._n_rows + backlogs.first_row
        slope = np.concatenate((np.zeros(self._n_rows), 2 * backlogs.rate))
        price = np.concatenate((np.zeros(self._n_rows), -2 * backlogs.rate * backlogs.not_due))
        self._margins = Margins(price, slope, np.zeros(len(price)), np.zeros(len(price), np.int64))

    def request(self, quote: Quote) -> Floats:
        airspace, costs, margins = self.costs.airspace, self.costs, self._margins
        load = margins.load[: self._n_rows]
        margins.price[: self._n_rows] = quote.base + quote.slope * load
        margins.slope[: self._n_rows] = quote.slope
        margins.price[self._closed] = self._prohibitive
        fixed = (airspace.grid, airspace.corridors, airspace.timetable, self._labels)
        _add_options(*fixed, costs.flights, costs.tariff, self._backlog_row, self._options, margins)
        _shift_flows(self._options, margins, SHIFTS)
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


def _blank_options(costs: DelayCosts) -> Options:
    airspace, grid, timetable = costs.airspace, costs.airspace.grid, costs.airspace.timetable
    steps = int(airspace.routing.fastest[costs.flights].max()) + timetable.max_airborne
    legs = min(steps, int(airspace.corridors.size.max()) - 1)
    inside, entry, departure, arrival = (
        np.diff(meters.start).max()
        for meters in (grid.inside, grid.entry, grid.departure, grid.arrival)
    )
    rows = inside * steps + entry * legs + departure + arrival + timetable.n_arrivals
    shape = (OPTIONS, len(costs.flights))
    return Options(
        share=np.zeros(shape),
        cost=np.zeros(shape),
        n_legs=np.zeros(shape, np.int64),
        links=np.empty((*shape, legs), np.int64),
        times=np.empty((*shape, legs + 1), np.int64),
        n_rows=np.full(shape, NONE),
        rows=np.empty((*shape, rows), np.int64),
    )


@njit(cache=True, nogil=True)
def _add_options(
    grid: CapacityGrid,
    corridors: Corridors,
    timetable: Timetable,
    labels: Labels,
    flights: Ints,
    tariff: Tariff,
    backlog_row: Ints,
    options: Options,
    margins: Margins,
) -> None:
    """Give each flight its cheapest way to fly, or to be cancelled, if it lacks that."""
    price, n_slots = margins.price, tariff.arrive.shape[1]
    arrive = np.empty(n_slots)
    for own, flight in enumerate(flights):
        known = np.inf
        for option in range(OPTIONS):
            if options.share[option, own] > 0:
                known = min(known, _marginal_cost(options, price, option, own))
            else:
                options.n_rows[option, own] = NONE
        waiting = 0.0
        for slot in range(n_slots):
            arrive[slot] = tariff.arrive[own, slot] + waiting
            waiting += max(price[backlog_row[own] + slot], 0.0) if slot < n_slots - 1 else 0.0
        cancel = tariff.cancel[own] + waiting
        # A flight that loses nothing by flying flies.
        wanted = known * (1 - 1e-9) if known > 0 else known
        ceiling = min(wanted, np.nextafter(cancel, np.inf))
        depart = tariff.depart[own]
        _, legs = cheapest(
            grid, corridors, timetable, labels, flight, price, depart, arrive, ceiling
        )
        if not legs and cancel >= wanted:
            continue
        option = _least_used(options.share, own)
        # The first option takes the whole flight. One that replaces another takes over its share.
        share = options.share[option, own] if known < np.inf else 1.0
        _carry(options, margins, option, own, -options.share[option, own])
        rows, count, landing = options.rows[option, own], 0, n_slots - 1
        options.cost[option, own] = tariff.cancel[own]
        if legs:
            links, times = options.links[option, own, :legs], options.times[option, own]
            for leg in range(legs):
                links[leg], times[leg] = labels.links[leg], labels.times[leg]
            times[legs] = labels.times[legs]
            origin, destination = timetable.origin[flight], timetable.destination[flight]
            count = trajectory_rows(grid, origin, destination, links, times, rows)
            landing = times[legs] - timetable.first_arrival[flight]
            fastest = corridors.to_go[corridors.start[corridors.of_flight[flight]]]
            leaving = times[0] + fastest - timetable.first_arrival[flight]
            options.cost[option, own] = depart[leaving] + tariff.arrive[own, landing]
        for slot in range(landing):
            rows[count + slot] = backlog_row[own] + slot
        options.n_legs[option, own], options.n_rows[option, own] = legs, count + landing
        _carry(options, margins, option, own, share)
        _balance(options, margins, own)


@njit(cache=True, nogil=True)
def _least_used(share: Floats, own: int) -> int:
    least = 0
    for option in range(OPTIONS):
        if share[option, own] < share[least, own]:
            least = option
    return least


@njit(cache=True, nogil=True)
def _shift_flows(options: Options, margins: Margins, sweeps: int) -> None:
    n_rows = options.n_rows
    split = np.empty(n_rows.shape[1], np.int64)
    n_split = 0
    for own in range(n_rows.shape[1]):
        used = 0
        for option in range(OPTIONS):
            used += n_rows[option, own] != NONE
        if used > 1:
            split[n_split] = own
            n_split += 1
    for _ in range(sweeps):
        for own in split[:n_split]:
            _balance(options, margins, own)


@njit(cache=True, nogil=True)
def _balance(options: Options, margins: Margins, own: int) -> None:
    """Move flow from each of a flight's options towards its cheapest."""
    price, slope, mark = margins.price, margins.slope, margins.mark
    best, least = 0, np.inf
    for option in range(OPTIONS):
        if options.n_rows[option, own] != NONE:
            cost = _marginal_cost(options, price, option, own)
            if cost < least:
                best, least = option, cost
    gaining = options.rows[best, own, : options.n_rows[best, own]]
    for option in range(OPTIONS):
        share = options.share[option, own]
        if option == best or share == 0:
            continue
        saving, curvature = options.cost[option, own] - options.cost[best, own], 0.0
        losing = options.rows[option, own, : options.n_rows[option, own]]
        for row in gaining:
            mark[row] = 1
        for row in losing:
            if mark[row]:
                mark[row] = 0
            elif price[row] > 0:
                saving += price[row]
                curvature += slope[row]
        for row in gaining:
            # Counting each row that the move could reach keeps the step from overshooting.
            if mark[row] and price[row] + slope[row] * share > 0:
                saving -= max(price[row], 0.0)
                curvature += slope[row]
            mark[row] = 0
        if saving > 0:
            amount = share if saving >= curvature * share else saving / curvature
            _carry(options, margins, option, own, -amount)
            _carry(options, margins, best, own, amount)


@njit(cache=True, nogil=True, inline="always")
def _marginal_cost(options: Options, price: Floats, option: int, own: int) -> float:
    cost, rows = options.cost[option, own], options.rows
    for index in range(options.n_rows[option, own]):
        cost += max(price[rows[option, own, index]], 0.0)
    return cost


@njit(cache=True, nogil=True)
def _carry(options: Options, margins: Margins, option: int, own: int, amount: float) -> None:
    rows, price, slope, load = options.rows, margins.price, margins.slope, margins.load
    options.share[option, own] += amount
    for index in range(options.n_rows[option, own]):
        row = rows[option, own, index]
        load[row] += amount
        price[row] += slope[row] * amount
