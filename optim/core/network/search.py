"""The cheapest trajectory of one flight on the network, when each row has a price.

Each departure is a shortest path in the graph of nodes and steps, swept in order of time. Two
rules keep the sweep small. A partial path is dropped once its cost, with the least that its delay
must still cost, reaches the best known. And departures are tried from the last to the first over
one table of labels: at the same node and step, a later departure that is no dearer has more
airborne delay left to spend, so the earlier one is dropped.

Labels do not record the nodes behind them, so the search is over walks, and its value is a true
bound. A walk with a cycle is then split away.
"""

import numpy as np

from optim.arrays import NONE, Floats, Ints
from optim.core.fitting import cheapest_fit, occupy
from optim.core.jit import as_int, inner_kernel, kernel
from optim.core.network.graph import MAX_SPLITS, Graph, Paths, Tolls, Workspace
from optim.core.options import ChoiceArrays, delay_of
from optim.core.pricing import TOLERANCE
from optim.problem import OPEN

TIE_BREAK = 1e-7
"""A price on each step of delay, so that even a flight of weight zero flies, and on time."""


@inner_kernel
def toll(graph: Graph, tolls: Tolls, template: int, first_step: int, last_step: int) -> float:
    """The price of a template's rows, from one step to another. Unsigned indices are quicker."""
    total = 0.0
    for span in range(graph.template_start[template], graph.template_start[template + 1]):
        first = tolls.row_from[np.uint64(graph.template[span, 0] + first_step)]
        last = tolls.row_from[np.uint64(graph.template[span, 1] + last_step)]
        for row in range(first, last):
            if len(tolls.price):
                total += tolls.price[np.uint64(row)]
            elif tolls.slack[np.uint64(row)] <= 0:
                return np.inf
    return total


@inner_kernel
def most_held(graph: Graph, flight: int, link: int) -> int:
    """The most steps that a flight may lose on a link."""
    lands = graph.routing.head[link] == graph.destination[flight]
    return graph.holding * (OPEN if lands else graph.longest_hold[link])


@inner_kernel
def price_ends(graph: Graph, tolls: Tolls, work: Workspace, flight: int) -> None:
    """Fill in the prices of leaving in each slot and of landing at each lateness."""
    leaving = 2 * (len(graph.routing.head) + flight)
    for template, prices in ((leaving, work.leave_price), (leaving + 1, work.land_price)):
        free = toll(graph, tolls, template, as_int(0), len(prices) - 1) == 0
        for step in range(len(prices)):
            prices[step] = 0.0 if free else toll(graph, tolls, template, step, step)


@inner_kernel
def price_delays(
    arrays: ChoiceArrays, work: Workspace, flight: int, slot: int, delay_price: float
) -> float:
    """Fill in `delay_cost` and `to_come` for one departure, and return the least to come."""
    own, least = arrays.flights[flight], np.inf
    for extra in range(len(work.delay_cost) - 1, -1, -1):
        delay = arrays.depart[own.profile, slot] + arrays.arrive[own.profile, slot + extra]
        cost = own.weight * delay + delay_price * (abs(slot - arrays.on_time) + extra)
        least = min(least, cost + work.land_price[slot + extra])
        work.delay_cost[extra], work.to_come[extra] = cost, least
    return least


@inner_kernel
def record(work: Workspace, n_legs: int, owner: int, first_step: int, found: Paths) -> None:
    """Write the workspace's path as the next one found. The caller counts it."""
    path = found.n_paths[0]
    found.owner[path], found.slot[path] = owner, work.times[0] - first_step
    found.start[path + 1] = found.start[path] + n_legs
    for leg in range(n_legs):
        found.link[found.start[path] + leg] = work.links[leg]
        found.exit[found.start[path] + leg] = work.times[leg + 1] - work.times[0]


