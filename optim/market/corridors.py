"""The links open to the flow between an origin and a destination, in an order without cycles.

Nodes are ranked by their time from the origin less their time to the destination, and flow only
moves up the ranks. That keeps every fastest route and most detours, and no route can loop.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim.arrays import Bools, Ints, offsets
from optim.core.jit import allocating_kernel
from optim.problem import Problem
from optim.routing import UNREACHABLE, Routing, build_routing


class Corridors(NamedTuple):
    """Corridor c has the legs `start[c]:start[c + 1]`, by rising tail.

    Its nodes are numbered from 0, the origin, to `size[c] - 1`, the destination.
    """

    of_flight: Ints
    start: Ints
    size: Ints
    link: Ints  # by leg, as are the rest
    tail: Ints
    head: Ints
    steps: Ints
    to_go: Ints  # the least time from the leg's tail to the destination
    detour: Ints  # what taking the leg adds to that


def build_corridors(problem: Problem) -> Corridors:
    routing, backward = build_routing(problem), build_routing(_reversed(problem))
    pairs = routing.target * problem.n_nodes + problem.flights.origin
    _, example, of_flight = np.unique(pairs, return_index=True, return_inverse=True)
    parts = [
        _legs(problem, routing, flight, backward.steps_to[backward.target[flight]])
        for flight in example
    ]
    link, tail, head, to_go, detour = np.hstack([np.empty((5, 0), np.int64), *parts])
    start = offsets(np.array([part.shape[1] for part in parts]))
    size = np.maximum.reduceat(head, start[:-1]) + 1
    return Corridors(of_flight, start, size, link, tail, head, routing.steps[link], to_go, detour)


def _reversed(problem: Problem) -> Problem:
    links, flights = problem.links, problem.flights
    return replace(
        problem,
        links=replace(links, tail=links.head, head=links.tail),
        flights=replace(flights, origin=flights.destination, destination=flights.origin),
    )


def _legs(problem: Problem, routing: Routing, flight: int, flown: Ints) -> Ints:
    links, slack = problem.links, problem.rules.max_airborne
    to_go = routing.steps_to[routing.target[flight]]
    progress = flown - to_go
    progress[problem.flights.origin[flight]] = -UNREACHABLE
    progress[problem.flights.destination[flight]] = UNREACHABLE
    # Among equals, a route may swing out in its first half and back in its second.
    order = np.lexsort((np.where(progress < 0, flown, -to_go), progress))
    rank = np.argsort(order)
    near = flown[links.tail] + links.steps + to_go[links.head] <= routing.fastest[flight] + slack
    onward = rank[links.tail] < rank[links.head]
    link = np.flatnonzero(routing.admits[routing.layer[flight]] & near & onward)
    link = link[np.argsort(rank[links.tail[link]], kind="stable")]
    tail, head = links.tail[link], links.head[link]
    detour = links.steps[link] + to_go[head] - to_go[tail]
    kept = _on_short_route(rank[tail], rank[head], detour, problem.n_nodes, slack)
    _, ends = np.unique((rank[tail[kept]], rank[head[kept]]), return_inverse=True)
    return np.vstack((link[kept], ends, to_go[tail[kept]], detour[kept]))


@allocating_kernel
def _on_short_route(tail: Ints, head: Ints, detour: Ints, n_nodes: int, slack: int) -> Bools:
    """Legs on a route from the first node to the last whose detours add up to `slack` at most."""
    before, after = np.full(n_nodes, UNREACHABLE), np.full(n_nodes, UNREACHABLE)
    before[0] = after[n_nodes - 1] = 0
    for leg in range(len(tail)):
        before[head[leg]] = min(before[head[leg]], before[tail[leg]] + detour[leg])
    kept = np.empty(len(tail), np.bool_)
    for leg in range(len(tail) - 1, -1, -1):
        after[tail[leg]] = min(after[tail[leg]], detour[leg] + after[head[leg]])
        kept[leg] = before[tail[leg]] + detour[leg] + after[head[leg]] <= slack
    return kept
