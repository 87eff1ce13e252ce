"""Cuts the day at its quiet moments, into sets of flights that share no priced limit.

Leaving flights out only makes a problem easier, so the optima of any partition add up to a lower
bound. Cut where nothing is priced, the parts lose nothing of the linear bound, and each can be
branched on alone: their trees add up, where one tree for the whole day would multiply them.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from optim.arrays import NONE, Ints, group_by
from optim.trajectories.pricing import TOLERANCE
from optim.trajectories.relaxation import Relaxation


def independent_parts(root: Relaxation) -> list[Ints]:
    """The flights of each part. `root` is the solved relaxation of all flights."""
    model, grid = root.model, root.model.space.grid
    priced = np.flatnonzero((root.price > TOLERANCE) & np.isfinite(root.price))
    limits = priced[priced < len(grid.capacity)]
    if not len(limits) or model.objective.max_spread_min is not None:
        return [root.flights]
    moments = np.unique(grid.row_step[limits])
    start, end = _reach(root)
    start -= grid.meter_window[grid.row_meter[limits]].max() - 1
    first, after = np.searchsorted(moments, start), np.searchsorted(moments, end, "right")
    # A flight within reach of no priced moment goes with the nearest one.
    nearest = np.searchsorted((moments[:-1] + moments[1:]) / 2, (start + end) / 2)
    moment = np.where(first < after, first, nearest)
    last_tied = np.arange(len(moments))
    np.maximum.at(last_tied, moment, after - 1)

    rotation_row = model.space.timetable.rotation_row
    connected = np.flatnonzero(rotation_row != NONE)
    waits = connected[np.searchsorted(rotation_row[connected], priced[len(limits) :], "right") - 1]
    tied = np.flatnonzero(np.maximum.accumulate(last_tied) > np.arange(len(moments)))
    ties = (
        np.append(tied, moment[waits]),
        np.append(tied + 1, moment[model.problem.flights.previous[waits]]),
    )
    graph = coo_array((np.ones(len(ties[0])), ties), shape=(len(moments), len(moments)))
    n_parts, part = connected_components(graph, directed=False)
    offsets, members = group_by(part[moment], n_parts)
    return [flights for flights in np.split(members, offsets[1:-1]) if len(flights)]


def _reach(root: Relaxation) -> tuple[Ints, Ints]:
    """The first and last step of the trajectories that each flight could prefer to its own."""
    space = root.model.space
    delay, n_slots = space.tariff.delay, space.timetable.n_slots
    lateness = np.add.outer(np.arange(n_slots), np.arange(delay.shape[1]))
    by_lateness = np.full(lateness.max() + 1, np.inf)
    np.minimum.at(by_lateness, lateness, delay)
    weight, budget = space.tariff.weight[:, None], root.flight_value[:, None] + TOLERANCE
    slot = (weight * delay[:, 0] <= budget).argmax(axis=1)
    late = len(by_lateness) - 1 - (weight * by_lateness[::-1] <= budget).argmax(axis=1)
    return (
        space.timetable.first_step + slot,
        space.timetable.first_step + space.routing.fastest + late,
    )
