"""Reroutes: a flight leaves its track at a node of its path, and rejoins it at a later one."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np
import shapely

from airlane.airspace.blocks import Block
from airlane.airspace.trajectory import Trajectory, joined
from airlane.config.settings import Settings
from airlane.network.sphere import arc_nm, unit
from airlane.scenario.listed.bands import BandedLinks
from airlane.scenario.listed.course import Avoidance, Course, Legs
from airlane.scenario.listed.day import FlownDay
from airlane.scenario.listed.ways import SHARPEST_TURN_DEG, Ways, turn_deg
from optim.arrays import NONE, Bools, Floats, Ints

LEAD_S = 1200
"""A reroute may leave the track this long before what it avoids, and rejoin this long after."""
CLOSURE_FACTOR = 3
"""Around a closure, the lead and the extra time may be this many times as long."""
LONGEST_DETOUR = 0.3
"""Of the stretch that it replaces. Only a closure justifies more."""
EN_ROUTE_FT = 10_000
"""Below this a flight is on its departure or its approach, which only a closure changes."""
CLEARANCE_DEG = 0.02
WINDING = 1.2
"""A stretch of track that is this much longer than its path has a hold, which no route saves."""


class Reroutes:
    def __init__(self, settings: Settings, day: FlownDay, links: BandedLinks) -> None:
        self._links, self._fileable = links, day.links["fileable"].to_numpy()
        self._fileable_link = np.where(self._fileable[links.link], links.link, NONE).T.copy()
        self._longest_s = 60 * settings.scenario.max_airborne_min
        self._ways = Ways(settings.region, day.nodes, day.links, links.way)
        self._names = day.nodes["node_id"].to_numpy()
        self._blocks: dict[str, list[Block]] = defaultdict(list)
        for block in day.blocks:
            self._blocks[block.name].append(block)
        self._through = cache(self._ways_through)

    def around(self, reference: Course, avoid: Avoidance) -> Iterator[Course]:
        """The shortest way around on the network, if there is one within the extra time allowed."""
        own, legs = reference.trajectory, reference.legs
        factor = CLOSURE_FACTOR if avoid.closed else 1
        first, end = _stretch(reference, avoid, factor * LEAD_S)
        if first >= end:
            return
        middle_s = np.array([avoid.start_s + avoid.end_s]) / 2
        link = self._fileable_link[self._links.band_at(own, middle_s)[0]].copy()
        path = self._links.way[legs.link]
        link[path] = legs.link
        speed = own.flown_nm[-1] / max(own.time_s[-1] - own.time_s[0], 1)
        near = self._ways.corridor(path[first:end], speed * factor * self._longest_s)
        closed = self._blocked(reference, avoid)[near] | np.isin(link[near], [NONE, *avoid.links])
        found = self._ways.detour(path, first, end, near[~closed])
        if found is None:
            return
        course = self._flown(reference, found, link, avoid)
        if course and course.trajectory.time_s[-1] - own.time_s[-1] <= factor * self._longest_s:
            yield course

    def _blocked(self, reference: Course, avoid: Avoidance) -> Bools:
        blocked = np.zeros(len(self._links.link), np.bool_)
        level = reference.trajectory.between(avoid.start_s, avoid.end_s).altitude_ft / 100
        low, high = level.min(), level.max()
        for sector in avoid.sectors:
            for block in self._blocks[sector]:
                if block.min_fl <= high and low < block.max_fl:
                    blocked[self._through(block.outline)] = True
        return blocked

    def _ways_through(self, outline: shapely.Geometry) -> Ints:
        return self._ways.lines.query(outline.buffer(CLEARANCE_DEG), "intersects")

    def _flown(self, reference: Course, ways: Ints, link: Ints, avoid: Avoidance) -> Course | None:
        """The flight on these ways, which begin and end as its own path does."""
        own, legs = reference.trajectory, reference.legs
        path = self._links.way[legs.link]
        first, kept = _common_start(path, ways), _common_start(path[::-1], ways[::-1])
        if first == len(path):
            return None
        end, new = len(path) - kept, ways[first : len(ways) - kept]
        leave_s, rejoin_s = legs.time_s[[first, end]]
        replaced, via = own.between(leave_s, rejoin_s), self._ways.head[new[:-1]]
        if not 0 < replaced.flown_nm[-1] <= WINDING * self._ways.length_nm[path[first:end]].sum():
            return None
        corners = np.vstack((replaced.points[:1], self._ways.points[via], replaced.points[-1:]))
        # The track runs beside its path, so the turns off it and back onto it are not the path's.
        into, out = _chord(own, leave_s - 60), _chord(own, rejoin_s)
        chords = np.vstack((into, np.diff(corners, axis=0), out))
        if turn_deg(chords[:-1], chords[1:]).max() > SHARPEST_TURN_DEG:
            return None
        detour, corner_s = _along(corners, replaced)
        extra_s = corner_s[-1] - rejoin_s
        if extra_s > LONGEST_DETOUR * (rejoin_s - leave_s) and not avoid.closed:
            return None
        before, after = own.time_s < leave_s, own.time_s > rejoin_s
        later = own._replace(time_s=own.time_s + extra_s)
        trajectory = joined([own.where(before), detour, later.where(after)])

        changed = Legs(link[new], corner_s)
        as_flown = self._links.as_flown(changed, trajectory)
        is_open = (
            (as_flown != NONE) & self._fileable[as_flown] & ~np.isin(as_flown, list(avoid.links))
        )
        links = legs.link[:first], np.where(is_open, as_flown, changed.link), legs.link[end:]
        times = legs.time_s[:first], corner_s, legs.time_s[end + 1 :] + extra_s
        nodes = " ".join(self._names[[self._ways.tail[new[0]], *self._ways.head[new]]])
        description = f"Around {avoid.name} by {nodes}"
        whole = Legs(np.concatenate(links), np.concatenate(times))
        return Course(trajectory, whole, "route", description)


def _stretch(reference: Course, avoid: Avoidance, lead_s: float) -> tuple[int, int]:
    """The first leg that a reroute may replace, and the one after the last."""
    own, at_nodes = reference.trajectory, reference.legs.time_s
    altitude_ft = np.interp(at_nodes, own.time_s, own.altitude_ft)
    en_route = np.flatnonzero((altitude_ft >= EN_ROUTE_FT) | avoid.closed)
    if not len(en_route):
        return 0, 0
    first, end = np.searchsorted(at_nodes, (avoid.start_s - lead_s, avoid.end_s + lead_s))
    return int(max(first - 1, en_route[0])), int(min(end, en_route[-1]))


def _chord(own: Trajectory, start_s: float) -> Floats:
    """What the flight covers in a minute from then, or in the nearest minute of its track."""
    start_s = max(min(start_s, own.time_s[-1] - 60), own.time_s[0])
    return np.diff(own.at(np.array([start_s, start_s + 60])).points, axis=0)


def _common_start(left: Ints, right: Ints) -> int:
    shared = min(len(left), len(right))
    return int(np.append(left[:shared] != right[:shared], True).argmax())


def _along(corners: Floats, replaced: Trajectory) -> tuple[Trajectory, Floats]:
    """A line flown like the stretch that it replaces, and the times at its corners.

    At each share of its length, the flight has the speed and the level that it had at that share.
    """
    corner_nm, flown_nm = (
        np.append(0, np.cumsum(arc_nm(corners[:-1], corners[1:]))),
        replaced.flown_nm,
    )
    stretch, start_s = corner_nm[-1] / flown_nm[-1], replaced.time_s[0]
    time_s = start_s + stretch * (replaced.time_s - start_s)
    corner_s = np.interp(corner_nm, stretch * flown_nm, time_s)
    corner_s[[0, -1]] = time_s[[0, -1]]
    moments = np.union1d(time_s, corner_s)
    along_nm = np.interp(moments, time_s, stretch * flown_nm)
    points = unit(np.column_stack([np.interp(along_nm, corner_nm, axis) for axis in corners.T]))
    return Trajectory(moments, points, np.interp(moments, time_s, replaced.altitude_ft)), corner_s
