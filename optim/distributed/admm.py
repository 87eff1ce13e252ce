"""Rounds of exchange between the centres, by the alternating direction method of multipliers.

1. Each centre moves its copies as little as possible from the agreed shares, so that they keep its
   own rows. The prices of those rows are the multipliers of that projection.
2. Its multiplier on a copy, the toll, then equals the sum of its prices along that choice. So it
   can quote a toll for a choice of which it has no copy yet.
3. A flight's new shares are the mean of its copies, moved towards the choices that are cheaper with
   their tolls. That needs only what the centres on its way say of this one flight.
"""

import time
from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Bools, Floats, Ints
from optim.core.jit import inner_kernel, kernel
from optim.distributed.program import REPORT, Agreement, Copies, Program, split

_LEAST_WEIGHT = 0.25  # in copies: how firmly a choice that has none is held to its last share


class _Centres(NamedTuple):
    bound: Floats  # these four by row
    squared: Bools
    owner: Ints
    price: Floats
    share: Floats  # these two by copy
    toll: Floats


class _Flights(NamedTuple):
    start: Ints
    cost: Floats  # the rest by choice
    weight: Floats
    share: Floats
    target: Floats  # scratch


class Admm:
    def __init__(self, n_centres: int) -> None:
        self._n_centres = n_centres

    def agree(
        self, program: Program, share: Floats, price: Floats, penalty: float, rounds: int
    ) -> Agreement:
        """Go on from these shares and prices, for this many rounds."""
        started, copies = time.perf_counter(), split(program)
        entries = np.diff(copies.row_start)
        toll = np.bincount(copies.counted, np.repeat(price, entries), len(copies.choice))
        rows = program.bound, program.squared, program.centre, price.copy()
        centres = _Centres(*rows, share[copies.choice], toll.astype(np.float64))
        weight = np.maximum(np.bincount(copies.choice, minlength=len(share)), _LEAST_WEIGHT)
        flights = _Flights(program.flight_start, program.cost, weight, share.copy(), share.copy())
        reports = np.zeros((rounds, self._n_centres), REPORT)
        _run(copies, centres, flights, penalty, reports)
        reports["mean_price"] /= np.maximum(np.bincount(copies.centre, None, self._n_centres), 1)
        work = np.bincount(program.centre, entries, self._n_centres) / max(entries.sum(), 1)
        reports["solve_s"] = work * (time.perf_counter() - started) / rounds
        return Agreement(flights.share, centres.price, copies, centres.share, reports)


@inner_kernel
def _project(copies: Copies, centres: _Centres, penalty: float, report: Array) -> None:
    """Hildreth's method from the last prices, there and back. A row reads its centre's copies."""
    n_rows = len(centres.price)
    for visit in range(2 * n_rows):
        row = visit if visit < n_rows else 2 * n_rows - 1 - visit
        first, last, excess = copies.row_start[row], copies.row_start[row + 1], -centres.bound[row]
        for entry in range(first, last):
            excess += centres.share[copies.counted[np.uint64(entry)]]
        price, slope = centres.price[row], max(last - first, 1) / penalty
        if centres.squared[row]:
            rise = (excess - price / 2) / (slope + 0.5)
        else:
            rise, seen = max(excess / slope, -price), report[centres.owner[row]]
            seen.limit_excess = max(seen.limit_excess, excess)
        if rise != 0:
            centres.price[row] += rise
            for entry in range(first, last):
                centres.share[copies.counted[np.uint64(entry)]] -= rise / penalty


@inner_kernel
def _share_out(flights: _Flights, flight: int) -> None:
    """The shares nearest to their targets that add up to 1, by Michelot's method."""
    first, last, level = flights.start[flight], flights.start[flight + 1], -np.inf
    for _ in range(first, last):
        total, slope = -1.0, 0.0
        for choice in range(first, last):
            if flights.target[choice] > level:
                total += flights.target[choice] / flights.weight[choice]
                slope += 1 / flights.weight[choice]
        if total / slope <= level:
            break
        level = total / slope
    for choice in range(first, last):
        flights.share[choice] = max(flights.target[choice] - level, 0.0) / flights.weight[choice]


@kernel
def _run(
    copies: Copies, centres: _Centres, flights: _Flights, penalty: float, reports: Array
) -> None:
    for number in range(len(reports)):
        report = reports[number]
        for copy in range(len(copies.choice)):
            centres.share[copy] = flights.share[copies.choice[copy]]
        _project(copies, centres, penalty, report)
        for choice in range(len(flights.cost)):
            held = flights.weight[choice] * flights.share[choice]
            flights.target[choice] = held - flights.cost[choice] / penalty
        for copy in range(len(copies.choice)):
            choice, seen = copies.choice[copy], report[copies.centre[copy]]
            refused = flights.share[choice] - centres.share[copy]
            centres.toll[copy] += penalty * refused
            flights.target[choice] -= refused + centres.toll[copy] / penalty
            seen.boundary_residual = max(seen.boundary_residual, abs(refused))
            seen.mean_price += abs(centres.toll[copy])
            seen.max_price = max(seen.max_price, abs(centres.toll[copy]))
        for flight in range(len(flights.start) - 1):
            _share_out(flights, flight)
