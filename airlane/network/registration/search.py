"""Finds each flight's most likely path: a hidden Markov model whose states are links.

A path costs its length and tolls, plus for each sample of the track

    weight_nm * min(LOST, NEAR * r + r ** 2 + HEADING * (1 - cos(heading error)))

where r is the sample's distance from its link over the rejection distance (D0 in Algorithm 1 of
Cai et al.). The cap lets a flight leave the network and rejoin it. Moving between links costs
only length, so one A* search from all live links makes every transition of a Viterbi step, across
a gap of any size and with no table of distances. Links outside a beam are dropped. Being off the
network after a gap costs a share of the gap too, or a path would stop short to spare a detour.
"""

import heapq
import math
from typing import Any, NamedTuple

import numpy as np

from airlane.geo import EARTH_RADIUS_NM
from airlane.network.registration.graph import (
    HEAD,
    LENGTH,
    POLE,
    TAIL,
    Graph,
    Vector,
    component,
    project,
    range_nm,
    vector_at,
)
from airlane.network.tracks import LONGEST_STEP_NM, Samples
from optim.arrays import NONE, Array, Floats, Ints
from optim.core.jit import allocating_kernel, inner_kernel

NEAR, HEADING, LOST = 0.2, 4.0, 1.5
BEAM_NM = 15.0
DETOUR = 0.6
"""How much longer than the straight line a path may be where its flight was not seen on a link."""
LOOSE_END_NM = 10.0
"""The most that a path pays for ending away from its track's end."""
WRONG_END_NM = 10.0
"""What it pays for not ending at the gate or airport where the flight does."""
ANY_GATE = -2
"""In place of an airport's node, for a track that starts or ends at the region's edge."""

_STATE = np.dtype(
    [
        ("cost", "f8"),  # of the best path to the link's tail; infinite if the link is not live
        ("reached_nm", "f8"),  # the farthest along the link that the path has been
        ("misfit", "f8"),  # of the current sample
        ("along_nm", "f8"),
        ("offset_nm", "f8"),
        ("leaf", "i8"),  # the path's last row in the trail
    ]
)
State = Any
"""One record of `_STATE`."""
# The trail is a tree of the links entered, and the sample at which each was.
LINK, SAMPLE, PARENT = 0, 1, 2


class _Sight(NamedTuple):
    sample: int
    point: Vector
    pole: Vector
    weight_nm: float
    stray_nm: float  # the cost of being off the network after the gap before this sample
    rejection_nm: float


@allocating_kernel
def search_paths(
    graph: Graph, samples: Samples, band: Ints, ends: Ints, rejection_nm: float
) -> tuple[Ints, Ints]:
    """Where each flight's rows start, and rows of LINK and SAMPLE."""
    states, live = np.empty(len(graph.head), _STATE), np.empty(len(graph.head), np.int64)
    for link in range(len(states)):
        states[link].cost = np.inf
    start = np.empty(len(band) + 1, np.int64)
    paths, trail = np.empty((0, 3), np.int64), np.empty((0, 3), np.int64)
    start[0] = 0
    for flight in range(len(band)):
        toll, n_live, n_trail = graph.toll_nm[band[flight]], np.int64(0), np.int64(0)
        first = samples.start[flight]
        point = vector_at(samples.points, first)
        unstarted = 0.0  # the cost of having matched nothing so far
        for sample in range(first, samples.start[flight + 1]):
            previous, point = point, vector_at(samples.points, sample)
            step_nm = _chord_nm(previous, point)
            stray = DETOUR * max(step_nm - LONGEST_STEP_NM, 0.0)
            unstarted += step_nm + stray
            weight, pole = samples.weight_nm[sample], vector_at(samples.poles, sample)
            sight = _Sight(sample, point, pole, weight, stray, rejection_nm)
            if n_trail + 2 * len(live) > len(trail):
                trail = _grown(trail, n_trail + 2 * len(live))
            limit = np.inf
            for slot in range(n_live):
                _observe(graph.frames, live[slot], sight, states[live[slot]])
                limit = min(limit, _beam_edge(states[live[slot]]))
            if unstarted < limit - BEAM_NM / 2:
                begin = (unstarted, ends[flight, 0], sample == first)
                n_live, n_trail, limit = _start_paths(
                    graph, toll, sight, begin, states, live, trail, n_live, n_trail, limit
                )
            n_live, n_trail, limit = _extend_paths(
                graph, toll, sight, states, live, trail, n_live, n_trail, limit
            )
            n_live = _prune(states, live, n_live, limit)
            unstarted += LOST * weight
        leaf = _finish(graph, point, ends[flight, 1], states, live, n_live)
        start[flight + 1], paths = _append_path(paths, start[flight], trail, leaf)
    return start, paths


@inner_kernel
def _start_paths(
    graph: Graph,
    toll: Floats,
    sight: _Sight,
    begin: tuple[float, int, bool],
    states: Array,
    live: Ints,
    trail: Ints,
    n_live: int,
    n_trail: int,
    limit: float,
) -> tuple[int, int, float]:
    """Begin a path on each link within the rejection distance."""
    (unstarted, origin, is_first), frames = begin, graph.frames
    for link in range(len(states)):
        if EARTH_RADIUS_NM * abs(component(frames, link, POLE, sight.point)) > sight.rejection_nm:
            continue
        along, offset = project(frames, link, sight.point)
        if offset > sight.rejection_nm:
            continue
        loose = range_nm(frames, link, TAIL, sight.point) if is_first else LOOSE_END_NM
        cost = unstarted - along + toll[link] + _end_cost(graph, graph.tail[link], origin, loose)
        state = states[link]
        if cost < state.cost:
            if state.cost == np.inf:
                live[n_live], n_live = link, n_live + 1
                _observe(frames, link, sight, state)
            trail[n_trail, LINK], trail[n_trail, SAMPLE], trail[n_trail, PARENT] = (
                link,
                sight.sample,
                NONE,
            )
            state.cost, state.reached_nm, state.leaf, n_trail = cost, along, n_trail, n_trail + 1
            limit = min(limit, _beam_edge(state))
    return n_live, n_trail, limit


