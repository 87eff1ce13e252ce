"""The cell transmission model (eq. 12), as a network of moves between junctions.

A junction is a commodity at a place and a step, with the airborne delay that it has gathered, so
no flow can exceed the longest delay. A move takes aircraft from one junction to another through
one channel, and fixes the cell that they are in at each step. The variables are the aircraft on
each move. Inflow equals outflow at every junction (C1); moves exist only at allowed speeds (C3)
and departure slots (C5); `limits` has the rows that they share (C2, C4, C5 and sectors).

A place is a node, or a node reached by hopping over a link's fractional cell. Such aircraft come
bunched, and weigh more at the merge into the next link (eq. 9).
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numba import njit
from scipy.sparse import csc_array

from optim.arrays import NONE, Floats, Ints
from optim.capacity import CapacityGrid
from optim.distributed.cells import Cells, cut_links
from optim.distributed.demand import Batches, Commodities, build_demand
from optim.distributed.limits import (
    DEPARTS,
    LANDS,
    STAYS,
    Channels,
    build_channels,
    crossing_rows,
    most_rows,
)
from optim.distributed.params import Params
from optim.problem import Problem
from optim.routing import Routing

SOURCE, TARGET, CHANNEL = range(3)
"""The columns of an array of moves."""

SINK = -1
"""The junction where every path ends. Those below it are batches, and those above it are aloft."""

Index = TypeVar("Index", int, Ints)


class Places(NamedTuple):
    node: Ints
    merge_weight: Floats
    after_hop: Ints  # by link: the place reached by hopping over its fractional cell
    diversion_cost: Floats  # by node; infinite where no flight lands


class Model(NamedTuple):
    shape: tuple[int, int, int, int]  # of junctions: steps, commodities, places, airborne delays
    n_links: int
    n_nodes: int
    routing: Routing
    cells: Cells
    channels: Channels
    places: Places
    commodities: Commodities
    batches: Batches
    batch: Ints  # by flight
    capacity: Floats  # by limit row
    per_period: bool  # eq. 11: after the limits come rows that count departures and arrivals
    step_cost: float  # a typical cost of moving one aircraft by one step

    @property
    def n_rows(self) -> int:
        return len(self.capacity) + self.per_period * 2 * self.shape[0] * self.shape[1]

    def node_channel(self, kind: int, node: Index) -> Index:
        return self.n_links + kind * self.n_nodes + node

    def deviation_row(self, kind: int | Ints, commodity: Ints, step: Ints) -> Ints:
        """The row of eq. 11 that counts a commodity's departures or arrivals in a step."""
        return len(self.capacity) + (2 * commodity + kind) * self.shape[0] + step


class Moves(NamedTuple):
    """An array of moves, spelt out."""

    commodity: Ints
    entry: Ints
    leave: Ints
    place: Ints  # where it starts
    added_delay: Ints
    kind: Ints  # DEPARTS, LANDS or STAYS; NONE on a link


def build_model(problem: Problem, routing: Routing, grid: CapacityGrid, params: Params) -> Model:
    per_period = params.objective == "per_period"
    weight = np.zeros(problem.n_flights) if per_period else problem.flights.weight
    demand = build_demand(problem, routing, weight)
    cells = cut_links(problem.links, params.min_speed_share)
    channels, capacity = build_channels(problem, grid, cells, params.separation_nm)
    places = _build_places(problem, cells, params)
    n_commodities, n_delays = len(demand.commodities.origin), int(problem.rules.max_airborne) + 1
    return Model(
        shape=(grid.horizon, n_commodities, len(places.node), n_delays),
        n_links=problem.n_links,
        n_nodes=problem.n_nodes,
        routing=routing,
        cells=cells,
        channels=channels,
        places=places,
        commodities=demand.commodities,
        batches=demand.batches,
        batch=demand.batch,
        capacity=capacity,
        per_period=per_period,
        step_cost=float(weight.mean() * problem.rules.step_min) if weight.any() else 1.0,
    )


def _build_places(problem: Problem, cells: Cells, params: Params) -> Places:
    links, separation_nm = problem.links, params.separation_nm
    hopped = np.flatnonzero((cells.number > links.steps) & (separation_nm > 0))
    after_hop = links.head.copy()
    after_hop[hopped] = problem.n_nodes + np.arange(len(hopped))
    diversion_cost = np.full(problem.n_nodes, np.inf)
    diversion_cost[problem.flights.destination] = params.diversion_penalty
    return Places(
        node=np.append(np.arange(problem.n_nodes), links.head[hopped]),
        merge_weight=np.append(np.ones(problem.n_nodes), 1 / (1 - cells.last_share[hopped])),
        after_hop=after_hop,
        diversion_cost=diversion_cost,
    )


