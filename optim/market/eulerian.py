"""The Eulerian flow model (eqs. 5 and 6), with an airline's three controls.

A link is a row of cells, one for each step that it takes at top speed, and each step

    density[cell] += flux[cell - 1] - flux[cell],    flux = speed * density,    0 <= speed <= 1.

This upwind scheme conserves aircraft, and at speed 1 it is exact: flow moves one cell a step and
never runs ahead of that. Limits count a link as a whole, so only its last cell needs to slow down.

An airline's flow to a destination is kept apart by origin, level band and weight, in streams. The
scheme is unrolled in time into a graph. A state is a flight on the ground, or a stream at a node
or in a link's last cell in one slot. The controls are the shares in which a state's aircraft take
its arcs: inflow at a flight, the route split at a node, and the speed in a last cell.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optim.arrays import NONE, Array, Bools, Floats, Ints, offsets
from optim.core.jit import allocating_kernel
from optim.core.rows import Rows, Spans
from optim.market.corridors import Corridors
from optim.market.costs import AirlineCosts
from optim.problem import Kind, Stays


class Move(IntEnum):
    DEPART = 0
    CANCEL = 1
    ENTER = 2  # a link, and cross it to its last cell
    STAY = 3  # in that cell for one more step
    LEAVE = 4
    LAND = 5


class Arcs(NamedTuple):
    move: Ints
    tail: Ints
    head: Ints  # NONE where aircraft leave the model
    place: Ints  # the link, or the node for DEPART and LAND
    step: Ints  # when the move begins
    backlog_cell: Ints  # for LAND and CANCEL: the first cell that no longer waits for it


class FlowModel(NamedTuple):
    """State s has the arcs `start[s]:start[s + 1]`, to higher states. The flights come first."""

    costs: AirlineCosts
    arcs: Arcs
    start: Ints
    arc_cost: Floats  # without the backlogs and the prices
    uses: csr_array  # by row and arc

    def flux(self, controls: Floats) -> Floats:
        """The aircraft on each arc."""
        return _advect(self.start, self.arcs.head, controls, len(self.costs.flights))

    def costate(self, controls: Floats, arc_cost: Floats) -> Floats:
        """Eq. 17, backwards in time: what one more aircraft on each arc costs from there on."""
        return _costate(self.start, self.arcs.head, controls, arc_cost)

    def shortfall(self, flux: Floats) -> Floats:
        """By backlog cell: aircraft due less aircraft landed, which is negative when ahead."""
        costs, ends = self.costs, self.arcs.head == NONE
        due = np.bincount(costs.first_cell + costs.choices.on_time, minlength=len(costs.rate))
        return np.cumsum(due - np.bincount(self.arcs.backlog_cell[ends], flux[ends], len(due)))


def streams(costs: AirlineCosts, corridors: Corridors) -> list[Ints]:
    """The flights of each stream, as places in `costs.flights`."""
    flights, corridor = costs.choices.problem.flights, corridors.of_flight
    keys = np.column_stack((flights.airline, corridor, flights.weight))[costs.flights]
    stream = np.unique(keys, axis=0, return_inverse=True)[1]
    return np.split(np.argsort(stream, kind="stable"), np.cumsum(np.bincount(stream))[:-1])


def count_cells(costs: AirlineCosts, corridors: Corridors) -> int:
    """The number of last cells over all slots, which sets the size of the model."""
    legs = np.diff(corridors.start)[corridors.of_flight[costs.flights]]
    return sum(
        int(legs[own[0]]) * len(_arrival_steps(costs, own)) for own in streams(costs, corridors)
    )


def flow_model(costs: AirlineCosts, corridors: Corridors) -> FlowModel:
    parts, n_states = [], len(costs.flights)
    for own in streams(costs, corridors):
        stream = _Stream(costs, corridors, own, n_states)
        parts += [*stream.on_ground(), *stream.in_air()]
        n_states += stream.n_states
    arcs = Arcs(
        *(np.concatenate(column) for column in zip(*(arcs for arcs, _ in parts), strict=True))
    )
    cost = np.concatenate([cost for _, cost in parts])
    order = np.argsort(arcs.tail, kind="stable")
    uses = _uses(costs.choices.rows, arcs)
    closed = (costs.choices.rows.capacity == 0) @ uses > 0
    ends = arcs.tail[order], arcs.head[order]
    order = order[_passable(*ends, closed[order], n_states, len(costs.flights))]
    arcs = Arcs(*(column[order] for column in arcs))
    start = offsets(np.bincount(arcs.tail, minlength=n_states))
    return FlowModel(costs, arcs, start, cost[order], uses[:, order])


def _arrival_steps(costs: AirlineCosts, own: Ints) -> Ints:
    return np.unique(costs.earliest[own, None] + np.arange(costs.width))


class _Stream:
    """Numbers a stream's states. Its slots are the steps at which its flights could land."""

    def __init__(
        self, costs: AirlineCosts, corridors: Corridors, own: Ints, first_state: int
    ) -> None:
        self.costs, self.corridors, self.own, self.first_state = costs, corridors, own, first_state
        self.flight = costs.flights[own[0]]
        corridor = corridors.of_flight[self.flight]
        self.legs = np.arange(*corridors.start[corridor : corridor + 2])
        self.due = _arrival_steps(costs, own)
        self.first_slot = np.searchsorted(self.due, costs.earliest[own])
        # Each node comes before the legs that leave it, and those before the next node.
        nodes, tail = np.arange(corridors.size[corridor]), corridors.tail[self.legs]
        self.node_rank = nodes + np.searchsorted(tail, nodes)
        self.leg_rank = np.arange(len(tail)) + tail + 1
        self.n_states = (len(nodes) + len(tail)) * len(self.due)

    def state(self, rank: Array | int, slot: Array) -> Ints:
        return self.first_state + rank * len(self.due) + slot

    def on_ground(self) -> list[tuple[Arcs, Floats]]:
        costs, own, direct = self.costs, self.own, self.costs.direct
        flights, problem = costs.flights[own], costs.choices.problem
        own_depart, own_arrive = (
            direct.weight[flights, None] * each[direct.profile[flights]]
            for each in (direct.depart, direct.arrive)
        )
        leaving = self.first_slot[:, None] + np.arange(costs.choices.n_slots)
        step = self.due[leaving] - self.corridors.to_go[self.legs[0]]
        # A stream's flights pay the same for landing at a given step, but for a constant each.
        landing = self.first_slot[:, None] + np.arange(costs.width)
        rise, cell = np.zeros(len(self.due)), np.empty(len(self.due), np.int64)
        rise[landing[:, 1:]] = np.diff(own_arrive)
        cell[landing] = costs.first_cell[own, None] + np.arange(costs.width)
        arrive = np.cumsum(rise)
        depart = own_depart + (own_arrive[:, 0] - arrive[self.first_slot])[:, None]
        origin = problem.flights.origin[self.flight]
        destination = problem.flights.destination[self.flight]
        at_end = self.state(self.node_rank[-1], np.arange(len(self.due)))
        return [
            _arcs(Move.DEPART, own[:, None], self.state(0, leaving), origin, step, cost=depart),
            _arcs(Move.CANCEL, own, NONE, NONE, NONE, cell[landing[:, -1]], direct.cancel[flights]),
            _arcs(Move.LAND, at_end, NONE, destination, self.due, cell, arrive),
        ]

    def in_air(self) -> list[tuple[Arcs, Floats]]:
        corridors, size = self.corridors, len(self.due)
        leg, slot = np.repeat(self.legs, size), np.tile(np.arange(size), len(self.legs))
        link, detour, cell = (
            corridors.link[leg],
            corridors.detour[leg],
            np.repeat(self.leg_rank, size),
        )
        at_tail = self.state(self.node_rank[corridors.tail[leg]], slot)
        at_head = self.state(self.node_rank[corridors.head[leg]], slot)
        in_cell = self.state(cell, slot)
        entry = self.due[slot] - corridors.to_go[leg]
        leave = entry + corridors.steps[leg] - detour
        on = (entry >= 0) & self._runs_on(slot, detour)
        stay = (leave >= 0) & self._runs_on(slot, 1)
        return [
            _arcs(Move.ENTER, at_tail[on], (in_cell + detour)[on], link[on], entry[on]),
            _arcs(Move.LEAVE, in_cell, at_head, link, leave),
            _arcs(Move.STAY, in_cell[stay], in_cell[stay] + 1, link[stay], leave[stay]),
        ]

    def _runs_on(self, slot: Ints, later: Ints | int) -> Bools:
        """Whether the slots go on without a break for that many steps."""
        return self.due[np.minimum(slot + later, len(self.due) - 1)] == self.due[slot] + later


