"""Matches tracks to simple paths, and places each position on its flight's path."""

from typing import NamedTuple

import numpy as np

from airlane.geo import EARTH_RADIUS_NM
from airlane.network.registration.graph import (
    FORWARD_AT_HEAD,
    FORWARD_AT_TAIL,
    LENGTH,
    Graph,
    Vector,
    component,
    project,
    vector_at,
)
from airlane.network.registration.search import ANY_GATE, LINK, SAMPLE, search_paths
from airlane.network.tracks import Samples, Tracks
from optim.arrays import NONE, Bools, Floats, Ints, offsets
from optim.core.jit import allocating_kernel, inner_kernel

BACKWARD_NM = 5.0
"""A leg that a flight moves against counts as this much farther from it."""


class Match(NamedTuple):
    start: Ints  # of each flight's legs, with the total last
    link: Ints  # of each leg
    round_trip: Bools  # of each flight: its path came back to where it began, and so is empty
    leg: Ints  # of each position; NONE in a flight without a path
    path_nm: Floats  # how far along its path each position is; it never falls
    offset_nm: Floats  # how far from its leg; infinite in a flight without a path

    @property
    def flight(self) -> Ints:
        """Of each leg."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))


def match_tracks(
    graph: Graph, tracks: Tracks, band: Ints, ends: Ints, rejection_nm: float
) -> Match:
    """`ends` holds for each flight's start and end an airport's node, ANY_GATE or NONE."""
    samples = _with_airports(tracks.samples, ends, graph)
    found_start, found = search_paths(graph, samples, band, ends, rejection_nm)
    start, rows = _simple_paths(graph, tracks.points, tracks.start, ends, found_start, found)
    link = found[rows, LINK]
    # A leg may take positions from the sample before the one at which the search entered it.
    opens = samples.position[np.maximum(found[rows, SAMPLE] - 1, 0)]
    placed = _place(graph.frames, tracks.points, tracks.start, start, link, opens)
    return Match(start, link, (np.diff(start) == 0) & (np.diff(found_start) > 0), *placed)


def _with_airports(samples: Samples, ends: Ints, graph: Graph) -> Samples:
    """A weightless sample at each flight's airports, to carry the search beyond coverage."""
    flight, side = np.nonzero(ends >= 0)
    at = samples.start[flight + side]
    return Samples(
        samples.start + offsets((ends >= 0).sum(axis=1)),
        np.insert(samples.position, at, samples.position[at - side]),
        np.insert(samples.points, at, graph.points[ends[flight, side]], axis=0),
        np.insert(samples.poles, at, 0.0, axis=0),
        np.insert(samples.weight_nm, at, 0.0),
    )


@allocating_kernel
def _simple_paths(
    graph: Graph, points: Floats, track_start: Ints, ends: Ints, found_start: Ints, found: Ints
) -> tuple[Ints, Ints]:
    """The rows of `found` that are left without loops, and without end links barely flown."""
    start, rows = np.zeros(len(found_start), np.int64), np.empty(found_start[-1], np.int64)
    for flight in range(len(found_start) - 1):
        low, high = found_start[flight], found_start[flight + 1]
        first = vector_at(points, track_start[flight])
        last = vector_at(points, track_start[flight + 1] - 1)
        if high - low > 1:
            link = found[low, LINK]
            along, _ = project(graph.frames, link, first)
            wanted = _is_wanted(graph, graph.tail[link], ends[flight, 0])
            low += not wanted and along > graph.frames[link, LENGTH] / 2
        if high - low > 1:
            link = found[high - 1, LINK]
            along, _ = project(graph.frames, link, last)
            wanted = _is_wanted(graph, graph.head[link], ends[flight, 1])
            high -= not wanted and along < graph.frames[link, LENGTH] / 2
        end = start[flight]
        for row in range(low, high):
            rows[end], end = row, end + 1
            for earlier in range(start[flight], end):
                if graph.tail[found[rows[earlier], LINK]] == graph.head[found[row, LINK]]:
                    end = earlier
                    break
        start[flight + 1] = end
    return start, rows[: start[-1]]


@inner_kernel
def _is_wanted(graph: Graph, node: int, wanted: int) -> bool:
    return node == wanted or (wanted == ANY_GATE and graph.is_gate[node])


@allocating_kernel
def _place(
    frames: Floats, points: Floats, track_start: Ints, start: Ints, link: Ints, opens: Ints
) -> tuple[Ints, Floats, Floats]:
    """Gives each position the nearest leg that keeps them in order."""
    legs = np.empty(len(points), np.int64)
    path_nm, offset_nm = np.empty(len(points)), np.empty(len(points))
    for flight in range(len(start) - 1):
        leg = opened = start[flight]
        last, behind, reached = start[flight + 1] - 1, 0.0, -np.inf
        low, high = track_start[flight], track_start[flight + 1] - 1
        for position in range(low, high + 1):
            if last < leg:
                legs[position], path_nm[position], offset_nm[position] = NONE, 0.0, np.inf
                continue
            point = vector_at(points, position)
            while opened < last and opens[opened + 1] <= position:
                opened += 1
            if opened > leg:
                around = (
                    vector_at(points, max(position - 1, low)),
                    vector_at(points, min(position + 1, high)),
                )
                for passed in range(leg, _nearest_leg(frames, link, leg, opened, point, around)):
                    leg, behind = passed + 1, behind + frames[link[passed], LENGTH]
            along, offset = _abeam(frames, link[leg], link[min(leg + 1, last)], point)
            reached = max(reached, behind + along)
            legs[position], path_nm[position], offset_nm[position] = leg, reached, offset
    return legs, path_nm, offset_nm


@inner_kernel
def _nearest_leg(
    frames: Floats, link: Ints, first: int, last: int, point: Vector, around: tuple[Vector, Vector]
) -> int:
    """`around` holds the positions before and after: at a hairpin, only they tell legs apart."""
    nearest, lowest = first, np.inf
    for leg in range(first, last + 1):
        _, distance = project(frames, link[leg], point)
        before = component(frames, link[leg], FORWARD_AT_TAIL, around[0])
        distance += BACKWARD_NM * (
            component(frames, link[leg], FORWARD_AT_TAIL, around[1]) < before
        )
        if distance < lowest:
            nearest, lowest = leg, distance
    return nearest


@inner_kernel
def _abeam(frames: Floats, link: int, following: int, point: Vector) -> tuple[float, float]:
    """As `project`, but the distance along runs on past the link's ends."""
    along, offset = project(frames, link, point)
    if along == 0:
        along = EARTH_RADIUS_NM * component(frames, link, FORWARD_AT_TAIL, point)
    elif along == frames[link, LENGTH]:
        beyond = component(frames, link, FORWARD_AT_HEAD, point)
        if following != link:  # outside a turn, the node is passed on the bisector
            beyond = (beyond + component(frames, following, FORWARD_AT_TAIL, point)) / 2
        along += EARTH_RADIUS_NM * beyond
    return along, offset
