"""Finds the paths that are worth a variable, from the prices that the centres publish.

The model has a move for every commodity, link, step and speed, and nearly all of them stay empty.
A batch's cheapest paths at the current prices name the moves that could lower the objective, and
their cost bounds it from below. The search is Dijkstra's over junctions, from all slots at once.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Floats, Ints
from optim.distributed.limits import DEPARTS, LANDS, Channels, crossing_rows, most_rows
from optim.distributed.model import SINK, Model, crossing_times, junction_number

_UNSEEN = 2**30

Label = tuple[float, int, int, int, int, int]
"""Cost, step, place (NONE once landed), airborne delay, the settled label before it, channel."""

Traced = list[tuple[int, int, int, float]]
"""Moves, last first, each with the cost from its target onwards."""


class Found(NamedTuple):
    cheapest: Floats  # by batch searched, at most its cutoff
    moves: Ints  # whole paths, one after another
    to_go: Floats  # by move: the priced cost from its target onwards


class _Tolls(NamedTuple):
    channels: Channels
    price: Floats  # these three by row
    room: Floats
    capacity: Floats
    rows: Ints  # scratch


def cheapest_paths(
    model: Model, price: Floats, room: Floats, batches: Ints, cutoff: Floats, most: int
) -> Found:
    """The `most` cheapest paths of each batch, of those that cost less than its cutoff."""
    horizon = model.shape[0]
    rows = np.empty(most_rows(model.channels, horizon), np.int64)
    tolls = _Tolls(model.channels, price, room, model.capacity, rows)
    deviation = price[len(model.capacity) :] if model.per_period else np.zeros(2 * horizon)
    cheapest, moves, to_go = _search_batches(
        model, tolls, deviation.reshape(-1, 2, horizon), batches, cutoff, most
    )
    return Found(cheapest, moves, to_go)


@njit(cache=True, nogil=True)
def _search_batches(
    model: Model,
    tolls: _Tolls,
    deviation: Floats,
    batches: Ints,
    cutoff: Floats,
    most: int,
) -> tuple[Floats, Ints, Floats]:
    """`deviation` prices eq. 11 by commodity, DEPARTS or LANDS, and step."""
    _, _, n_places, n_delays = model.shape
    least_delay = np.full((n_places, model.batches.slot_cost.shape[1] + n_delays), _UNSEEN)
    cheapest = np.empty(len(batches))
    traced = [(0, 0, 0, 0.0)][:0]
    for index, batch in enumerate(batches):
        own = deviation[model.batches.commodity[batch] if model.per_period else 0]
        cheapest[index] = _search(
            model, tolls, own, batch, cutoff[index], most, least_delay, traced
        )
    moves, to_go = np.empty((len(traced), 3), np.int64), np.empty(len(traced))
    for move in range(len(traced)):
        moves[move, 0], moves[move, 1], moves[move, 2], to_go[move] = traced[-1 - move]
    return cheapest, moves, to_go


@njit(cache=True, nogil=True)
def _search(
    model: Model,
    tolls: _Tolls,
    deviation: Floats,
    batch: int,
    cutoff: float,
    most: int,
    least_delay: Ints,
    traced: Traced,
) -> float:
    """`least_delay`, by place and lateness, holds the least airborne delay of a settled label.

    A later label there costs no less, so it matters only if it has less delay.
    """
    commodity, place_node = model.batches.commodity[batch], model.places.node
    destination = model.commodities.destination[commodity]
    remaining = model.routing.steps_to[model.commodities.target[commodity]]
    first_arrival = model.batches.first_slot[batch] + model.commodities.fastest[commodity]
    # Eq. 11 can reward a landing. Lifting every landing by as much keeps costs rising along a path.
    lift = 0.0
    for reward in deviation[LANDS, first_arrival : first_arrival + least_delay.shape[1]]:
        lift = max(lift, -reward)
    cutoff += lift
    heap = _departures(model, tolls, deviation[DEPARTS], batch, cutoff)
    settled = heap[:0]
    cheapest, n_found = cutoff, 0
    while heap and n_found < most:
        cost, step, place, delay, before, _ = label = heappop(heap)
        if place == NONE:
            cheapest = min(cheapest, cost)
            _trace_back(model.shape, batch, commodity, label, settled, lift, traced)
            n_found += 1
            continue
        node = place_node[place]
        lateness = step + remaining[node] - first_arrival
        if delay >= least_delay[place, lateness]:
            continue
        least_delay[place, lateness] = delay
        settled.append(label)
        if node == destination:
            cost += lift + deviation[LANDS, step]
        else:
            _fly_on(model, tolls, commodity, cutoff, settled, heap)
            cost += lift + model.places.diversion_cost[node]
        if cost < cutoff and before != NONE:
            channel = model.n_links + LANDS * model.n_nodes + node
            cost += _toll(tolls, channel, step, step, False, 1.0)
            if cost < cutoff:
                heappush(heap, (cost, step, NONE, delay, len(settled) - 1, channel))
    for _, step, place, _, _, _ in settled:
        least_delay[place, step + remaining[place_node[place]] - first_arrival] = _UNSEEN
    return cheapest - lift


@njit(cache=True, nogil=True)
def _departures(
    model: Model, tolls: _Tolls, deviation: Floats, batch: int, cutoff: float
) -> list[Label]:
    origin = model.commodities.origin[model.batches.commodity[batch]]
    channel = model.n_links + DEPARTS * model.n_nodes + origin
    heap = [(0.0, 0, 0, 0, 0, 0)][:0]
    for slot, slot_cost in enumerate(model.batches.slot_cost[batch]):
        step = model.batches.first_slot[batch] + slot
        cost = slot_cost + deviation[step]
        if cost < cutoff:
            cost += _toll(tolls, channel, step, step, False, 1.0)
            if cost < cutoff:
                heappush(heap, (cost, step, origin, 0, NONE, channel))
    return heap


@njit(cache=True, nogil=True)
def _fly_on(
    model: Model,
    tolls: _Tolls,
    commodity: int,
    cutoff: float,
    settled: list[Label],
    heap: list[Label],
) -> None:
    """Extend the last settled label over each link, at each speed."""
    routing, places, commodities = model.routing, model.places, model.commodities
    cost, step, place, delay, _, _ = settled[-1]
    node, target = places.node[place], commodities.target[commodity]
    for index in range(routing.out_start[node], routing.out_start[node + 1]):
        link = routing.out_link[index]
        if not routing.admits[commodities.layer[commodity], link]:
            continue
        head, fastest = routing.head[link], routing.steps[link]
        lands = head == commodities.destination[commodity]
        gain = routing.steps_to[target, node] - routing.steps_to[target, head]
        spare = model.shape[3] - 1 - delay
        for duration in crossing_times(fastest, model.cells.slowest[link], gain, spare, lands):
            added, leave = duration - gain, step + duration
            onward = cost + commodities.airborne_cost[commodity] * added
            if onward >= cutoff:
                break
            onward += _toll(tolls, link, step, leave, lands, places.merge_weight[place])
            if onward < cutoff and not _visited(settled, places.node, head):
                reached = places.after_hop[link] if duration == fastest else head
                heappush(heap, (onward, leave, reached, delay + added, len(settled) - 1, link))


@njit(cache=True, nogil=True)
def _toll(
    tolls: _Tolls, channel: int, entry: int, leave: int, lands: bool, merge_weight: float
) -> float:
    """The price of a crossing; infinite if one of its rows has no room for an aircraft."""
    total = 0.0
    for index in range(crossing_rows(tolls.channels, channel, entry, leave, lands, tolls.rows)):
        row = tolls.rows[index]
        weight = max(1.0, min(merge_weight, tolls.capacity[row])) if index == 0 else 1.0
        total += weight * tolls.price[row] if weight <= tolls.room[row] + 1e-9 else np.inf
    return total


@njit(cache=True, nogil=True)
def _visited(settled: list[Label], place_node: Ints, node: int) -> bool:
    """Whether the path to the last settled label passes this node."""
    label = len(settled) - 1
    while label != NONE:
        if place_node[settled[label][2]] == node:
            return True
        label = settled[label][4]
    return False


@njit(cache=True, nogil=True)
def _trace_back(
    shape: tuple[int, int, int, int],
    batch: int,
    commodity: int,
    label: Label,
    settled: list[Label],
    lift: float,
    traced: Traced,
) -> None:
    total, target = label[0] - lift, SINK
    while label[4] != NONE:
        _, step, place, delay, _, _ = before = settled[label[4]]
        source = junction_number(shape, step, commodity, place, delay)
        traced.append((source, target, label[5], total - label[0]))
        label, target = before, source
    traced.append((SINK - 1 - batch, target, label[5], total - label[0]))