@allocating_kernel
def _extend_paths(
    graph: Graph,
    toll: Floats,
    sight: _Sight,
    states: Array,
    live: Ints,
    trail: Ints,
    n_live: int,
    n_trail: int,
    limit: float,
) -> tuple[int, int, float]:
    """A* towards the sample. Each node is left once, so each link adds at most one trail row."""
    frames, head, first_out = graph.frames, graph.head, graph.first_out
    heap: list[tuple[float, Any]] = [(limit, np.int64(NONE))]
    for slot in range(n_live):
        link = live[slot]
        key = states[link].cost + frames[link, LENGTH] + range_nm(frames, link, HEAD, sight.point)
        if key < limit:
            heapq.heappush(heap, (key, link))
    while heap[0][0] < limit:
        _, came = heapq.heappop(heap)
        if graph.is_airport[head[came]]:
            continue
        for link in range(first_out[head[came]], first_out[head[came] + 1]):
            cost, state = states[came].cost + frames[came, LENGTH] + toll[link], states[link]
            if not cost < state.cost - 1e-6 or n_trail == len(trail):
                continue
            if state.cost == np.inf:
                live[n_live], n_live = link, n_live + 1
                _observe(frames, link, sight, state)
            trail[n_trail, LINK], trail[n_trail, SAMPLE] = link, sight.sample
            trail[n_trail, PARENT] = states[came].leaf
            state.cost, state.reached_nm, state.leaf, n_trail = cost, 0.0, n_trail, n_trail + 1
            limit = min(limit, _beam_edge(state))
            key = cost + frames[link, LENGTH] + range_nm(frames, link, HEAD, sight.point)
            if key < limit:
                heapq.heappush(heap, (key, link))
    return n_live, n_trail, limit


@inner_kernel
def _prune(states: Array, live: Ints, n_live: int, limit: float) -> int:
    """Charge each live link for the sample, and keep those inside the beam."""
    kept = 0
    for slot in range(n_live):
        state = states[live[slot]]
        state.cost += state.misfit
        state.reached_nm = max(state.reached_nm, state.along_nm)
        if _cost_here(state) < limit:
            live[kept], kept = live[slot], kept + 1
        else:
            state.cost = np.inf
    return kept


@inner_kernel
def _finish(
    graph: Graph, point: Vector, wanted: int, states: Array, live: Ints, n_live: int
) -> int:
    """The leaf of the best path, or NONE. No link is left live."""
    best, lowest = NONE, np.inf
    for slot in range(n_live):
        link = live[slot]
        loose = range_nm(graph.frames, link, HEAD, point)
        total = _cost_here(states[link]) + _end_cost(graph, graph.head[link], wanted, loose)
        if total < lowest:
            best, lowest = states[link].leaf, total
        states[link].cost = np.inf
    return best


@inner_kernel
def _observe(frames: Floats, link: int, sight: _Sight, state: State) -> None:
    state.along_nm, state.offset_nm = project(frames, link, sight.point)
    ratio, turn = (
        state.offset_nm / sight.rejection_nm,
        1 - component(frames, link, POLE, sight.pole),
    )
    state.misfit = sight.weight_nm * min(LOST, NEAR * ratio + ratio * ratio + HEADING * turn)
    if ratio > 1:
        state.misfit += sight.stray_nm


@inner_kernel
def _cost_here(state: State) -> float:
    """With the way from the link's tail to the sample. Going backwards earns no refund."""
    return state.cost + state.reached_nm + abs(state.along_nm - state.reached_nm) + state.offset_nm


@inner_kernel
def _beam_edge(state: State) -> float:
    return _cost_here(state) + state.misfit + BEAM_NM + DETOUR * state.offset_nm


@inner_kernel
def _end_cost(graph: Graph, node: int, wanted: int, distance_nm: float) -> float:
    if wanted == ANY_GATE:
        right = graph.is_gate[node]
    else:
        right = node == wanted or (wanted == NONE and not graph.is_airport[node])
    return min(distance_nm, LOOSE_END_NM) + (0.0 if right else WRONG_END_NM)


@inner_kernel
def _chord_nm(a: Vector, b: Vector) -> float:
    return EARTH_RADIUS_NM * math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@allocating_kernel
def _append_path(paths: Ints, used: int, trail: Ints, leaf: int) -> tuple[int, Ints]:
    end, row = used, leaf
    while row != NONE:
        end, row = end + 1, trail[row, PARENT]
    if end > len(paths):
        paths = _grown(paths, end)
    for row in range(end - 1, used - 1, -1):
        paths[row, LINK], paths[row, SAMPLE] = trail[leaf, LINK], trail[leaf, SAMPLE]
        leaf = trail[leaf, PARENT]
    return end, paths


@allocating_kernel
def _grown(rows: Ints, needed: int) -> Ints:
    grown = np.empty((2 * needed, 3), np.int64)
    for row in range(len(rows)):
        for column in range(3):
            grown[row, column] = rows[row, column]
    return grown
