"""The cheapest trajectory of one flight at given prices: when to leave, where to go, how fast.

A label is the least cost of reaching a node in a slot. One sweep along the corridor sets them all,
and drops each label that can no longer beat the best trajectory known.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Floats, Ints
from optim.booking import row_buffer, trajectory_rows
from optim.capacity import CapacityGrid
from optim.market.airspace import Airspace, Timetable
from optim.market.corridors import Corridors
from optim.plan import Trajectory


class Labels(NamedTuple):
    """Scratch space for one thread, and the last trajectory found."""

    cost: Floats  # by node and slot; infinite between searches
    leg: Ints  # by node and slot: the leg that leads there
    entered: Ints  # by node and slot: the slot in which that leg began
    low: Ints  # by node: its labels lie in slots low to high
    high: Ints
    spans: Ints  # departure slots that are still to be searched, two numbers a span
    links: Ints
    times: Ints


def blank_labels(airspace: Airspace) -> Labels:
    nodes, slots = int(airspace.corridors.size.max(initial=1)), airspace.timetable.n_arrivals
    return Labels(
        cost=np.full((nodes, slots), np.inf),
        leg=np.empty((nodes, slots), np.int64),
        entered=np.empty((nodes, slots), np.int64),
        low=np.full(nodes, slots),
        high=np.full(nodes, NONE),
        spans=np.empty(2 * slots + 2, np.int64),
        links=np.empty(nodes, np.int64),
        times=np.empty(nodes, np.int64),
    )


class Search:
    """Finds trajectories one call at a time, for code outside the kernels."""

    def __init__(self, airspace: Airspace) -> None:
        self._fixed = (airspace.grid, airspace.corridors, airspace.timetable)
        self._labels, self._rows = blank_labels(airspace), row_buffer(airspace.grid)

    def cheapest(
        self, flight: int, price: Floats, depart: Floats, arrive: Floats, ceiling: float
    ) -> tuple[float, Trajectory | None]:
        """The cost and the trajectory, or `ceiling` and None if nothing is cheaper."""
        labels = self._labels
        cost, legs = cheapest(*self._fixed, labels, flight, price, depart, arrive, ceiling)
        if not legs:
            return cost, None
        return cost, Trajectory(labels.links[:legs].copy(), labels.times[: legs + 1].copy())

    def rows(self, flight: int, trajectory: Trajectory) -> Ints:
        """The rows of the capacity grid that a trajectory uses."""
        grid, _, timetable = self._fixed
        ends = timetable.origin[flight], timetable.destination[flight]
        return self._rows[: trajectory_rows(grid, *ends, *trajectory, self._rows)].copy()


@njit(cache=True, nogil=True)
def cheapest(
    grid: CapacityGrid,
    corridors: Corridors,
    timetable: Timetable,
    labels: Labels,
    flight: int,
    price: Floats,
    depart: Floats,
    arrive: Floats,
    ceiling: float,
) -> tuple[float, int]:
    """The least cost below `ceiling` and the number of legs, which are left in `labels`.

    Negative prices count as zero. Labels do not know when the flight left, so a span of departure
    slots whose best trajectory is too long in the air is halved and searched again.
    """
    corridor, spans = corridors.of_flight[flight], labels.spans
    end, first_arrival = corridors.size[corridor] - 1, timetable.first_arrival[flight]
    first_departure = timetable.first_departure[flight]
    row_at, out, into = grid.row_at, grid.departure, grid.arrival
    origin, destination = timetable.origin[flight], timetable.destination[flight]
    leaving = out.meter[out.start[origin] : out.start[origin + 1]]
    landing = into.meter[into.start[destination] : into.start[destination + 1]]
    spans[0], spans[1] = 0, timetable.n_departures - 1
    n_legs, waiting = 0, 2
    while waiting:
        waiting -= 2
        first, last = spans[waiting], spans[waiting + 1]
        for slot in range(first, last + 1):
            cost = depart[slot] + _charge(row_at, price, leaving, first_departure + slot)
            if cost + arrive[slot] < ceiling:
                labels.cost[0, slot] = cost
                labels.low[0], labels.high[0] = min(labels.low[0], slot), slot
        latest = last + timetable.max_airborne
        _sweep(grid, corridors, labels, corridor, first_arrival, price, arrive, latest, ceiling)
        best, best_slot = ceiling, NONE
        for slot in range(labels.low[end], labels.high[end] + 1):
            cost = labels.cost[end, slot] + arrive[slot]
            cost += _charge(row_at, price, landing, first_arrival + slot)
            if cost < best:
                best, best_slot = cost, slot
        if best_slot != NONE:
            legs, left = _walk_back(corridors.tail, labels, end, best_slot)
            if best_slot - left <= timetable.max_airborne:
                ceiling, n_legs = best, legs
                _write_route(corridors, labels, end, best_slot, first_arrival, legs)
            else:
                middle = (first + last) // 2
                spans[waiting + 1], spans[waiting + 2], spans[waiting + 3] = (
                    middle,
                    middle + 1,
                    last,
                )
                waiting += 4
        _wipe(labels, end)
    return ceiling, n_legs


@njit(cache=True, nogil=True, inline="always")
def _charge(row_at: Ints, price: Floats, meters: Ints, step: int) -> float:
    total = 0.0
    for index in range(len(meters)):
        row = row_at[meters[index], step]
        if row != NONE:
            total += max(price[row], 0.0)
    return total


@njit(cache=True, nogil=True)
def _sweep(
    grid: CapacityGrid,
    corridors: Corridors,
    labels: Labels,
    corridor: int,
    first_arrival: int,
    price: Floats,
    arrive: Floats,
    latest: int,
    ceiling: float,
) -> None:
    row_at, cost, low, high = grid.row_at, labels.cost, labels.low, labels.high
    for leg in range(corridors.start[corridor], corridors.start[corridor + 1]):
        tail, head, detour = corridors.tail[leg], corridors.head[leg], corridors.detour[leg]
        if low[tail] > min(high[tail], latest - detour):
            continue
        link, steps = corridors.link[leg], corridors.steps[leg]
        inside = grid.inside.meter[grid.inside.start[link] : grid.inside.start[link + 1]]
        entry = grid.entry.meter[grid.entry.start[link] : grid.entry.start[link + 1]]
        opens = first_arrival - corridors.to_go[leg]
        crossing, through, entered = 0.0, np.inf, NONE
        for step in range(opens + low[tail], opens + low[tail] + steps - 1):
            crossing += _charge(row_at, price, inside, step)
        for slot in range(low[tail], latest - detour + 1):
            # Leave now, having either entered at top speed or been on the link a step longer.
            last_step = _charge(row_at, price, inside, opens + slot + steps - 1)
            crossing += last_step
            through += last_step
            direct = cost[tail, slot] + crossing + _charge(row_at, price, entry, opens + slot)
            if direct <= through:
                through, entered = direct, slot
            crossing -= _charge(row_at, price, inside, opens + slot)
            onward = slot + detour
            if through + arrive[onward] >= ceiling:
                if slot >= high[tail]:
                    break
            elif through < cost[head, onward]:
                cost[head, onward] = through
                labels.leg[head, onward], labels.entered[head, onward] = leg, entered
                low[head], high[head] = min(low[head], onward), max(high[head], onward)


@njit(cache=True, nogil=True)
def _walk_back(tail: Ints, labels: Labels, node: int, slot: int) -> tuple[int, int]:
    """How many legs lead to this label, and the slot in which the flight left."""
    legs = 0
    while node:
        node, slot, legs = tail[labels.leg[node, slot]], labels.entered[node, slot], legs + 1
    return legs, slot


@njit(cache=True, nogil=True)
def _write_route(
    corridors: Corridors, labels: Labels, node: int, slot: int, first_arrival: int, legs: int
) -> None:
    labels.times[legs] = first_arrival + slot
    for place in range(legs - 1, -1, -1):
        leg = labels.leg[node, slot]
        node, slot = corridors.tail[leg], labels.entered[node, slot]
        labels.links[place] = corridors.link[leg]
        labels.times[place] = first_arrival + slot - corridors.to_go[leg]


@njit(cache=True, nogil=True)
def _wipe(labels: Labels, end: int) -> None:
    cost, low, high = labels.cost, labels.low, labels.high
    for node in range(end + 1):
        for slot in range(low[node], high[node] + 1):
            cost[node, slot] = np.inf
        low[node], high[node] = cost.shape[1], NONE
