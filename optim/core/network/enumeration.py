"""Lists every path whose priced cost is within a limit, where the search finds only the best."""

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.core.jit import inner_kernel, kernel
from optim.core.network.graph import Graph, Paths, Tolls, Workspace
from optim.core.network.search import most_held, price_delays, price_ends, record, toll
from optim.core.options import ChoiceArrays

PARTIAL_PATH = np.dtype(
    [
        ("n_legs", np.int64),
        ("link", np.int64),  # the last
        ("step", np.int64),  # at its end
        ("extra", np.int64),  # the airborne delay so far
        ("paid", np.float64),
    ]
)


@kernel
def list_paths(
    arrays: ChoiceArrays,
    graph: Graph,
    tolls: Tolls,
    work: Workspace,
    flights: Ints,
    delay_price: Floats,
    limit: Floats,
    stack: Array,
    steps_left: int,
    found: Paths,
) -> bool:
    """False if the steps or the space in `found` ran out."""
    for index in range(len(flights)):
        flight = flights[index]
        price_ends(graph, tolls, work, flight)
        for slot in range(arrays.flights[flight].first_slot, arrays.flights[flight].last_slot + 1):
            budget = limit[index] - work.leave_price[slot]
            if price_delays(arrays, work, flight, slot, delay_price[index]) > budget:
                continue
            depth, start = 1, stack[0]
            start.n_legs, start.link, start.extra, start.paid = 0, NONE, 0, 0.0
            start.step = graph.first_step[flight] + slot
            while depth:
                top, depth, steps_left = stack[depth - 1], depth - 1, steps_left - 1
                path, node = found.n_paths[0], graph.origin[flight]
                spare = len(found.link) - found.start[path]
                if not steps_left or path == len(found.owner) or spare < top.n_legs:
                    return False
                work.times[top.n_legs] = top.step
                if top.n_legs:
                    node, work.links[top.n_legs - 1] = graph.routing.head[top.link], top.link
                if node != graph.destination[flight]:
                    depth = _extend(arrays, graph, tolls, work, flight, node, budget, stack, depth)
                elif (
                    top.paid + work.delay_cost[top.extra] + work.land_price[slot + top.extra]
                    <= budget
                ):
                    record(work, top.n_legs, index, graph.first_step[flight], found)
                    found.n_paths[0] += 1
    return True


@inner_kernel
def _extend(
    arrays: ChoiceArrays,
    graph: Graph,
    tolls: Tolls,
    work: Workspace,
    flight: int,
    node: int,
    budget: float,
    stack: Array,
    depth: int,
) -> int:
    """Replace the partial path at `depth` by its extensions, and return the stack's new depth."""
    routing, top, to_come = graph.routing, stack[depth], work.to_come
    n_legs, now, so_far, paid = top.n_legs, top.step, top.extra, top.paid
    target, fuel_price = routing.target[flight], arrays.fuel_cost_per_kg
    for index in range(routing.out_start[node], routing.out_start[node + 1]):
        link = routing.out_link[index]
        head, steps = routing.head[link], routing.steps[link]
        least = so_far + steps + routing.steps_to[target, head] - routing.steps_to[target, node]
        barred = least >= len(to_come) or not routing.admits[routing.layer[flight], link]
        for leg in range(n_legs):
            barred |= routing.head[work.links[leg]] == head
        if barred or head == graph.origin[flight]:
            continue
        cost = paid + fuel_price * graph.link_fuel_kg[graph.fuel_group[flight], link]
        cost += toll(graph, tolls, 2 * link + 1, now, now)
        for extra in range(least, min(least + 1 + most_held(graph, flight, link), len(to_come))):
            leaves = now + steps + extra - least
            cost += toll(graph, tolls, 2 * link, now if extra == least else leaves - 1, leaves - 1)
            if cost + to_come[extra] > budget:
                break
            new, depth = stack[depth], depth + 1
            new.n_legs, new.link, new.step, new.extra, new.paid = (
                n_legs + 1,
                link,
                leaves,
                extra,
                cost,
            )
            cost += fuel_price * graph.hold_fuel_kg[flight]
    return depth
