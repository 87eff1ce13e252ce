"""Where a flight's path should start and end: at an airport, at a gate, or anywhere."""

from functools import lru_cache

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from airlane.config.region import Region
from airlane.network.airports import airports_at_ends
from airlane.network.published.clip import edge_points
from airlane.network.registration.search import ANY_GATE
from airlane.network.sphere import radians
from airlane.network.tracks import Tracks
from optim.arrays import NONE, Bools, Floats, Ints

EDGE_NM = 10.0
"""An airliner that reports once a minute is first seen up to this far inside the region."""


def flight_ends(tracks: Tracks, region: Region, nodes: pl.DataFrame) -> Ints:
    """For each flight's start and end: an airport's node, ANY_GATE or NONE."""
    ends = airports_at_ends(tracks, nodes)
    return np.where((ends == NONE) & near_edge(tracks.points[tracks.ends], region), ANY_GATE, ends)


def near_edge(points: Floats, region: Region) -> Bools:
    distance, _ = _edge(region).query(points, distance_upper_bound=radians(EDGE_NM))
    return np.isfinite(distance)


@lru_cache(maxsize=4)
def _edge(region: Region) -> KDTree:
    return KDTree(edge_points(region))
