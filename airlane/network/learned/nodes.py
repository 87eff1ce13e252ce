"""Places nodes where tracks enter, leave, turn and cross."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from airlane.network.chart import nodes_at, points_of
from airlane.network.learned.calibration import Calibration
from airlane.network.registration.search import ANY_GATE
from airlane.network.sphere import arc_nm, dot, radians, unit
from airlane.network.tracks import LONGEST_STEP_NM, SAMPLE_SPACING_NM, Samples
from optim.arrays import NONE, Array, Floats, Ints

TURN_DEG, CROSSING_DEG = 10.0, 25.0
TURN_SAMPLES = 2
CROSSING_WEIGHT = 0.1
"""A track crosses many others, and turns only a few times."""
GATE_SPACING = 0.625
"""Of the waypoints' spacing: a path can bend between waypoints, but not past its gate."""
NAMING_NM = 5.0


def learn_gates(calibration: Calibration, spacing_nm: float, taken: Floats) -> pl.DataFrame:
    """Where tracks meet the region's edge, away from the `taken` places."""
    points = _end_points(calibration, ANY_GATE)
    return nodes_at(_peaks(points, np.ones(len(points)), GATE_SPACING * spacing_nm, taken), "gate")


def learn_waypoints(calibration: Calibration, spacing_nm: float, taken: Floats) -> pl.DataFrame:
    """Where tracks turn, cross, or end inside the region, away from the `taken` places."""
    samples = calibration.tracks.samples
    marks = np.concatenate((_end_points(calibration, NONE), _turns(samples)))
    crossings = _crossings(samples)
    weights = np.repeat([1.0, CROSSING_WEIGHT], [len(marks), len(crossings)])
    peaks = _peaks(np.concatenate((marks, crossings)), weights, spacing_nm, taken)
    return nodes_at(peaks, "waypoint")


def name_nodes(nodes: pl.DataFrame, published: pl.DataFrame) -> pl.DataFrame:
    """Give published waypoints' names to nameless nodes near them, the nearest first."""
    near = KDTree(points_of(nodes)).sparse_distance_matrix(
        KDTree(points_of(published), balanced_tree=False), radians(NAMING_NM), output_type="ndarray"
    )
    names = nodes["name"].to_list()
    # A name may come again far away, but not on a neighbour of the node that has it.
    taken = {(names[node], waypoint) for node, waypoint, _ in near.tolist()}
    for node, waypoint, _ in np.sort(near, order=["v", "i", "j"]).tolist():
        name = published["name"][waypoint]
        if names[node] is None and (name, waypoint) not in taken:
            names[node] = name
            taken.add((name, waypoint))
    return nodes.with_columns(name=pl.Series(names, dtype=pl.String))


def _end_points(calibration: Calibration, kind: int) -> Floats:
    return calibration.tracks.points[calibration.tracks.ends[calibration.ends == kind]]


def _flight_of(samples: Samples) -> Ints:
    return np.repeat(np.arange(len(samples.start) - 1), np.diff(samples.start))


def _turns(samples: Samples) -> Floats:
    """The samples at which the change of course peaks."""
    flight, here = _flight_of(samples), samples.points
    before, after = (np.roll(here, shift, axis=0) for shift in (TURN_SAMPLES, -TURN_SAMPLES))
    bend = 1 - dot(unit(np.cross(before, here)), unit(np.cross(here, after)))
    index = np.arange(len(flight))
    bend *= (
        np.minimum(index - samples.start[flight], samples.start[flight + 1] - 1 - index)
        >= TURN_SAMPLES
    )
    peak = (bend >= np.roll(bend, 1)) & (bend > np.roll(bend, -1))
    return here[peak & (bend > 1 - np.cos(np.radians(TURN_DEG)))]


def _crossings(samples: Samples) -> Floats:
    """Where each sample's great circle meets those of its nearest neighbours in other flights."""
    flight, points = _flight_of(samples), samples.points
    _, near = KDTree(points).query(points, [2, 3, 4], distance_upper_bound=radians(LONGEST_STEP_NM))
    own, rank = np.nonzero(near < len(points))
    other = near[own, rank]
    meet = np.cross(samples.poles[own], samples.poles[other])
    steep = dot(meet, meet) > np.sin(np.radians(CROSSING_DEG)) ** 2
    meet = unit(meet) * np.sign(dot(meet, points[own]))[:, None]
    close = arc_nm(meet, points[own]) < SAMPLE_SPACING_NM
    return meet[steep & close & (flight[own] != flight[other])]


def _peaks(points: Floats, weights: Floats, spacing_nm: float, taken: Floats) -> Floats:
    """The densest places first, each at least `spacing_nm` from all before it."""
    if not len(points):
        return points
    # Summing over small cells first bounds the work by the area, not the traffic.
    cells = np.floor(points / radians(spacing_nm / 8)).astype(np.int64)
    _, cell = np.unique(
        np.ravel_multi_index((cells - cells.min(0)).T, np.ptp(cells, 0) + 1), return_inverse=True
    )
    sums: Array = np.column_stack([np.bincount(cell, weights * axis) for axis in points.T])
    tree = KDTree(unit(sums))
    near = tree.sparse_distance_matrix(tree, radians(spacing_nm / 3), output_type="ndarray")
    pooled: Array = np.column_stack([np.bincount(near["i"], axis[near["j"]]) for axis in sums.T])
    centres = KDTree(unit(pooled))
    free = KDTree(taken).query(centres.data)[0] >= radians(spacing_nm)
    chosen = []
    for peak in np.argsort(-dot(pooled, pooled), kind="stable"):
        if free[peak]:
            chosen.append(peak)
            free[centres.query_ball_point(centres.data[peak], radians(spacing_nm))] = False
    return centres.data[chosen]