def _arcs(
    move: Move,
    tail: Array,
    head: Array | int,
    place: Array | int,
    step: Array | int,
    backlog_cell: Array | int = NONE,
    cost: Array | float = 0.0,
) -> tuple[Arcs, Floats]:
    *columns, costs = np.broadcast_arrays(int(move), tail, head, place, step, backlog_cell, cost)
    return Arcs(*(column.ravel() for column in columns)), costs.ravel()


def _uses(rows: Rows, arcs: Arcs) -> csr_array:
    links = rows.problem.links

    def stays(*moves: Move) -> Stays:
        arc = np.flatnonzero(np.isin(arcs.move, moves))
        return Stays(arc, arcs.place[arc], arcs.step[arc], arcs.step[arc] + 1)

    inside = stays(Move.ENTER, Move.STAY)
    crossing = arcs.move[inside.option] == Move.ENTER
    inside.exit[crossing] += links.steps[inside.place[crossing]] - 1
    spans = Spans.joined(
        rows.spans(Kind.DEPARTURE, stays(Move.DEPART)),
        rows.spans(Kind.LINK_ENTRY, stays(Move.ENTER)),
        rows.spans(Kind.LINK_LOAD, inside),
        rows.spans(Kind.SECTOR, inside._replace(place=links.sector[inside.place])),
        rows.spans(Kind.ARRIVAL, stays(Move.LAND)),
    )
    by_arc = Spans(*(each[np.argsort(spans.owner, kind="stable")] for each in spans))
    return rows.incidence(by_arc, np.zeros_like(arcs.move)).T.tocsr()


