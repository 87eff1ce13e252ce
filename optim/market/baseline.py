"""The schedule-based allocation (eq. 2): each airline's endowment.

Every flight asks for its fastest route. At each step the waiting flights are scaled back, in
proportion, until they fit the limits; the rest of each asks again a step later. Only the public
schedule is used, so no airline can gain by what it says about its costs.
"""

import numpy as np
from numba import njit

from optim.arrays import Floats, Ints
from optim.booking import row_buffer, trajectory_rows
from optim.capacity import CapacityGrid
from optim.market.airspace import Airspace, Timetable
from optim.market.allocation import DUST, Allocation, shifted
from optim.routing import scheduled_plan


def proportional_allocation(airspace: Airspace) -> Allocation:
    problem, flights = airspace.problem, airspace.problem.flights
    schedule = scheduled_plan(problem, airspace.routing)
    keys = airspace.corridors.of_flight * len(problem.airline_ids) + flights.airline
    released = np.zeros((problem.n_flights, problem.rules.max_ground + 1))
    _release(
        airspace.grid,
        airspace.timetable,
        (schedule.leg_start, schedule.leg_link, schedule.leg_exit),
        flights.departure,
        np.argsort(flights.departure, kind="stable"),
        np.unique(keys, return_inverse=True)[1],
        released,
    )
    flight, delay = (np.ascontiguousarray(each) for each in np.nonzero(released))
    return Allocation(flight, released[flight, delay], shifted(schedule, flight, delay))


@njit(cache=True, nogil=True)
def _release(
    grid: CapacityGrid,
    timetable: Timetable,
    schedule: tuple[Ints, Ints, Ints],
    departure: Ints,
    by_departure: Ints,
    queue: Ints,
    released: Floats,
) -> None:
    """Fill `released`, by flight and delay. A queue is an airline's flights on one route."""
    leg_start, leg_link, leg_exit = schedule
    count, max_ground = len(departure), released.shape[1] - 1
    room, asked = grid.capacity.astype(np.float64), np.zeros(len(grid.capacity))
    left, waiting, granted = np.ones(count), np.zeros(count), np.zeros(count)
    asking, start = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    own, rows = row_buffer(grid), np.empty(0, np.int64)
    times = np.empty(grid.horizon + 1, np.int64)
    oldest = newest = 0
    for step in range(grid.horizon):
        while newest < count and departure[by_departure[newest]] <= step:
            newest += 1
        while oldest < newest and departure[by_departure[oldest]] + max_ground < step:
            oldest += 1
        n_asking = 0
        for flight in by_departure[oldest:newest]:
            if left[flight] > DUST and waiting[queue[flight]] == 0:
                first, last = leg_start[flight], leg_start[flight + 1]
                times[0] = step
                for leg in range(first, last):
                    times[leg - first + 1] = leg_exit[leg] - departure[flight] + step
                origin, destination = timetable.origin[flight], timetable.destination[flight]
                used = trajectory_rows(grid, origin, destination, leg_link[first:last], times, own)
                rows = _appended(rows, start[n_asking], own[:used])
                asking[n_asking], start[n_asking + 1] = queue[flight], start[n_asking] + used
                n_asking += 1
            if left[flight] > DUST:
                waiting[queue[flight]] += left[flight]
        _share_out(asking[:n_asking], start, rows, waiting, granted, room, asked)
        # Within its own queue an airline sends the longest waiting flight first.
        for flight in by_departure[oldest:newest]:
            share = min(left[flight], granted[queue[flight]])
            if share > DUST:
                released[flight, step - departure[flight]] = share
                left[flight] -= share
                granted[queue[flight]] -= share
        for each in asking[:n_asking]:
            waiting[each] = granted[each] = 0.0


@njit(cache=True, nogil=True)
def _appended(rows: Ints, used: int, more: Ints) -> Ints:
    if used + len(more) > len(rows):
        full, rows = rows, np.empty(2 * (used + len(more)), np.int64)
        for index in range(used):
            rows[index] = full[index]
    for index, row in enumerate(more):
        rows[used + index] = row
    return rows


@njit(cache=True, nogil=True)
def _share_out(
    queues: Ints,
    start: Ints,
    rows: Ints,
    waiting: Floats,
    granted: Floats,
    room: Floats,
    asked: Floats,
) -> None:
    """Raise every queue's granted fraction together; a queue stops when a row of its own fills."""
    rising, fraction = np.ones(len(queues), np.bool_), 0.0
    while fraction < 1:
        for place, queue in enumerate(queues):
            own = rows[start[place] : start[place + 1]]
            for row in own:
                rising[place] &= room[row] > DUST
            if rising[place]:
                for row in own:
                    asked[row] += waiting[queue]
        rise = 1 - fraction
        for row in rows[: start[len(queues)]]:
            if asked[row] > 0:
                rise = min(rise, room[row] / asked[row])
        for row in rows[: start[len(queues)]]:
            room[row] -= rise * asked[row]
            asked[row] = 0.0
        for place, queue in enumerate(queues):
            granted[queue] += rise * waiting[queue] * rising[place]
        fraction = 1.0 if rise == 1 - fraction else fraction + rise
