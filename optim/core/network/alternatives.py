"""A few distinct routes for each flight, all within the longest airborne delay.

After each route is found, its links and their sectors are made dearer, and the next is the
cheapest route at those tolls that is not too slow. Cutting a loop out of a route makes it both
cheaper and faster, so no route visits a node twice. Where the tolls turn up too few routes, a
plain walk of the network adds the rest.
"""

import heapq

import numpy as np

from optim.arrays import NONE, Ints
from optim.core.jit import allocating_kernel
from optim.problem import Problem
from optim.routing import UNREACHABLE, Routing, fastest_route

_TOLL = 0.25  # of a link's time, for each earlier use of the link or of its sector
_SEARCHES_PER_ROUTE = 2
_LONGEST_WALK = 10_000  # links tried


def alternative_routes(
    problem: Problem, routing: Routing, most: int, flights: Ints
) -> list[list[Ints]]:
    """The links of up to `most` routes for each of these flights, from its `fastest_route` on."""
    origin, sector, detour = (
        problem.flights.origin,
        problem.links.sector,
        problem.rules.max_airborne,
    )
    pairs = routing.target * problem.n_nodes + origin
    _, examples, pair = np.unique(pairs[flights], return_index=True, return_inverse=True)
    routes = []
    for flight in flights[examples]:
        fastest = fastest_route(routing, flight, origin[flight])
        found = _distinct_routes(routing, sector, flight, origin[flight], fastest, detour, most)
        routes.append(sorted(found, key=lambda links: routing.steps[links].sum()))
    return [routes[each] for each in pair]


@allocating_kernel
def _distinct_routes(
    routing: Routing, sector: Ints, flight: int, origin: int, fastest: Ints, detour: int, most: int
) -> list[Ints]:
    link_uses = np.zeros(len(sector), np.int64)
    sector_uses = np.zeros(len(sector) + 1, np.int64)  # the spare last entry stays at zero
    routes, route = [fastest], fastest
    for search in range(_SEARCHES_PER_ROUTE * most):
        if len(routes) == most or len(route) == 0:
            break
        last_sector = NONE
        for link in route:
            link_uses[link] += 1
            if sector[link] != NONE and sector[link] != last_sector:
                sector_uses[sector[link]] += 1
            last_sector = sector[link]
        route = _cheapest_route(routing, sector, link_uses, sector_uses, flight, origin, detour)
        if _is_new(route, routes):
            routes.append(route)
        else:
            # Even tolls would go round the known routes for ever, so one link gets a heavy one.
            link_uses[route[search % len(route)]] += 4 * most
    _add_other_routes(routing, flight, origin, detour, most, routes)
    return routes


@allocating_kernel
def _add_other_routes(
    routing: Routing, flight: int, origin: int, detour: int, most: int, routes: list[Ints]
) -> None:
    """Walk depth first through all routes that are not too slow."""
    remaining = routing.steps_to[routing.target[flight]]
    admits, spare = routing.admits[routing.layer[flight]], remaining[origin] + detour
    path = np.empty(len(remaining), np.int64)
    next_out = np.full(len(remaining), NONE, np.int64)  # NONE for nodes that are off the path
    node, length, next_out[origin] = origin, 0, routing.out_start[origin]
    for _ in range(_LONGEST_WALK):
        arrived = remaining[node] == 0
        if arrived and len(routes) < most and _is_new(path[:length], routes):
            routes.append(path[:length].copy())
        if arrived or next_out[node] == routing.out_start[node + 1]:
            if length == 0 or len(routes) == most:
                return
            next_out[node], length = NONE, length - 1
            spare += routing.steps[path[length]]
            node = routing.head[path[length - 1]] if length else origin
            continue
        link = routing.out_link[next_out[node]]
        next_out[node] += 1
        onward, steps = routing.head[link], routing.steps[link]
        if admits[link] and next_out[onward] == NONE and steps + remaining[onward] <= spare:
            path[length], next_out[onward] = link, routing.out_start[onward]
            node, length, spare = onward, length + 1, spare - steps


@allocating_kernel
def _is_new(route: Ints, routes: list[Ints]) -> bool:
    for other in routes:
        shared = 0
        while shared < min(len(route), len(other)) and route[shared] == other[shared]:
            shared += 1
        if shared == len(route):
            return False
    return True


@allocating_kernel
def _cheapest_route(
    routing: Routing,
    sector: Ints,
    link_uses: Ints,
    sector_uses: Ints,
    flight: int,
    origin: int,
    detour: int,
) -> Ints:
    """A* that visits a node again only if it gets there sooner than every cheaper route did."""
    remaining = routing.steps_to[routing.target[flight]]
    admits = routing.admits[routing.layer[flight]]
    allowed = remaining[origin] + detour
    soonest = np.full(len(remaining), UNREACHABLE, np.int64)
    labels = [(NONE, NONE, 0)]  # earlier label, link, steps flown
    queue = [(0.0, 0)]  # tolls and detour so far, label
    while True:
        cost, label = heapq.heappop(queue)
        _, arrived_by, flown = labels[label]
        node = origin if arrived_by == NONE else routing.head[arrived_by]
        if remaining[node] == 0:
            return _links_to(labels, label)
        if flown >= soonest[node]:
            continue
        soonest[node] = flown
        for link in routing.out_link[routing.out_start[node] : routing.out_start[node + 1]]:
            onward, steps = routing.head[link], routing.steps[link]
            in_time = flown + steps + remaining[onward] <= allowed
            if admits[link] and in_time and flown + steps < soonest[onward]:
                toll = _TOLL * steps * (link_uses[link] + sector_uses[sector[link]])
                lost = steps + remaining[onward] - remaining[node]
                heapq.heappush(queue, (cost + toll + lost, len(labels)))
                labels.append((label, link, flown + steps))


@allocating_kernel
def _links_to(labels: list[tuple[int, int, int]], last: int) -> Ints:
    length, label = 0, last
    while label:
        length, label = length + 1, labels[label][0]
    links, label = np.empty(length, np.int64), last
    for leg in range(length - 1, -1, -1):
        label, links[leg], _ = labels[label]
    return links