@inner_kernel
def _sweep(
    arrays: ChoiceArrays,
    graph: Graph,
    tolls: Tolls,
    work: Workspace,
    flight: int,
    slot: int,
    first_sweep: int,
    best: float,
) -> tuple[float, int]:
    """One departure's best value and its landing step, or NONE if none is below `best`.

    Labels written since `first_sweep` are those of the flight's later departures.
    """
    routing, labels, bucket = graph.routing, work.labels, work.bucket
    delay_cost, to_come, n_delays = work.delay_cost, work.to_come, len(work.delay_cost)
    origin, destination = graph.origin[flight], graph.destination[flight]
    target, layer, fastest = routing.target[flight], routing.layer[flight], routing.fastest[flight]
    fuel_price, group = arrays.fuel_cost_per_kg, graph.fuel_group[flight]
    departure, sweep, landed = graph.first_step[flight] + slot, work.sweeps[0], NONE
    work.sweeps[0] += 1

    labels[origin, slot].value = work.leave_price[slot] + delay_cost[0]
    labels[origin, slot].sibling, bucket[0] = NONE, origin
    for elapsed in range(fastest + n_delays):
        queued, now = bucket[elapsed], departure + elapsed
        bucket[elapsed] = NONE
        while queued != NONE:
            node, to_go = queued, routing.steps_to[target, queued]
            so_far = elapsed + to_go - fastest
            paid = labels[node, slot + so_far].value - delay_cost[so_far]
            queued = as_int(labels[node, slot + so_far].sibling)
            for index in range(routing.out_start[node], routing.out_start[node + 1]):
                link = routing.out_link[index]
                head, steps = routing.head[link], routing.steps[link]
                least = so_far + steps + routing.steps_to[target, head] - to_go
                if least >= n_delays or not routing.admits[layer, link] or head == origin:
                    continue
                cost = paid + fuel_price * graph.link_fuel_kg[group, link]
                if cost + to_come[least] >= best:
                    continue
                cost += toll(graph, tolls, 2 * link + 1, now, now)
                end = min(least + 1 + most_held(graph, flight, link), n_delays)
                for extra in range(least, end):
                    leaves, label = now + steps + extra - least, labels[head, slot + extra]
                    since = now if extra == least else leaves - 1
                    cost += toll(graph, tolls, 2 * link, since, leaves - 1)
                    if cost + to_come[extra] >= best or leaves > work.latest[head]:
                        break
                    total = cost + delay_cost[extra]
                    cost += fuel_price * graph.hold_fuel_kg[flight]
                    if leaves < work.earliest[head]:
                        continue
                    if head == destination:
                        if total + work.land_price[slot + extra] >= best:
                            continue
                        best, landed = total + work.land_price[slot + extra], leaves
                    elif label.sweep >= first_sweep and total >= label.value:
                        if label.via_link == link and graph.longest_hold[link] >= n_delays:
                            break  # that label has tried the longer holds too
                        continue
                    elif label.sweep != sweep:
                        label.sibling, bucket[leaves - departure] = bucket[leaves - departure], head
                    label.value, label.sweep = total, sweep
                    label.via_link, label.via_step, label.via_node = link, now, node
    return best, landed