@njit(cache=True, nogil=True, inline="always")
def crossing_times(fastest: int, slowest: int, gain: int, spare: int, lands: bool) -> range:
    """The steps that a link may take (C3), or more in the holding pattern if it ends the flight.

    The link brings the destination `gain` steps closer, and `spare` steps of delay are left.
    """
    return range(fastest, 1 + (gain + spare if lands else min(gain + spare, slowest)))


@njit(cache=True, nogil=True, inline="always")
def junction_number(
    shape: tuple[int, int, int, int], step: int, commodity: int, place: int, delay: int
) -> int:
    return ((step * shape[1] + commodity) * shape[2] + place) * shape[3] + delay


def batch_junction(batch: Index) -> Index:
    """The junction of each batch, or the batch of each junction: the map is its own inverse."""
    return SINK - 1 - batch


def stay_moves(model: Model, batches: Ints) -> Ints:
    """The move of each batch's aircraft that never leave."""
    channel = model.node_channel(STAYS, model.commodities.origin[model.batches.commodity[batches]])
    return np.column_stack((batch_junction(batches), np.full(len(batches), SINK), channel))


def spell_out(model: Model, moves: Ints) -> Moves:
    source, target, channel = moves.T
    # A move on the ground has one end aloft at most, which then stands for both.
    start = np.where(source > SINK, source, np.maximum(target, 0))
    entry, commodity, place, delay = np.unravel_index(start, model.shape)
    leave, _, _, later = np.unravel_index(np.where(target > SINK, target, start), model.shape)
    kind = np.maximum((channel - model.n_links) // model.n_nodes, NONE)
    return Moves(commodity, entry, leave, place, later - delay, kind)


def move_costs(model: Model, moves: Ints, spelt: Moves) -> Floats:
    """The linear part of the objective. A departure in a slot that has closed costs infinity."""
    batches, commodities = model.batches, model.commodities
    cost = commodities.airborne_cost[spelt.commodity] * spelt.added_delay
    departs, stays = spelt.kind == DEPARTS, spelt.kind == STAYS
    batch = batch_junction(moves[departs, SOURCE])
    cost[departs] = batches.slot_cost[batch, spelt.entry[departs] - batches.first_slot[batch]]
    cost[stays] = batches.stay_cost[batch_junction(moves[stays, SOURCE])]
    diverts = diversions(model, spelt)
    cost[diverts] = model.places.diversion_cost[model.places.node[spelt.place[diverts]]]
    return cost


def diversions(model: Model, spelt: Moves) -> Ints:
    """The moves that land away from their destination."""
    elsewhere = model.places.node[spelt.place] != model.commodities.destination[spelt.commodity]
    return np.flatnonzero((spelt.kind == LANDS) & elsewhere)


def move_rows(model: Model, moves: Ints, spelt: Moves) -> csc_array:
    """By row and move: how much of the row one aircraft takes."""
    channel = np.ascontiguousarray(moves[:, CHANNEL])
    head = np.append(model.routing.head, NONE)[np.minimum(channel, model.n_links)]
    lands = head == model.commodities.destination[spelt.commodity]
    counted = model.per_period & ((spelt.kind == DEPARTS) | (spelt.kind == LANDS))
    counted[diversions(model, spelt)] = False
    deviation = np.where(
        counted, model.deviation_row(spelt.kind, spelt.commodity, spelt.entry), NONE
    )
    times = np.column_stack((spelt.entry, spelt.leave))
    start, rows = _list_rows(model.channels, channel, times, lands, deviation)
    weight = np.ones(len(rows))
    merges = np.flatnonzero(model.channels.cell_row[channel] != NONE)
    # One aircraft alone can always merge.
    weight[start[merges]] = np.minimum(
        model.places.merge_weight[spelt.place[merges]], model.capacity[rows[start[merges]]]
    )
    return csc_array((weight, rows, start), shape=(model.n_rows, len(moves)))


@njit(cache=True, nogil=True)
def _list_rows(
    channels: Channels, channel: Ints, times: Ints, lands: Ints, deviation: Ints
) -> tuple[Ints, Ints]:
    size = 0
    for move in range(len(channel)):
        size += most_rows(channels, times[move, 1] - times[move, 0])
    start, rows = np.zeros(len(channel) + 1, np.int64), np.empty(size, np.int64)
    for move in range(len(channel)):
        end, entry, leave = start[move], times[move, 0], times[move, 1]
        end += crossing_rows(channels, channel[move], entry, leave, lands[move], rows[end:])
        if deviation[move] != NONE:
            rows[end] = deviation[move]
            end += 1
        start[move + 1] = end
    return start, rows[: start[-1]]
