"""The cheapest trajectory of one flight, when each row has a price.

Each departure is a shortest path in the graph of nodes and steps, swept in order of time. Two
rules keep the sweep small. A partial path is dropped once its cost, with the least that its delay
must still cost, reaches the best known. And departures are tried from the last to the first over
one table of labels: at the same node and step, a later departure that is no dearer has more
airborne delay left to spend, so the earlier one is dropped.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Bools, Floats, Ints
from optim.problem import OPEN
from optim.trajectories.space import Space

MAX_SPLITS = 200
"""Searches for one flight, after which a path with a cycle serves only as a bound."""

inner_kernel = njit(nogil=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""For kernels that only kernels call, and are cached within them. It saves compile time."""


class Scratch(NamedTuple):
    """Labels are by node and lateness: the slot plus the airborne delay so far."""

    value: Floats
    sweep: Ints  # which sweep wrote the label
    via_link: Ints
    via_step: Ints  # when that link was entered
    via_node: Ints
    sibling: Ints  # the next node with a label at the same step
    bucket: Ints  # by steps since departure: the first node with a label
    sweeps: Ints  # a counter
    leave_price: Floats  # by slot
    land_price: Floats  # by lateness
    delay_cost: Floats  # by airborne delay
    to_come: Floats  # by airborne delay so far: the least that delay and landing will cost
    earliest: Ints  # by node: when the flight may pass it
    latest: Ints
    banned: Bools  # by link
    links: Ints  # the last path found
    times: Ints


@inner_kernel
def new_scratch(space: Space) -> Scratch:
    n_nodes, n_delays = space.routing.steps_to.shape[1], space.tariff.delay.shape[1]
    n_slots, horizon = space.timetable.n_slots, space.grid.horizon
    shape = (n_nodes, n_slots + n_delays)
    return Scratch(
        np.empty(shape, np.float64),
        np.full(shape, NONE),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.full(horizon, NONE),
        np.full(1, 0),
        np.empty(n_slots, np.float64),
        np.empty(n_slots + n_delays, np.float64),
        np.empty(n_delays, np.float64),
        np.empty(n_delays, np.float64),
        np.full(n_nodes, -OPEN),
        np.full(n_nodes, OPEN),
        np.full(len(space.routing.head), False),
        np.empty(horizon, np.int64),
        np.empty(horizon, np.int64),
    )


@njit(inline="always")
def metered(
    price: Floats, row_at: Ints, start: Ints, meter: Ints, place: int, first: int, steps: int = 1
) -> float:
    total = 0.0
    for index in range(start[place], start[place + 1]):
        for step in range(first, first + steps):
            row = row_at[np.uint64(meter[index]), np.uint64(step)]  # unsigned is quicker
            if row != NONE:
                total += price[np.uint64(row)]
    return total


@inner_kernel
def price_ends(space: Space, work: Scratch, price: Floats, flight: int) -> float:
    """Fill in the prices of leaving and landing, and return that of never landing."""
    table, row_at = space.timetable, space.grid.row_at
    leave, land, first_step = work.leave_price, work.land_price, table.first_step[flight]
    (start, meter), origin, rotation = space.grid.departure, table.origin[flight], 0.0
    for slot in range(table.n_slots - 1, -1, -1):
        if table.rotation_row[flight] != NONE:
            rotation += price[table.rotation_row[flight] + slot]
        leave[slot] = rotation + metered(price, row_at, start, meter, origin, first_step + slot)
    (start, meter), destination = space.grid.arrival, table.destination[flight]
    first_arrival = first_step + space.routing.fastest[flight]
    for late in range(len(land) - 1):
        land[late] = metered(price, row_at, start, meter, destination, first_arrival + late)
    land[-1] = 0.0
    for index in range(table.next_start[flight], table.next_start[flight + 1]):
        waiting, blocked, rotation = table.next_flight[index], 0, 0.0
        first_ready = first_arrival + table.turnaround[waiting] - table.first_step[waiting]
        for late in range(len(land)):
            ready = first_ready + late if late < len(land) - 1 else OPEN
            while blocked < min(ready, table.n_slots):
                rotation += price[table.rotation_row[waiting] + blocked]
                blocked += 1
            land[late] += rotation
    return land[-1]


