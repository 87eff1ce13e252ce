"""Moves nodes so that links lie along the tracks matched to them, by least squares."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from airlane.geo import EARTH_RADIUS_NM
from airlane.network.learned.calibration import FIT_NM, Calibration
from airlane.network.registration.graph import Graph
from airlane.network.sphere import arc_nm, dot, unit
from optim.arrays import NONE, Bools, Floats, Ints

END_WEIGHT = 10.0
"""A track's end holds its node as strongly as this many samples, so gates stay at the edge."""
INERTIA = 0.1
"""Of a node's samples' weight. Without it a node could slide along a straight route."""


def relax_nodes(graph: Graph, calibration: Calibration, link: Ints, movable: Bools) -> Floats:
    """`link` is that of each position. A shift of a link's end moves its points in proportion."""
    tracks, size = calibration.tracks, len(graph.points)
    on_link = link != NONE
    own, points = link[on_link], tracks.points[on_link]
    tail, head, pole = graph.tail[own], graph.head[own], graph.poles[own]
    share = np.clip(arc_nm(graph.points[tail], points) / graph.length_nm[own], 0, 1)
    across = dot(points, pole)

    row = np.tile(np.arange(len(own)).repeat(3), 2)
    column = (3 * np.concatenate((tail, head))[:, None] + np.arange(3)).ravel()
    effect = np.concatenate(((1 - share)[:, None] * pole, share[:, None] * pole)).ravel()
    design = coo_array((effect, (row, column)), shape=(len(own), 3 * size)).tocsr()
    hold = 1 + INERTIA * (np.bincount(tail, 1 - share, size) + np.bincount(head, share, size))
    pull = (design.T @ across).reshape(size, 3)

    for position, node_of in ((tracks.first, graph.tail), (tracks.last, graph.head)):
        seen = position[on_link[position]]
        node = node_of[link[seen]]
        miss = tracks.points[seen] - graph.points[node]
        near = dot(miss, miss) < (FIT_NM / EARTH_RADIUS_NM) ** 2
        np.add.at(pull, node[near], END_WEIGHT * miss[near])
        np.add.at(hold, node[near], END_WEIGHT)

    free = np.flatnonzero(movable.repeat(3))
    normal = (design.T @ design + diags_array(hold.repeat(3))).tocsr()[free][:, free]
    shift = np.zeros(3 * size)
    shift[free] = spsolve(normal, pull.ravel()[free])
    return unit(graph.points + shift.reshape(size, 3))
