"""Lists every trajectory whose priced cost is within a limit, where pricing finds only the best."""

from collections import defaultdict

from numba import njit

from optim.arrays import NONE, Floats, Ints
from optim.trajectories.paths import (
    Scratch,
    inner_kernel,
    metered,
    new_scratch,
    price_delays,
    price_ends,
)
from optim.trajectories.space import Column, RawColumn, Space, make_column

MAX_STEPS = 50_000_000  # of the search: some seconds
STEPS_PER_FIND = 1000  # what a trajectory counts as, for the work that follows


def columns_within(
    space: Space, price: Floats, flights: Ints, limit: Floats
) -> list[Column] | None:
    """None if they are too many. One is left out if another costs no more and takes no more."""
    found, complete = _list_trajectories(space, price, flights, limit, MAX_STEPS)
    if not complete:
        return None
    kept: dict[int, list[tuple[frozenset[int], Column]]] = defaultdict(list)
    for column in sorted(map(Column._make, found), key=lambda each: (each.cost, len(each.rows))):
        rows, cheaper = frozenset(column.rows.tolist()), kept[column.flight]
        if not any(other <= rows for other, _ in cheaper):
            cheaper.append((rows, column))
    return [column for own in kept.values() for _, column in own]


@njit(cache=True, nogil=True, no_cfunc_wrapper=True)
def _list_trajectories(
    space: Space, price: Floats, flights: Ints, limit: Floats, steps_left: int
) -> tuple[list[RawColumn], bool]:
    work, tariff = new_scratch(space), space.tariff
    found = [(0, 0.0, 0, work.links, work.links, work.links)][:0]
    for index, flight in enumerate(flights):
        cancel = price_ends(space, work, price, flight) + tariff.weight[flight] * tariff.cancel
        if cancel <= limit[index]:
            found.append(make_column(space, flight, work.links[:0], work.times[:0]))
        for slot in range(space.timetable.n_slots):
            budget = limit[index] - work.leave_price[slot]
            steps_left = _follow_routes(space, work, price, flight, slot, budget, steps_left, found)
            if steps_left <= 0:
                return found[:0], False
    return found, True


@inner_kernel
def _follow_routes(
    space: Space,
    work: Scratch,
    price: Floats,
    flight: int,
    slot: int,
    budget: float,
    steps_left: int,
    found: list[RawColumn],
) -> int:
    """Depth first from one departure. Adds to `found`, and returns what is left of the steps."""
    out_start, out_link, heads, steps, admits, layer, target, steps_to, _ = space.routing
    table, tariff, row_at = space.timetable, space.tariff, space.grid.row_at
    (entry_start, entry_meter), (inside_start, inside_meter) = space.grid.entry, space.grid.inside
    usable, remaining = admits[layer[flight]], steps_to[target[flight]]
    link_fuel, hold_fuel = tariff.link_fuel[tariff.fuel_group[flight]], tariff.hold_fuel[flight]
    links, times, to_come = work.links, work.times, work.to_come
    origin, n_delays = table.origin[flight], len(to_come)
    if price_delays(space, work, flight, slot, 0.0) > budget:
        return steps_left
    # Legs flown, the last link, the step at its end, the airborne delay and the price so far.
    stack = [(0, NONE, table.first_step[flight] + slot, 0, 0.0)]
    while stack and steps_left > 0:
        n_legs, last, now, so_far, paid = stack.pop()
        node, times[n_legs], steps_left = origin, now, steps_left - 1
        if n_legs:
            node, links[n_legs - 1] = heads[last], last
        if node == table.destination[flight]:
            if paid + work.delay_cost[so_far] + work.land_price[slot + so_far] <= budget:
                found.append(make_column(space, flight, links[:n_legs], times[: n_legs + 1]))
                steps_left -= STEPS_PER_FIND
            continue
        for link in out_link[out_start[node] : out_start[node + 1]]:
            head = heads[link]
            soonest = so_far + steps[link] + remaining[head] - remaining[node]
            if not usable[link] or soonest >= n_delays or paid + to_come[soonest] > budget:
                continue
            visited = head == origin
            for leg in range(n_legs):
                visited |= heads[links[leg]] == head
            if visited:
                continue
            cost = paid + link_fuel[link]
            cost += metered(price, row_at, entry_start, entry_meter, link, now)
            cost += metered(price, row_at, inside_start, inside_meter, link, now, steps[link] - 1)
            for extra in range(soonest, n_delays if tariff.holding else soonest + 1):
                leaves = now + steps[link] + extra - soonest
                cost += metered(price, row_at, inside_start, inside_meter, link, leaves - 1)
                if cost + to_come[extra] > budget:
                    break
                stack.append((n_legs + 1, link, leaves, extra, cost))
                cost += hold_fuel
    return steps_left
