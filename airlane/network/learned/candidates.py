"""The directs that tracks suggest: between nodes that one flight passes in turn."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from airlane.geo import EARTH_RADIUS_NM
from airlane.network.chart import Chart
from airlane.network.learned.calibration import Calibration
from airlane.network.learned.directs import Directs
from airlane.network.sphere import dot, radians

NEAREST_NODES = 3
NODES_AHEAD = 4
UNSEEN_NM = 30.0
"""What a flight did over a longer step is not known."""


def candidate_directs(
    chart: Chart, calibration: Calibration, reach_nm: float, *, across_gaps: bool
) -> Directs:
    visits = pl.concat([_visits(chart, calibration, reach_nm), _airport_visits(calibration)])
    visits = visits.sort("flight", "along_nm", "node")
    found = []
    for ahead in range(1, NODES_AHEAD + 1):
        same = pl.col("flight") == pl.col("flight").shift(-ahead)
        seen = (pl.col("gaps") == pl.col("gaps").shift(-ahead)).fill_null(True) | across_gaps
        onward = visits.with_columns(head=pl.col("node").shift(-ahead)).filter(same, seen)
        found.append(onward.select("node", "head").to_numpy())
    pairs = np.vstack(found).astype(np.int64)
    return Directs(pairs, np.ones(len(pairs))).summed()


def _visits(chart: Chart, calibration: Calibration, reach_nm: float) -> pl.DataFrame:
    """Where each track comes closest to each node near it, airports aside."""
    tracks, samples = calibration.tracks, calibration.tracks.samples
    passable = np.flatnonzero(~chart.is_kind("airport"))
    ranks = list(range(1, NEAREST_NODES + 1))
    distance, near = KDTree(chart.points[passable]).query(samples.points, ranks)
    within = distance < radians(reach_nm)
    # A track's end needs a node, and may lie as far from one as nodes do from each other.
    loose = np.column_stack((samples.start[:-1], samples.start[1:] - 1))[calibration.ends < 0]
    within[loose, 0] = distance[loose, 0] < radians(2 * reach_nm)
    sample, rank = np.nonzero(within)
    node, position = passable[near[sample, rank]], samples.position[sample]
    forward = np.cross(samples.poles[sample], samples.points[sample])
    ahead_nm = EARTH_RADIUS_NM * dot(forward, chart.points[node])
    passed = pl.DataFrame(
        {
            "flight": tracks.flight[position],
            "node": node,
            "along_nm": np.cumsum(tracks.step_nm)[position] + ahead_nm,
            "gaps": np.cumsum(tracks.step_nm > UNSEEN_NM)[position],
        }
    )
    return passed[np.argsort(distance[sample, rank], kind="stable")].unique(
        ["flight", "node"], keep="first"
    )


def _airport_visits(calibration: Calibration) -> pl.DataFrame:
    flight, side = np.nonzero(calibration.ends >= 0)
    along_nm = np.where(side, np.inf, -np.inf)
    visits = pl.DataFrame(
        {"flight": flight, "node": calibration.ends[flight, side], "along_nm": along_nm}
    )
    return visits.with_columns(gaps=pl.lit(None, pl.Int64))