@inner_kernel
def price_delays(space: Space, work: Scratch, flight: int, slot: int, step_price: float) -> float:
    """Fill in `delay_cost` and `to_come` for one departure, and return the least to come."""
    weight, delay, land = space.tariff.weight[flight], space.tariff.delay, work.land_price
    delay_cost, to_come = work.delay_cost, work.to_come
    ground, least = abs(slot - space.timetable.max_advance), np.inf
    for extra in range(len(delay_cost) - 1, -1, -1):
        delay_cost[extra] = weight * delay[slot, extra] + step_price * (ground + extra)
        least = min(least, delay_cost[extra] + land[slot + extra])
        to_come[extra] = least
    return least


@inner_kernel
def _cheapest_walk(
    space: Space, work: Scratch, price: Floats, flight: int, step_price: float, best: float
) -> tuple[float, int]:
    """The value and the number of legs of the cheapest path below `best`. It may hold a cycle."""
    table, weight, delay = space.timetable, space.tariff.weight[flight], space.tariff.delay
    leave = work.leave_price
    origin, first_step = table.origin[flight], table.first_step[flight]
    first_slot = max(0, work.earliest[origin] - first_step)
    last_slot = min(table.n_slots - 1, work.latest[origin] - first_step)
    first_sweep, n_legs = work.sweeps[0], 0
    for slot in range(last_slot, first_slot - 1, -1):
        if step_price >= 0 and leave[slot] + weight * delay[slot, 0] >= best:
            continue
        if leave[slot] + price_delays(space, work, flight, slot, step_price) < best:
            value, legs = _sweep(space, work, price, flight, slot, first_sweep, best)
            if legs:
                best, n_legs = value, legs
    return best, n_legs


@inner_kernel
def _sweep(
    space: Space,
    work: Scratch,
    price: Floats,
    flight: int,
    slot: int,
    first_sweep: int,
    best: float,
) -> tuple[float, int]:
    """One departure. Labels written since `first_sweep` are those of the flight's later ones."""
    out_start, out_link, heads, steps, admits, layer, target, steps_to, fastest = space.routing
    value, written, via_link, via_step, via_node, sibling, bucket = work[:7]
    delay_cost, to_come, land = work.delay_cost, work.to_come, work.land_price
    earliest, latest, banned = work.earliest, work.latest, work.banned
    table, tariff, row_at = space.timetable, space.tariff, space.grid.row_at
    (entry_start, entry_meter), (inside_start, inside_meter) = space.grid.entry, space.grid.inside
    usable, remaining = admits[layer[flight]], steps_to[target[flight]]
    link_fuel, hold_fuel = tariff.link_fuel[tariff.fuel_group[flight]], tariff.hold_fuel[flight]
    origin, destination = table.origin[flight], table.destination[flight]
    departure, n_delays, sweep = table.first_step[flight] + slot, len(delay_cost), work.sweeps[0]
    work.sweeps[0] += 1

    value[origin, slot], sibling[origin, slot] = work.leave_price[slot] + delay_cost[0], NONE
    bucket[0], landed = origin, departure
    for elapsed in range(fastest[flight] + n_delays):
        queued, now = bucket[elapsed], departure + elapsed
        bucket[elapsed] = NONE
        while queued != NONE:
            node = queued
            so_far = elapsed + remaining[node] - fastest[flight]
            paid = value[node, slot + so_far] - delay_cost[so_far]
            queued = sibling[node, slot + so_far]
            for index in range(out_start[node], out_start[node + 1]):
                link = out_link[index]
                head, cost = heads[link], paid + link_fuel[link]
                least = so_far + steps[link] + remaining[head] - remaining[node]
                if not usable[link] or least >= n_delays or cost + to_come[least] >= best:
                    continue
                if banned[link] or head == origin:
                    continue
                cost += metered(price, row_at, entry_start, entry_meter, link, now)
                before_last = steps[link] - 1
                cost += metered(price, row_at, inside_start, inside_meter, link, now, before_last)
                for extra in range(least, n_delays if tariff.holding else least + 1):
                    leaves, late = now + steps[link] + extra - least, slot + extra
                    cost += metered(price, row_at, inside_start, inside_meter, link, leaves - 1)
                    if cost + to_come[extra] >= best or leaves > latest[head]:
                        break
                    total = cost + delay_cost[extra]
                    cost += hold_fuel
                    if leaves < earliest[head]:
                        continue
                    if head == destination:
                        if total + land[late] >= best:
                            continue
                        best, landed = total + land[late], leaves
                    elif written[head, late] >= first_sweep and total >= value[head, late]:
                        if via_link[head, late] == link:
                            break  # that label has tried the longer holds too
                        continue
                    elif written[head, late] != sweep:
                        sibling[head, late] = bucket[leaves - departure]
                        bucket[leaves - departure] = head
                    value[head, late], written[head, late] = total, sweep
                    via_link[head, late], via_step[head, late] = link, now
                    via_node[head, late] = node
    if landed == departure:
        return best, 0
    first_arrival = table.first_step[flight] + fastest[flight]
    return best, _trace(work, remaining, first_arrival, origin, destination, landed)


