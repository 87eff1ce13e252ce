"""Which links each flight may use, and how far each node is from its destination."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Bools, Ints, group_by, offsets
from optim.graphs import costs_to
from optim.plan import AnyPlan, ListedPlan, Plan
from optim.problem import Problem

UNREACHABLE = 2**30


class Routing(NamedTuple):
    """A layer is a set of usable links; a target is a destination in a layer."""

    out_start: Ints  # the links that leave node n are out_link[out_start[n]:out_start[n + 1]]
    out_link: Ints
    head: Ints  # by link
    steps: Ints
    admits: Bools  # by layer and link
    layer: Ints  # by flight
    target: Ints  # by flight
    steps_to: Ints  # by target and node
    fastest: Ints  # by flight


def build_routing(problem: Problem) -> Routing:
    links, flights = problem.links, problem.flights
    levels, flight_level = np.unique(flights.level, return_inverse=True)
    level = levels[:, None]
    usable = np.isnan(level) | ((links.min_fl <= level) & (level < links.max_fl))
    admits, level_layer = np.unique(usable, axis=0, return_inverse=True)
    layer = level_layer[flight_level]
    targets, target = np.unique(layer * problem.n_nodes + flights.destination, return_inverse=True)
    target_layer, target_node = np.divmod(targets, problem.n_nodes)
    steps_to = np.empty((len(targets), problem.n_nodes), np.int64)
    for index, admitted in enumerate(admits):
        own = target_layer == index
        ways = links.tail[admitted], links.head[admitted], links.steps[admitted]
        distances = costs_to(target_node[own], *ways, problem.n_nodes)
        steps_to[own] = np.minimum(distances, UNREACHABLE)
    out_start, out_link = group_by(links.tail, problem.n_nodes)
    return Routing(
        out_start=out_start,
        out_link=out_link,
        head=links.head,
        steps=links.steps,
        admits=np.ascontiguousarray(admits),
        layer=layer,
        target=target,
        steps_to=steps_to,
        fastest=steps_to[target, flights.origin],
    )


@njit(cache=True, nogil=True)
def fastest_route(routing: Routing, flight: int, origin: int) -> Ints:
    """The links of a fastest route. A tie goes to the link that the scenario lists first."""
    remaining = routing.steps_to[routing.target[flight]]
    admits = routing.admits[routing.layer[flight]]
    route = np.empty(len(remaining), np.int64)
    node, length = origin, 0
    while 0 < remaining[node] < UNREACHABLE:
        for link in routing.out_link[routing.out_start[node] : routing.out_start[node + 1]]:
            onward = routing.head[link]
            if admits[link] and routing.steps[link] + remaining[onward] == remaining[node]:
                route[length] = link
                node, length = onward, length + 1
                break
    return route[:length].copy()


def flown_at_speed(routing: Routing, routes: list[Ints]) -> tuple[Ints, Ints, Ints]:
    """Where each route's legs start, and their links and exit steps from its departure."""
    start = offsets(np.array([len(route) for route in routes], np.int64))
    link = np.concatenate([np.empty(0, np.int64), *routes])
    elapsed = offsets(routing.steps[link])
    return start, link, elapsed[1:] - np.repeat(elapsed[start[:-1]], np.diff(start))


def scheduled_plan(problem: Problem, routing: Routing) -> Plan:
    """Every flight on time on its fastest route, whatever limits that breaks."""
    routes = [fastest_route(routing, *pair) for pair in enumerate(problem.flights.origin)]
    start, link, exit_ = flown_at_speed(routing, routes)
    exit_ += np.repeat(problem.flights.departure, np.diff(start))
    return Plan(np.zeros(len(routes), np.bool_), start, link, exit_ - routing.steps[link], exit_)


def reference_plan(problem: Problem) -> AnyPlan:
    """In either form, every flight on time on its reference, whatever limits that breaks."""
    if not (listing := problem.listing):
        return scheduled_plan(problem, build_routing(problem))
    departure = problem.flights.departure
    return ListedPlan(listing.reference, departure, departure + listing.duration[listing.reference])
