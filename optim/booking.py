"""Counts trajectories against the rows of a capacity grid.

A flight meets each row at most once: it is in one place at a time and visits no node twice.
"""

import numpy as np
from numba import njit

from optim.arrays import NONE, Ints
from optim.capacity import CapacityGrid, Meters


@njit(cache=True, nogil=True, inline="always")
def _add_rows(row_at: Ints, meters: Meters, place: int, step: int, rows: Ints, count: int) -> int:
    for index in range(meters.start[place], meters.start[place + 1]):
        row = row_at[meters.meter[index], step]
        if row != NONE:
            rows[count] = row
            count += 1
    return count


@njit(cache=True, nogil=True)
def row_buffer(grid: CapacityGrid) -> Ints:
    """Room for the rows of any one trajectory."""
    return np.empty(2 * grid.horizon + len(grid.meter_kind), np.int64)


@njit(cache=True, nogil=True)
def trajectory_rows(
    grid: CapacityGrid, origin: int, destination: int, links: Ints, times: Ints, rows: Ints
) -> int:
    """Write the rows that a trajectory uses into `rows`, and return how many there are."""
    row_at, entry, inside = grid.row_at, grid.entry, grid.inside
    count = _add_rows(row_at, grid.departure, origin, times[0], rows, 0)
    for leg in range(len(links)):
        count = _add_rows(row_at, entry, links[leg], times[leg], rows, count)
        for step in range(times[leg], times[leg + 1]):
            count = _add_rows(row_at, inside, links[leg], step, rows, count)
    return _add_rows(row_at, grid.arrival, destination, times[len(links)], rows, count)


@njit(cache=True, nogil=True)
def first_full_row(capacity: Ints, load: Ints, rows: Ints) -> int:
    """The first of these rows with no room for one more flight, or NONE."""
    for row in rows:
        if load[row] >= capacity[row]:
            return row
    return NONE
