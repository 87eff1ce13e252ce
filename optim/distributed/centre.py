"""One control centre's solver. It holds its own passages and rows, and nothing of any other's.

It minimises its part of the objective plus, for each row shared with a neighbour, a price on its
load and a penalty on straying from its allowance. Its own rows are held by multipliers of its own,
and each step minimises the augmented Lagrangian along one passage. Flows and multipliers carry
over from round to round, so a round needs few sweeps.
"""

import time
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csc_array

from optim.arrays import Bools, Floats, Ints
from optim.distributed.program import DEVIATION, LIMIT

_ALL_EVERY = 4  # most passages are at rest, so the sweeps between visit only those that moved


class Part(NamedTuple):
    """A centre's columns of the program, and the rows that they touch, shared ones first."""

    matrix: csc_array
    cost: Floats
    upper: Floats
    kind: Ints
    bound: Floats  # of its own rows


class Exchange(NamedTuple):
    """All that passes between a centre and its neighbours, by shared row."""

    price: Floats  # to the centre
    allowance: Floats
    load: Floats  # from it


class Centre:
    def __init__(
        self, part: Part, flow: Floats, own_price: Floats, penalty: Floats, exchange: Exchange
    ) -> None:
        """`penalty` goes by row; the other arguments give the warm start."""
        self.flow, self.exchange, self._n_shared = flow, exchange, len(exchange.price)
        self._price = np.append(exchange.price, own_price)
        matrix, deviates = part.matrix, part.kind == DEVIATION
        self._price[deviates] = 0
        self._columns = (
            matrix.indptr.astype(np.uint32),
            matrix.indices.astype(np.uint32),
            matrix.data,
        )
        self.cost = part.cost
        self._passages = part.cost, part.upper, flow
        bound = np.append(exchange.allowance, part.bound)
        floor = np.where(part.kind == LIMIT, 0.0, -np.inf)
        load = matrix @ flow
        exchange.load[:] = load[: self._n_shared]
        self._rows = np.where(deviates, 2.0, penalty), floor, bound, self._price, load
        self._n_held = len(part.kind) - int(deviates.sum())

    @property
    def own_price(self) -> Floats:
        penalty, _, bound, price, load = self._rows
        marginal = np.append(price[: self._n_held], (penalty * (load - bound))[self._n_held :])
        return marginal[self._n_shared :]

    def solve(self, max_sweeps: int, precision: float) -> tuple[float, float]:
        """Answer the exchange. Returns the largest violation of its own rows, and the seconds."""
        started = time.perf_counter()
        violation = _solve(
            self._columns,
            self._passages,
            self._rows,
            self._n_held,
            *self.exchange,
            max_sweeps,
            precision,
        )
        return violation, time.perf_counter() - started


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(
    columns: tuple[Ints, Ints, Floats],
    passages: tuple[Floats, Floats, Floats],
    rows: tuple[Floats, Floats, Floats, Floats, Floats],
    n_held: int,
    shared_price: Floats,
    allowance: Floats,
    shared_load: Floats,
    max_sweeps: int,
    precision: float,
) -> float:
    """A row's `pressure`, cut off at its floor, is the slope of the Lagrangian in its load."""
    penalty, floor, bound, price, load = rows
    start, row_of, weight = columns
    flow, n_shared = passages[2], len(allowance)
    pressure = np.empty(len(load))
    for row in range(len(load)):
        if row < n_shared:
            price[row], bound[row] = shared_price[row], allowance[row]
        pressure[row] = price[row] + penalty[row] * (load[row] - bound[row])
    live, violation = np.arange(len(flow)), 0.0
    unsettled = np.zeros(len(flow), np.bool_)
    for sweep in range(max_sweeps):
        moved = _sweep(columns, passages, penalty, floor, pressure, live, unsettled)
        if sweep % _ALL_EVERY == 0:
            live = np.flatnonzero(unsettled)
        back = live[::-1].copy()
        moved = max(moved, _sweep(columns, passages, penalty, floor, pressure, back, unsettled))
        violation = 0.0
        for row in range(n_shared, n_held):
            change = max(pressure[row], floor[row]) - price[row]
            price[row] += change
            pressure[row] += change
            violation = max(violation, abs(change) / penalty[row])
        if max(moved, violation) < precision:
            break
        if (sweep + 1) % _ALL_EVERY == 0:
            live = np.arange(len(flow))
    load[:] = 0
    for passage in range(len(flow)):
        if flow[passage] > 0:
            for entry in range(start[passage], start[passage + 1]):
                load[row_of[entry]] += weight[entry] * flow[passage]
    for row in range(n_shared):
        shared_load[row] = load[row]
    return violation


@njit(cache=True, nogil=True, error_model="numpy")
def _sweep(
    columns: tuple[Ints, Ints, Floats],
    passages: tuple[Floats, Floats, Floats],
    penalty: Floats,
    floor: Floats,
    pressure: Floats,
    order: Ints,
    unsettled: Bools,
) -> float:
    """A Newton step along each passage in turn. Marks those that move; returns the largest step."""
    start, row_of, weight = columns
    cost, upper, flow = passages
    largest = 0.0
    for passage in order:
        slope, curvature = cost[passage], 1e-12
        entries = range(start[passage], start[passage + 1])
        for entry in entries:
            row = row_of[entry]
            if pressure[row] > floor[row]:
                slope += weight[entry] * pressure[row]
                curvature += weight[entry] ** 2 * penalty[row]
        if abs(slope) < 1e-6 * curvature or (slope > 0 and flow[passage] == 0):
            continue
        step = min(max(-slope / curvature, -flow[passage]), upper[passage] - flow[passage])
        if step > 0:
            # Counting the limits that the step would reach keeps it from overshooting.
            for entry in entries:
                row = row_of[entry]
                if -step * weight[entry] * penalty[row] < pressure[row] - floor[row] <= 0:
                    curvature += weight[entry] ** 2 * penalty[row]
            step = min(step, -slope / curvature)
        flow[passage] += step
        unsettled[passage] = True
        for entry in entries:
            pressure[row_of[entry]] += step * weight[entry] * penalty[row_of[entry]]
        largest = max(largest, abs(step))
    return largest