@inner_kernel
def _trace(graph: Graph, work: Workspace, flight: int, step: int) -> int:
    """Put the walk that lands at this step into the workspace, and return its number of legs."""
    routing, links, times = graph.routing, work.links, work.times
    first_arrival = graph.first_step[flight] + routing.fastest[flight]
    node, n_legs, times[0] = graph.destination[flight], 0, step
    while node != graph.origin[flight]:
        lateness = step + routing.steps_to[routing.target[flight], node] - first_arrival
        label = work.labels[node, lateness]
        links[n_legs], node, step = (
            label.via_link,
            as_int(label.via_node),
            as_int(label.via_step),
        )
        n_legs += 1
        times[n_legs] = step
    for leg in range((n_legs + 1) // 2):
        links[leg], links[n_legs - 1 - leg] = links[n_legs - 1 - leg], links[leg]
        times[leg], times[n_legs - leg] = times[n_legs - leg], times[leg]
    return n_legs


@inner_kernel
def _first_of_repeat(heads: Ints, links: Ints, n_legs: int) -> int:
    """The first leg that ends at a node which the walk visits again, or NONE."""
    for leg in range(n_legs):
        for later in range(leg + 1, n_legs):
            if heads[links[leg]] == heads[links[later]]:
                return leg
    return NONE


@inner_kernel
def _cheapest_path(
    arrays: ChoiceArrays,
    graph: Graph,
    tolls: Tolls,
    work: Workspace,
    flight: int,
    delay_price: float,
    best: float,
    owner: int,
    found: Paths,
) -> tuple[float, float]:
    """The value of the cheapest simple path below `best`, which is recorded, and a bound on it.

    A simple path passes a node either by a given step or after it. So a cycle is removed by
    searching both cases, split at the first of its two visits. `price_ends` must have run.
    """
    own, splits, depth, unresolved = arrays.flights[flight], work.splits, 0, np.inf
    for attempt in range(OPEN):
        value, n_legs, first_sweep = best, 0, work.sweeps[0]
        for slot in range(own.last_slot, own.first_slot - 1, -1):
            delay = arrays.depart[own.profile, slot] + arrays.arrive[own.profile, slot]
            if delay_price >= 0 and work.leave_price[slot] + own.weight * delay >= value:
                continue
            least = price_delays(arrays, work, flight, slot, delay_price)
            if work.leave_price[slot] + least < value:
                value, landed = _sweep(arrays, graph, tolls, work, flight, slot, first_sweep, value)
                n_legs = n_legs if landed == NONE else _trace(graph, work, flight, landed)
        leg = _first_of_repeat(graph.routing.head, work.links, n_legs)
        if leg != NONE and attempt < MAX_SPLITS:
            split, node = splits[depth], graph.routing.head[work.links[leg]]
            split.node, split.step, depth = node, work.times[leg + 1], depth + 1
            split.earliest, split.latest = work.earliest[node], work.latest[node]
            work.latest[node] = split.step
            continue
        if leg != NONE:
            unresolved = min(unresolved, value)
        elif n_legs:
            best = value
            record(work, n_legs, owner, graph.first_step[flight], found)
        while depth and work.earliest[splits[depth - 1].node] > splits[depth - 1].step:
            split, depth = splits[depth - 1], depth - 1
            work.earliest[split.node], work.latest[split.node] = split.earliest, split.latest
        if not depth:
            break
        split = splits[depth - 1]
        work.earliest[split.node], work.latest[split.node] = split.step + 1, split.latest
    return best, min(best, unresolved)


@kernel
def cheapest(
    arrays: ChoiceArrays,
    graph: Graph,
    tolls: Tolls,
    work: Workspace,
    flights: Ints,
    delay_price: Floats,
    bound: Floats,
    found: Paths,
) -> None:
    """Lower each `bound` to the flight's cheapest path, and list the paths that do so."""
    for index in range(len(flights)):
        flight, rate, ceiling = flights[index], delay_price[index], bound[index]
        price_ends(graph, tolls, work, flight)
        value, bound[index] = _cheapest_path(
            arrays, graph, tolls, work, flight, rate, ceiling, index, found
        )
        found.n_paths[0] += value < ceiling - TOLERANCE


@inner_kernel
def _occupy(graph: Graph, tolls: Tolls, template: int, first_step: int, last_step: int) -> None:
    for span in range(graph.template_start[template], graph.template_start[template + 1]):
        first = tolls.row_from[graph.template[span, 0] + first_step]
        for row in range(first, tolls.row_from[graph.template[span, 1] + last_step]):
            tolls.slack[row] -= 1


@inner_kernel
def _occupy_path(graph: Graph, tolls: Tolls, flight: int, found: Paths, path: int) -> None:
    leaving, slot = 2 * (len(graph.routing.head) + flight), found.slot[path]
    departure = now = graph.first_step[flight] + slot
    for leg in range(found.start[path], found.start[path + 1]):
        _occupy(graph, tolls, 2 * found.link[leg] + 1, now, now)
        _occupy(graph, tolls, 2 * found.link[leg], now, departure + found.exit[leg] - 1)
        now = departure + found.exit[leg]
    lateness = now - graph.first_step[flight] - graph.routing.fastest[flight]
    _occupy(graph, tolls, leaving, slot, slot)
    _occupy(graph, tolls, leaving + 1, lateness, lateness)


@kernel
def book_cheapest(
    arrays: ChoiceArrays,
    graph: Graph,
    tolls: Tolls,
    work: Workspace,
    booked_option: Ints,
    booked_slot: Ints,
    flights: Ints,
    found: Paths,
) -> None:
    """As in `fitting`. A flight that takes a new path has it in `found`, and no option yet."""
    for index in range(len(flights)):
        flight = flights[index]
        if booked_option[flight] != NONE:
            occupy(arrays, tolls.slack, booked_option[flight], booked_slot[flight], as_int(-1))
        option, slot, known = cheapest_fit(arrays, tolls.slack, flight, np.inf)
        if option != NONE:
            cancels = option == flight
            known += TIE_BREAK * (delay_of(arrays, option, slot) + (0.5 if cancels else -0.5))
        if known > 0:
            price_ends(graph, tolls, work, flight)
            # A low ceiling makes the search short, and most flights need no more.
            for share in (1 / 64, 1 / 16, 1 / 4, 1.0):
                ceiling = known * share
                value, _ = _cheapest_path(
                    arrays, graph, tolls, work, flight, TIE_BREAK, ceiling, index, found
                )
                if value < ceiling:
                    _occupy_path(graph, tolls, flight, found, found.n_paths[0])
                    option, found.n_paths[0] = NONE, found.n_paths[0] + 1
                    break
        booked_option[flight], booked_slot[flight] = option, slot
        if option != NONE:
            occupy(arrays, tolls.slack, option, slot, as_int(1))