@allocating_kernel
def _passable(tail: Ints, head: Ints, closed: Bools, n_states: int, n_flights: int) -> Bools:
    """The open arcs that aircraft can reach, and from which they can go on to leave the model."""
    kept, reached = ~closed, np.zeros(n_states, np.bool_)
    for arc in range(len(tail)):
        kept[arc] &= tail[arc] < n_flights or reached[tail[arc]]
        if head[arc] != NONE:
            reached[head[arc]] |= kept[arc]
    has_way_out = np.zeros(n_states, np.bool_)
    for arc in range(len(tail) - 1, -1, -1):
        kept[arc] &= head[arc] == NONE or has_way_out[head[arc]]
        has_way_out[tail[arc]] |= kept[arc]
    return kept


@allocating_kernel
def _advect(start: Ints, head: Ints, controls: Floats, n_flights: int) -> Floats:
    density, flux = np.zeros(len(start) - 1), np.empty(len(head))
    density[:n_flights] = 1.0
    for state in range(len(density)):
        for arc in range(start[state], start[state + 1]):
            flux[arc] = controls[arc] * density[state]
            if head[arc] != NONE:
                density[head[arc]] += flux[arc]
    return flux


@allocating_kernel
def _costate(start: Ints, head: Ints, controls: Floats, arc_cost: Floats) -> Floats:
    at_state, on_arc = np.zeros(len(start) - 1), np.empty(len(head))
    for state in range(len(at_state) - 1, -1, -1):
        for arc in range(start[state], start[state + 1]):
            on_arc[arc] = arc_cost[arc] + (0.0 if head[arc] == NONE else at_state[head[arc]])
            at_state[state] += controls[arc] * on_arc[arc]
    return on_arc
