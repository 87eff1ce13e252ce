"""The network as reroutes see it: ways from node to node, joined by turns that can be flown."""

import numpy as np
import polars as pl
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from airlane.config.region import Region
from airlane.geo import EARTH_RADIUS_NM
from airlane.network.chart import points_of
from airlane.network.sphere import dot, to_degrees, unit
from optim.arrays import Floats, Ints

SHARPEST_TURN_DEG = 75
RIGHT_ANGLE_NM = 20
"""A turn weighs this much times the square of its share of a right angle, against zigzags."""
OWN_PATH_SHARE = 0.9
"""The flight's own ways weigh less, so that it leaves them only where it must."""
PLACES_PER_WAY = 5


def turn_deg(into: Floats, out: Floats) -> Floats:
    """The change of heading from each chord to the next; 0 where one has no length."""
    cosine = dot(unit(into), unit(out)).clip(-1, 1)
    return np.degrees(np.arccos(cosine)) * (np.minimum(dot(into, into), dot(out, out)) > 1e-12)


class Ways:
    def __init__(self, region: Region, nodes: pl.DataFrame, links: pl.DataFrame, way: Ints) -> None:
        """`way` numbers each link's pair of nodes."""
        own = links[np.unique(way, return_index=True)[1]]
        self.tail, self.head = (
            own[end].cast(pl.Enum(nodes["node_id"])).to_physical().cast(pl.Int64).to_numpy()
            for end in ("from_node", "to_node")
        )
        self.points, self.length_nm = points_of(nodes), own["length_nm"].to_numpy()
        self._course = self.points[self.head] - self.points[self.tail]
        along = np.linspace(0, 1, PLACES_PER_WAY)[:, None]
        places = self.points[self.tail, None] * (1 - along) + self.points[self.head, None] * along
        y, longitude = to_degrees(places.reshape(-1, 3))
        corners = np.column_stack((region.unwrap(longitude), y)).reshape(-1, PLACES_PER_WAY, 2)
        self.lines = shapely.STRtree(shapely.linestrings(corners))

        ends = pl.DataFrame({"tail": self.tail, "head": self.head}).with_row_index("way")
        passable = (nodes["kind"] != "airport").to_numpy()[self.head]
        pairs = ends.filter(passable).join(ends, left_on="head", right_on="tail")
        into, out = pairs.select("way", "way_right").sort(pl.all()).to_numpy().T.astype(np.int64)
        turn = self._turn_deg(into, out)
        gentle = turn <= SHARPEST_TURN_DEG
        weight = self.length_nm[into] + RIGHT_ANGLE_NM * (turn / 90) ** 2
        self._turns = csr_array((weight[gentle], (into[gentle], out[gentle])), (own.height,) * 2)

    def corridor(self, stretch: Ints, extra_nm: float) -> Ints:
        """The ways of all lines between the ends of `stretch` that are at most this much longer."""
        ends = self.points[[self.tail[stretch[0]], self.head[stretch[-1]]]]
        # Chords are never longer than arcs, and much quicker to find.
        from_origin, to_target = EARTH_RADIUS_NM * np.sqrt((2 - 2 * ends @ self.points.T).clip(0))
        longest_nm = self.length_nm[stretch].sum() + extra_nm
        ways = np.flatnonzero((from_origin + to_target <= longest_nm)[self.tail])
        through = from_origin[self.tail[ways]] + self.length_nm[ways] + to_target[self.head[ways]]
        return ways[through <= longest_nm]

    def detour(self, path: Ints, first: int, end: int, usable: Ints) -> Ints | None:
        """The path with its ways `first:end` replaced by the best of `usable`, or None."""
        starts = np.flatnonzero(self.tail[usable] == self.tail[path[first]])
        ends = np.flatnonzero(self.head[usable] == self.head[path[end - 1]])
        # Beyond the ends of its path, the flight is taken to fly straight on.
        before, after = path[max(first - 1, 0)], path[min(end, len(path) - 1)]
        starts = starts[self._turn_deg(before, usable[starts]) <= SHARPEST_TURN_DEG]
        ends = ends[self._turn_deg(usable[ends], after) <= SHARPEST_TURN_DEG]
        if not len(starts) or not len(ends):
            return None
        length_nm = self.length_nm[usable]
        saved = (1 - OWN_PATH_SHARE) * length_nm * np.isin(usable, path, kind="table")
        graph = self._turns[usable][:, usable]
        graph.data -= saved.repeat(np.diff(graph.indptr))
        reached, previous, _ = dijkstra(graph, True, starts, True, min_only=True)
        found = [ends[(reached + length_nm - saved)[ends].argmin()]]
        if np.isinf(reached[found[0]]):
            return None
        while previous[found[-1]] >= 0:
            found.append(previous[found[-1]])
        ways = np.concatenate((path[:first], usable[found[::-1]], path[end:]))
        visited = np.append(self.tail[ways], self.head[ways[-1]])
        return ways if len(np.unique(visited)) == len(visited) else None

    def _turn_deg(self, into: Ints, out: Ints) -> Floats:
        return turn_deg(self._course[into], self._course[out])
