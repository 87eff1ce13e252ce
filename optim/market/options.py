"""The trajectories over which an airline splits each flight, and the steps that balance them."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Floats, Ints
from optim.market.costs import DelayCosts

N_OPTIONS = 12


class Options(NamedTuple):
    """By option and flight. An option without legs cancels the flight."""

    share: Floats
    cost: Floats  # by the tariff
    n_legs: Ints
    links: Ints
    times: Ints
    n_rows: Ints  # NONE for an option that is not in use
    rows: Ints


class Margins(NamedTuple):
    """By row: first those of the capacity grid, then those of the airline's backlogs.

    A backlog's cost has the form of a quote's, a square above a threshold, so one array holds both.
    """

    price: Floats  # of one more aircraft, where positive
    slope: Floats
    load: Floats
    mark: Ints  # scratch; zero between uses


def blank_options(costs: DelayCosts) -> Options:
    airspace, grid, timetable = costs.airspace, costs.airspace.grid, costs.airspace.timetable
    steps = int(airspace.routing.fastest[costs.flights].max()) + timetable.max_airborne
    legs = min(steps, int(airspace.corridors.size.max()) - 1)
    inside, entry, departure, arrival = (
        np.diff(meters.start).max()
        for meters in (grid.inside, grid.entry, grid.departure, grid.arrival)
    )
    rows = inside * steps + entry * legs + departure + arrival + timetable.n_arrivals
    # With the option first, the memory of options that are never used is never touched.
    shape = (N_OPTIONS, len(costs.flights))
    return Options(
        share=np.zeros(shape),
        cost=np.zeros(shape),
        n_legs=np.zeros(shape, np.int64),
        links=np.empty((*shape, legs), np.int64),
        times=np.empty((*shape, legs + 1), np.int64),
        n_rows=np.full(shape, NONE),
        rows=np.empty((*shape, rows), np.int64),
    )


@njit(cache=True, nogil=True, inline="always")
def marginal_cost(options: Options, price: Floats, option: int, own: int) -> float:
    cost, rows = options.cost[option, own], options.rows
    for index in range(options.n_rows[option, own]):
        cost += max(price[rows[option, own, index]], 0.0)
    return cost


@njit(cache=True, nogil=True)
def carry(options: Options, margins: Margins, option: int, own: int, amount: float) -> None:
    """Put more of a flight on an option, or less."""
    rows, price, slope, load = options.rows, margins.price, margins.slope, margins.load
    options.share[option, own] += amount
    for index in range(options.n_rows[option, own]):
        row = rows[option, own, index]
        load[row] += amount
        price[row] += slope[row] * amount


@njit(cache=True, nogil=True)
def balance(options: Options, margins: Margins, own: int) -> None:
    """Move flow from each of a flight's options towards its cheapest, by a Newton step."""
    price, slope, mark = margins.price, margins.slope, margins.mark
    best, least = 0, np.inf
    for option in range(N_OPTIONS):
        if options.n_rows[option, own] != NONE:
            cost = marginal_cost(options, price, option, own)
            if cost < least:
                best, least = option, cost
    gaining = options.rows[best, own, : options.n_rows[best, own]]
    for option in range(N_OPTIONS):
        share = options.share[option, own]
        if option == best or share == 0:
            continue
        saving, curvature = options.cost[option, own] - options.cost[best, own], 0.0
        for row in gaining:
            mark[row] = 1
        for row in options.rows[option, own, : options.n_rows[option, own]]:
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
            carry(options, margins, option, own, -amount)
            carry(options, margins, best, own, amount)


@njit(cache=True, nogil=True)
def balance_all(options: Options, margins: Margins, split: Ints, sweeps: int) -> None:
    for _ in range(sweeps):
        for own in split:
            balance(options, margins, own)
