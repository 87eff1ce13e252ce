"""The arrays on which the network's searches work."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints, group_by
from optim.core.counting import with_volumes
from optim.core.rows import Rows, Spans, n_slots
from optim.graphs import costs_to
from optim.problem import OPEN, Kind, Problem, Stays
from optim.routing import Routing

MAX_SPLITS = 200
"""Searches for one flight, after which a path with a cycle serves only as a bound."""

LABEL = np.dtype(
    [
        ("value", np.float64),
        ("sweep", np.int64),  # which sweep wrote it
        ("via_link", np.int32),
        ("via_step", np.int32),  # when that link was entered
        ("via_node", np.int32),
        ("sibling", np.int32),  # the next node with a label at the same step
    ]
)

SPLIT = np.dtype([(name, np.int64) for name in ("node", "step", "earliest", "latest")])
"""A node's window before it was split at `step`."""


class Graph(NamedTuple):
    """A template is a group of spans that the search moves in time.

    Link l has template 2l for being on it during step 0, and 2l + 1 for entering it then. After
    those, each flight has one for leaving in slot 0 and one for landing with no lateness.
    """

    routing: Routing
    origin: Ints  # these three by flight
    destination: Ints
    first_step: Ints  # the step of slot 0
    template_start: Ints
    template: Array  # by span: its first cell and the one after its last
    holding: bool
    longest_hold: Ints  # by link: the most steps lost on it, unless it ends the flight
    fuel_group: Ints  # by flight
    link_fuel_kg: Floats  # by group and link: above that of the thriftiest route
    hold_fuel_kg: Floats  # by flight, for one step


class Tolls(NamedTuple):
    """What a row costs: its price or, if there are no prices, nothing until it is full."""

    row_from: Array
    price: Floats
    slack: Ints


class Workspace(NamedTuple):
    """One thread's scratch. Lateness is the slot plus the airborne delay so far."""

    labels: Array  # records of LABEL, by node and lateness
    bucket: Ints  # by steps since departure: the first node with a label
    sweeps: Ints  # a counter
    leave_price: Floats  # by slot
    land_price: Floats  # by lateness
    delay_cost: Floats  # by airborne delay
    to_come: Floats  # by airborne delay so far: the least that delay and landing will cost
    earliest: Ints  # by node: when the flight may pass it
    latest: Ints
    splits: Array  # records of SPLIT
    links: Ints  # the last path found
    times: Ints


class Paths(NamedTuple):
    """A search's output. Path i has the legs `start[i]:start[i + 1]`."""

    n_paths: Ints  # of one element
    owner: Ints  # a position among the flights searched
    slot: Ints
    start: Ints
    link: Ints
    exit: Ints  # in steps from the departure


def new_paths(n_paths: int, n_legs: int) -> Paths:
    count, owner, slot, start = (np.zeros(n, np.int64) for n in (1, n_paths, n_paths, n_paths + 1))
    return Paths(count, owner, slot, start, np.empty(n_legs, np.int64), np.empty(n_legs, np.int64))


def new_workspace(problem: Problem, routing: Routing) -> Workspace:
    slots, n_delays = n_slots(problem), problem.rules.max_airborne + 1
    longest = int(routing.fastest.max(initial=0)) + n_delays
    labels = np.zeros((problem.n_nodes, slots + n_delays), LABEL)
    return Workspace(
        labels=labels,
        bucket=np.full(longest + 1, NONE),
        sweeps=np.ones(1, np.int64),
        leave_price=np.empty(slots),
        land_price=np.empty(slots + n_delays - 1),
        delay_cost=np.empty(n_delays),
        to_come=np.empty(n_delays),
        earliest=np.full(problem.n_nodes, -OPEN),
        latest=np.full(problem.n_nodes, OPEN),
        splits=np.empty(MAX_SPLITS, SPLIT),
        links=np.empty(longest + 1, np.int64),
        times=np.empty(longest + 1, np.int64),
    )


def build_graph(rows: Rows, routing: Routing, *, holding: bool, with_fuel: bool) -> Graph:
    problem = rows.problem
    flights, every = problem.flights, np.arange(problem.n_flights)
    first_step, link = flights.departure - problem.rules.max_advance, np.arange(problem.n_links)
    leaving, in_sector = 2 * (problem.n_links + every), link[problem.links.sector != NONE]

    def at(kind: Kind, template: Ints, place: Ints, step: Ints | int = 0) -> Spans:
        entry = np.zeros_like(place) + step
        return rows.spans(kind, Stays(template, place, entry, entry + 1))

    waiting, onward = rows.waiting_spans(every), rows.turnaround_spans(every, routing.fastest)
    inside, airspace = with_volumes(problem, problem.links.sector[in_sector])
    spans = Spans.joined(
        at(Kind.SECTOR, 2 * in_sector[inside], airspace),
        at(Kind.LINK_LOAD, 2 * link, link),
        at(Kind.LINK_ENTRY, 2 * link + 1, link),
        at(Kind.DEPARTURE, leaving, flights.origin, first_step),
        at(Kind.ARRIVAL, leaving + 1, flights.destination, first_step + routing.fastest),
        waiting._replace(owner=leaving[waiting.owner]),
        onward._replace(owner=leaving[onward.owner] + 1),
    )
    start, order = group_by(spans.owner, 2 * (problem.n_links + problem.n_flights))
    step_kg = flights.fuel_kg_per_min * problem.rules.step_min * with_fuel
    group, link_kg = np.zeros_like(every), np.zeros((1, problem.n_links))
    if with_fuel:
        group, link_kg = _excess_fuel_kg(problem, routing, step_kg)
    template = np.column_stack((spans.first, spans.last))[order]
    ends = flights.origin, flights.destination, first_step
    any_hold = np.full(problem.n_links, OPEN)
    return Graph(routing, *ends, start, template, holding, any_hold, group, link_kg, step_kg)


def _excess_fuel_kg(problem: Problem, routing: Routing, step_kg: Floats) -> tuple[Ints, Floats]:
    """Each link's fuel, less the fall in the least fuel to the destination. Never negative."""
    links, keys = problem.links, np.column_stack((routing.target, step_kg))
    _, sample, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    burn = np.where(np.isnan(links.fuel_kg), step_kg[sample, None] * links.steps, links.fuel_kg)
    ends, least = problem.flights.destination, np.empty((len(sample), problem.n_nodes))
    for own, flight in enumerate(sample):
        cost = np.where(routing.admits[routing.layer[flight]], burn[own], np.inf)
        least[own] = costs_to(ends[flight], links.tail, links.head, cost, problem.n_nodes)
    least = np.nan_to_num(least, posinf=0)
    return group, np.ascontiguousarray(burn + least[:, links.head] - least[:, links.tail])
