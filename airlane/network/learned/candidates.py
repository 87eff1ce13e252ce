"""The links that tracks suggest: between nodes that one flight passes in turn."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from airlane.geo import EARTH_RADIUS_NM
from airlane.network.sphere import dot, radians
from airlane.network.tracks import Tracks
from optim.arrays import Floats, Ints

NEAREST_NODES = 3
SKIPPED_NODES = 2


def candidate_links(
    tracks: Tracks, ends: Ints, points: Floats, passable: Ints, reach_nm: float
) -> tuple[Ints, Ints]:
    """Pairs of nodes in sorted order, and the number of flights that suggest each."""
    visits = _visits(tracks, ends, points, passable, reach_nm)
    pairs = pl.concat(
        visits.select("flight", tail="node", head=pl.col("node").shift(-ahead)).filter(
            visits["flight"] == visits["flight"].shift(-ahead), pl.col("tail") != pl.col("head")
        )
        for ahead in range(1, SKIPPED_NODES + 2)
    )
    counted = pairs.group_by("tail", "head").agg(pl.n_unique("flight")).sort("tail", "head")
    return counted.select("tail", "head").to_numpy(), counted["flight"].to_numpy()


def _visits(
    tracks: Tracks, ends: Ints, points: Floats, passable: Ints, reach_nm: float
) -> pl.DataFrame:
    """The nodes near each track in the order in which it passes them, its airports included."""
    samples = tracks.samples
    flight = tracks.flight[samples.position]
    ranks = list(range(1, NEAREST_NODES + 1))
    distance, near = KDTree(points[passable]).query(samples.points, ranks)
    within = distance < radians(reach_nm)
    for side, sample in enumerate((samples.start[:-1], samples.start[1:] - 1)):
        within[sample[ends[:, side] < 0], 0] |= distance[sample[ends[:, side] < 0], 0] < radians(
            2 * reach_nm
        )
    sample, rank = np.nonzero(within)
    node = passable[near[sample, rank]]
    forward = np.cross(samples.poles[sample], samples.points[sample])
    flown_nm = np.cumsum(tracks.step_nm)[samples.position[sample]]
    passed = pl.DataFrame(
        {
            "flight": flight[sample],
            "node": node,
            "along": flown_nm + EARTH_RADIUS_NM * dot(forward, points[node]),
            "distance": distance[sample, rank],
        }
    )
    closest = passed.sort("distance", "along").unique(["flight", "node"], keep="first")
    at_airport, side = np.nonzero(ends >= 0)
    airports = pl.DataFrame(
        {
            "flight": at_airport,
            "node": ends[at_airport, side],
            "along": np.where(side, np.inf, -np.inf),
        }
    )
    return pl.concat([closest.drop("distance"), airports]).sort("flight", "along", "node")
