"""Cuts published segments to a region, with a gate wherever one crosses its edge."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from airlane.config.region import Region
from airlane.network.chart import LINK_SCHEMA, Chart, open_between, points_of
from airlane.network.sphere import arc_nm, dot, radians, to_degrees, to_vectors, unit
from optim.arrays import Bools, Floats

SAME_PLACE_NM = 0.5
"""Files round one waypoint's coordinates in several ways."""
SHORTEST_STUB_NM = 3.0
"""A waypoint this near the edge is itself the gate."""
PROBE_NM = 2.0


class _End(NamedTuple):
    name: str | None
    kind: str
    latitude: float
    longitude: float


def clip_to_region(segments: pl.DataFrame, region: Region) -> Chart:
    """Directed links along the segments' parts inside the region and its level bands."""
    segments = segments.filter(open_between(region.bands_fl[0], region.bands_fl[-1]))
    ends: list[_End] = []
    rows: list[int] = []
    near = segments.with_row_index("row").filter(_may_touch(segments, region))
    for segment in near.iter_rows(named=True):
        for start, end in _parts_inside(segment, region):
            ends += [start, end]
            rows.append(segment["row"])
    types = {"name": pl.String, "kind": pl.String, "latitude": pl.Float64, "longitude": pl.Float64}
    nodes, node_of = _merge(pl.DataFrame(ends, schema=types, orient="row"))
    forward = segments[rows].with_columns(tail=node_of[0::2], head=node_of[1::2])
    backward = forward.filter(~pl.col("one_way")).with_columns(tail="head", head="tail")
    links = pl.concat([forward, backward]).filter(pl.col("tail") != pl.col("head"))
    return Chart(nodes, links.select(LINK_SCHEMA.names()).cast(LINK_SCHEMA)).without_lone_nodes()


def _may_touch(segments: pl.DataFrame, region: Region) -> Bools:
    """Whether the circle round each segment meets the region."""
    start, end = points_of(segments, "from_"), points_of(segments, "to_")
    middle = unit(start + end)
    reach = np.sqrt(dot(start - middle, start - middle)) + radians(2 * PROBE_NM)
    gap, _ = KDTree(edge_points(region)).query(middle, distance_upper_bound=reach.max(initial=0))
    return (gap <= reach) | region.contains(*to_degrees(middle))


def edge_points(region: Region) -> Floats:
    """Points along the region's edge, at most `PROBE_NM` apart."""
    longitude, latitude = np.array(region.shape.exterior.segmentize(PROBE_NM / 60).coords).T
    return to_vectors(latitude, longitude)


def _parts_inside(segment: dict[str, Any], region: Region) -> Iterator[tuple[_End, _End]]:
    first, last = (
        _End(
            segment[f"{end}_name"],
            "waypoint",
            segment[f"{end}_latitude"],
            segment[f"{end}_longitude"],
        )
        for end in ("from", "to")
    )
    a, b = to_vectors([first.latitude, last.latitude], [first.longitude, last.longitude])
    length = float(arc_nm(a, b))

    def inside(shares: Floats) -> Bools:
        return region.contains(*to_degrees(a + shares[:, None] * (b - a)))

    shares = np.linspace(0, 1, int(length / PROBE_NM) + 2)
    within = inside(shares)
    marks = [(0.0, first)] if within[0] else []
    for probe in np.flatnonzero(within[1:] != within[:-1]):
        fine = np.linspace(shares[probe], shares[probe + 1], 200)
        share = fine[inside(fine)][-1 if within[probe] else 0]
        latitude, longitude = to_degrees((a + share * (b - a))[None])
        marks.append((share, _End(None, "gate", latitude[0], longitude[0])))
    marks += [(1.0, last)] if within[-1] else []
    for (low, start), (high, end) in zip(marks[0::2], marks[1::2], strict=True):
        if (high - low) * length >= SHORTEST_STUB_NM or start.kind == end.kind == "waypoint":
            yield start, end
        elif start.kind != end.kind:
            gate = (start if start.kind == "waypoint" else end)._replace(kind="gate")
            yield gate, gate


def _merge(ends: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """One node for the ends that share a place, whatever else shares their name."""
    places = ends.select("latitude", "longitude").unique().sort(pl.all())
    close = KDTree(points_of(places)).query_pairs(radians(SAME_PLACE_NM), output_type="ndarray")
    graph = coo_array((np.ones(len(close)), close.T), shape=(places.height,) * 2)
    places = places.with_columns(node=connected_components(graph, directed=False)[1])
    ends = ends.join(places, on=["latitude", "longitude"], maintain_order="left")
    nodes = (
        ends.sort("name", "latitude", "longitude", nulls_last=True)
        .group_by("node")
        .agg(pl.first("name"), pl.min("kind"), pl.first("latitude", "longitude"))
    )
    return nodes.sort("node").drop("node"), ends["node"]
