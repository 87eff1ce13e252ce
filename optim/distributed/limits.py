"""The rows that flows count against, and which of them each channel touches.

A channel is anything that an aircraft passes through: a link or, as in the paper's airport model,
a node's departure or arrival. A third channel at each node takes the aircraft that never leave.
Rows are the scenario's limits (C2, C5 and sectors), then those from separation (C2 and C4).
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Floats, Ints, offsets
from optim.capacity import CapacityGrid, Meters
from optim.distributed.cells import HOLDING, Cells, cell_at, separation_limits
from optim.problem import Problem
from optim.setting import ParameterError

DEPARTS, LANDS, STAYS = range(3)
"""Node n has the channel `n_links + kind * n_nodes + n` of each kind."""

_INSIDE = 2  # a link has at most two meters that count aircraft inside: its sector's and its own


class Channels(NamedTuple):
    row_at: Ints  # by meter and step, as in the capacity grid
    meters: Ints  # by channel: `_INSIDE` meters of load, then those of events; NONE pads
    n_cells: Ints
    cell_row: Ints  # the first of its rows by cell and step, with the merge last; or NONE


def build_channels(
    problem: Problem, grid: CapacityGrid, cells: Cells, separation_nm: float
) -> tuple[Channels, Floats]:
    """The channels, and the capacity of every row."""
    size = problem.n_links + 3 * problem.n_nodes
    events = (grid.entry, grid.departure, grid.arrival)
    most = max(np.diff(each.start).max(initial=0) for each in events)
    meters = np.full((size, _INSIDE + most), NONE)
    _spread(grid.inside, meters)
    for each, first in zip(
        events, offsets(np.array([len(e.start) - 1 for e in events])), strict=False
    ):
        _spread(each, meters[first:, _INSIDE:])
    n_cells, cell_row = np.zeros(size, np.int64), np.full(size, NONE)
    n_cells[: problem.n_links] = cells.number
    capacity = [grid.capacity.astype(np.float64)]
    if separation_nm > 0:
        _require_lengths(problem, cells)
        first_rows = len(grid.capacity) + grid.horizon * offsets(cells.number + 1)
        cell_row[: problem.n_links] = first_rows[:-1]
        for link in range(problem.n_links):
            capacity.append(separation_limits(cells, link, separation_nm).repeat(grid.horizon))
    return Channels(grid.row_at, meters, n_cells, cell_row), np.concatenate(capacity)


def _spread(meters: Meters, table: Ints) -> None:
    owner = np.repeat(np.arange(len(meters.start) - 1), np.diff(meters.start))
    table[owner, np.arange(len(owner)) - meters.start[owner]] = meters.meter


def _require_lengths(problem: Problem, cells: Cells) -> None:
    if len(unknown := problem.links.ids[np.isnan(cells.segment_nm)]):
        cause = f"separation needs every link's length_nm, and link {unknown[0]} has none"
        raise ParameterError("separation_nm", cause)


@njit(cache=True, nogil=True)
def most_rows(channels: Channels, duration: int) -> int:
    """No crossing of this many steps uses more rows."""
    return (_INSIDE + 1) * duration + channels.meters.shape[1]


@njit(cache=True, nogil=True, inline="always")
def crossing_rows(
    channels: Channels, channel: int, entry: int, leave: int, lands: bool, rows: Ints
) -> int:
    """Write the rows of one crossing into `rows`, any merge row first, and return how many."""
    count, cell_row, horizon = 0, channels.cell_row[channel], channels.row_at.shape[1]
    if cell_row != NONE:
        n_cells = channels.n_cells[channel]
        rows[0] = cell_row + n_cells * horizon + entry
        count = 1
        for step in range(entry, leave):
            cell = cell_at(n_cells, leave - entry, step - entry, lands)
            if cell != HOLDING:
                rows[count] = cell_row + cell * horizon + step
                count += 1
    for position in range(channels.meters.shape[1]):
        meter = channels.meters[channel, position]
        if meter != NONE:
            for step in range(entry, leave if position < _INSIDE else entry + 1):
                if channels.row_at[meter, step] != NONE:
                    rows[count] = channels.row_at[meter, step]
                    count += 1
    return count
