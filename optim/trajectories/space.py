"""The flights' choices as columns, and every rule that ties flights together as a packing row.

The rows are those of the capacity grid, then one for each connected flight and slot: the flight
has left by that slot, or its aircraft is not ready by then, but not both. That is eq. 3.9 with a
cancelled flight never ready, in a form that is priced and counted like any limit.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Ints, group_by
from optim.booking import row_buffer, trajectory_rows
from optim.capacity import CapacityGrid
from optim.problem import Problem
from optim.routing import Routing
from optim.trajectories.objective import Tariff


class Timetable(NamedTuple):
    n_slots: int
    max_advance: int
    longest_delay: int  # in steps; what a cancellation counts as when airlines are compared
    origin: Ints  # by flight
    destination: Ints
    first_step: Ints  # the step of slot 0
    turnaround: Ints
    rotation_row: Ints  # the row of slot 0, or NONE without a previous flight
    next_start: Ints  # the flights that wait for f are next_flight[next_start[f]:next_start[f + 1]]
    next_flight: Ints


class Space(NamedTuple):
    routing: Routing
    grid: CapacityGrid
    timetable: Timetable
    tariff: Tariff


class Column(NamedTuple):
    """One trajectory of one flight. Without links it is the flight's cancellation."""

    flight: int
    cost: float
    delay: int  # steps moved on the ground, plus steps of airborne delay
    links: Ints
    times: Ints
    rows: Ints

    @property
    def cancelled(self) -> bool:
        return len(self.links) == 0

    @property
    def key(self) -> tuple[int, bytes, bytes]:
        return self.flight, self.links.tobytes(), self.times.tobytes()


RawColumn = tuple[int, float, int, Ints, Ints, Ints]


def build_timetable(problem: Problem, grid: CapacityGrid) -> Timetable:
    flights, rules = problem.flights, problem.rules
    n_slots = rules.max_advance + rules.max_ground + 1
    connected = np.flatnonzero(flights.previous != NONE)
    rotation_row = np.full(problem.n_flights, NONE)
    rotation_row[connected] = len(grid.capacity) + n_slots * np.arange(len(connected))
    next_start, members = group_by(flights.previous[connected], problem.n_flights)
    return Timetable(
        n_slots=n_slots,
        max_advance=rules.max_advance,
        longest_delay=max(rules.max_advance, rules.max_ground) + rules.max_airborne,
        origin=flights.origin,
        destination=flights.destination,
        first_step=flights.departure - rules.max_advance,
        turnaround=flights.turnaround,
        rotation_row=rotation_row,
        next_start=next_start,
        next_flight=connected[members],
    )


def row_capacities(grid: CapacityGrid, timetable: Timetable) -> Ints:
    n_rotation_rows = timetable.n_slots * len(timetable.next_flight)
    return np.concatenate((grid.capacity, np.ones(n_rotation_rows, np.int64)))


@njit(cache=True, nogil=True, no_cfunc_wrapper=True)
def make_column(space: Space, flight: int, links: Ints, times: Ints) -> RawColumn:
    table, tariff = space.timetable, space.tariff
    n_next = table.next_start[flight + 1] - table.next_start[flight]
    rows = np.empty(len(row_buffer(space.grid)) + (n_next + 1) * table.n_slots, np.int64)
    cost, delay, count = tariff.weight[flight] * tariff.cancel, table.longest_delay, 0
    if len(links):
        slot = times[0] - table.first_step[flight]
        airborne = times[-1] - times[0] - space.routing.fastest[flight]
        delay = abs(slot - table.max_advance) + airborne
        cost = tariff.weight[flight] * tariff.delay[slot, airborne]
        for leg in range(len(links)):
            held = times[leg + 1] - times[leg] - space.routing.steps[links[leg]]
            cost += tariff.link_fuel[tariff.fuel_group[flight], links[leg]]
            cost += tariff.hold_fuel[flight] * held
        origin, destination = table.origin[flight], table.destination[flight]
        count = trajectory_rows(space.grid, origin, destination, links, times, rows)
        if table.rotation_row[flight] != NONE:
            for gone in range(slot, table.n_slots):
                rows[count] = table.rotation_row[flight] + gone
                count += 1
    for index in range(table.next_start[flight], table.next_start[flight + 1]):
        waiting, ready = table.next_flight[index], table.n_slots
        if len(links):
            ready = min(ready, times[-1] + table.turnaround[waiting] - table.first_step[waiting])
        for slot in range(ready):
            rows[count] = table.rotation_row[waiting] + slot
            count += 1
    return flight, cost, delay, links.copy(), times.copy(), rows[:count].copy()