@inner_kernel
def _trace(
    work: Scratch, remaining: Ints, first_arrival: int, origin: int, node: int, step: int
) -> int:
    links, times, n_legs = work.links, work.times, 0
    times[0] = step
    while node != origin:
        late = step + remaining[node] - first_arrival
        links[n_legs] = work.via_link[node, late]
        node, step = work.via_node[node, late], work.via_step[node, late]
        n_legs += 1
        times[n_legs] = step
    for leg in range((n_legs + 1) // 2):
        links[leg], links[n_legs - 1 - leg] = links[n_legs - 1 - leg], links[leg]
        times[leg], times[n_legs - leg] = times[n_legs - leg], times[leg]
    return n_legs


@inner_kernel
def _first_of_repeat(heads: Ints, links: Ints, n_legs: int) -> int:
    """The first leg that ends at a node which the path visits again, or NONE."""
    for leg in range(n_legs):
        for later in range(leg + 1, n_legs):
            if heads[links[leg]] == heads[links[later]]:
                return leg
    return NONE


@inner_kernel
def cheapest_path(
    space: Space, work: Scratch, price: Floats, flight: int, step_price: float, best: float
) -> tuple[float, float, Ints, Ints]:
    """`value, bound, links, times` of the cheapest simple path below `best`; no links if none.

    A simple path passes a node either by a given step or after it. So a cycle is removed by
    searching both cases, split at the first of its two visits. `price_ends` must have run.
    """
    earliest, latest, unresolved = work.earliest, work.latest, np.inf
    links, times = work.links[:0].copy(), work.times[:0].copy()
    splits = [(0, 0, 0, 0)][:0]  # node, step of the split, and the node's window before it
    for attempt in range(OPEN):
        value, n_legs = _cheapest_walk(space, work, price, flight, step_price, best)
        leg = _first_of_repeat(space.routing.head, work.links, n_legs)
        if leg != NONE and attempt < MAX_SPLITS:
            node, step = space.routing.head[work.links[leg]], work.times[leg + 1]
            splits.append((node, step, earliest[node], latest[node]))
            latest[node] = step
            continue
        if leg != NONE:
            unresolved = min(unresolved, value)
        elif n_legs:
            best, links, times = value, work.links[:n_legs].copy(), work.times[: n_legs + 1].copy()
        while splits and earliest[splits[-1][0]] > splits[-1][1]:
            node, _, earliest[node], latest[node] = splits.pop()
        if not splits:
            break
        node, step, _, latest[node] = splits[-1]
        earliest[node] = step + 1
    return best, min(best, unresolved), links, times
