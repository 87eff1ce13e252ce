"""A flow of aircraft, held as shares of flights on trajectories."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from optim.arrays import NONE, Floats, Ints, offsets, ranges
from optim.booking import row_buffer, trajectory_rows
from optim.capacity import CapacityGrid
from optim.market.airspace import Airspace, Timetable
from optim.plan import Plan, Trajectory

DUST = 1e-9
"""A share of a flight below this is rounding error."""


class Piece(NamedTuple):
    flight: int
    share: float
    trajectory: Trajectory


class Allocation(NamedTuple):
    """Piece i is `share[i]` of `flight[i]`, on trajectory i of `paths`. The rest is cancelled."""

    flight: Ints
    share: Floats
    paths: Plan

    @classmethod
    def of_pieces(cls, pieces: Sequence[Piece]) -> "Allocation":
        return cls(
            np.array([each.flight for each in pieces], np.int64),
            np.array([each.share for each in pieces], np.float64),
            Plan.from_trajectories([each.trajectory for each in pieces]),
        )

    @classmethod
    def of_plan(cls, plan: Plan) -> "Allocation":
        flown = np.flatnonzero(~plan.cancelled)
        return cls(flown, np.ones(len(flown)), shifted(plan, flown, np.zeros_like(flown)))

    @classmethod
    def joined(cls, parts: Sequence["Allocation"]) -> "Allocation":
        parts = [cls.of_pieces([]), *parts]
        paths = [each.paths for each in parts]
        return cls(
            np.concatenate([each.flight for each in parts]),
            np.concatenate([each.share for each in parts]),
            Plan(
                np.concatenate([each.cancelled for each in paths]),
                offsets(np.concatenate([np.diff(each.leg_start) for each in paths])),
                np.concatenate([each.leg_link for each in paths]),
                np.concatenate([each.leg_entry for each in paths]),
                np.concatenate([each.leg_exit for each in paths]),
            ),
        )

    def fullest(self) -> "Allocation":
        """The largest piece of each flight that has one."""
        order = np.lexsort((-self.share, self.flight))
        chosen = order[np.diff(self.flight[order], prepend=NONE) > 0]
        paths = shifted(self.paths, chosen, np.zeros_like(chosen))
        return Allocation(self.flight[chosen], self.share[chosen], paths)

    def cancelled(self, n_flights: int) -> Floats:
        """The share of each flight that does not fly."""
        missing = 1.0 - np.bincount(self.flight, self.share, n_flights)
        return np.where(missing > DUST, missing, 0.0)

    def uses(self, airspace: Airspace) -> csr_array:
        """By piece and row of the capacity grid: 1 where the piece is counted."""
        grid, paths = airspace.grid, self.paths
        legs = (paths.leg_start, paths.leg_link, paths.leg_entry, paths.leg_exit)
        start, rows = _rows_used(grid, airspace.timetable, self.flight, *legs)
        shape = (len(self.flight), len(grid.capacity))
        return csr_array((np.ones(len(rows)), rows, start), shape=shape)

    def load(self, airspace: Airspace) -> Floats:
        return self.share @ self.uses(airspace)

    def value(self, airspace: Airspace, price: Floats) -> Floats:
        """What each piece is worth at these prices."""
        return self.share * (self.uses(airspace) @ price)


def shifted(plan: Plan, chosen: Ints, delay: Ints) -> Plan:
    """The chosen trajectories of a plan, each later by its delay."""
    count = np.diff(plan.leg_start)[chosen]
    legs, later = ranges(plan.leg_start[chosen], count), np.repeat(delay, count)
    entry, leave = plan.leg_entry[legs] + later, plan.leg_exit[legs] + later
    return Plan(plan.cancelled[chosen], offsets(count), plan.leg_link[legs], entry, leave)


@njit(cache=True, nogil=True)
def _rows_used(
    grid: CapacityGrid,
    timetable: Timetable,
    flights: Ints,
    leg_start: Ints,
    link: Ints,
    entry: Ints,
    leave: Ints,
) -> tuple[Ints, Ints]:
    start, own = np.zeros(len(flights) + 1, np.int64), row_buffer(grid)
    times, rows = np.empty(grid.horizon + 1, np.int64), np.empty(0, np.int64)
    for counted in range(2):  # count first, then fill
        rows = np.empty(start[-1], np.int64)
        for piece, flight in enumerate(flights):
            first, last = leg_start[piece], leg_start[piece + 1]
            for leg in range(first, last):
                times[leg - first], times[leg - first + 1] = entry[leg], leave[leg]
            origin, destination = timetable.origin[flight], timetable.destination[flight]
            count = trajectory_rows(grid, origin, destination, link[first:last], times, own)
            start[piece + 1] = start[piece] + count
            for index in range(count * counted):
                rows[start[piece] + index] = own[index]
    return start, rows
