"""Moves nodes so that links lie along the tracks matched to them, by least squares."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import cg

from airlane.network.learned.calibration import FIT_NM
from airlane.network.registration.graph import Graph
from airlane.network.sphere import arc_nm, dot, radians, unit
from airlane.network.tracks import Tracks
from optim.arrays import NONE, Bools, Floats, Ints

END_WEIGHT = 10.0
"""A track's end holds its node as strongly as this many positions, so gates stay at the edge."""
INERTIA = 0.1
"""Of the weight of a node's positions. Without it a node could slide along a straight route."""


def relax_nodes(graph: Graph, tracks: Tracks, link: Ints, movable: Bools) -> Floats:
    """The nodes' new places. `link` is that of each position, or NONE."""
    own, points, size = link[link != NONE], tracks.points[link != NONE], len(graph.points)
    nodes, pole = np.column_stack((graph.tail[own], graph.head[own])), graph.poles[own]
    along = np.clip(arc_nm(graph.points[nodes[:, 0]], points) / graph.length_nm[own], 0, 1)
    shares = np.column_stack((1 - along, along))
    # A point of a link moves across it by a weighted mean of its two ends' shifts.
    cells = np.arange(len(own)).repeat(6), (3 * nodes[..., None] + np.arange(3)).ravel()
    effect = (shares[..., None] * pole[:, None]).ravel()
    across = coo_array((effect, cells), shape=(len(own), 3 * size)).tocsr()

    pull, hold = _end_pulls(graph, tracks, link)
    pull = pull.ravel() + across.T @ dot(points, pole)
    hold += 1 + INERTIA * np.bincount(nodes.ravel(), shares.ravel(), size)
    free = np.flatnonzero(movable.repeat(3))
    normal = (across.T @ across + diags_array(hold.repeat(3))).tocsr()[free][:, free]
    shift = np.zeros(3 * size)
    shift[free], _ = cg(normal, pull[free], M=diags_array(1 / normal.diagonal()), rtol=1e-8)
    return unit(graph.points + shift.reshape(size, 3))


def _end_pulls(graph: Graph, tracks: Tracks, link: Ints) -> tuple[Floats, Floats]:
    pull, hold = np.zeros_like(graph.points), np.zeros(len(graph.points))
    for position, node_of in ((tracks.first, graph.tail), (tracks.last, graph.head)):
        seen = position[link[position] != NONE]
        node = node_of[link[seen]]
        miss = tracks.points[seen] - graph.points[node]
        near = dot(miss, miss) < radians(FIT_NM) ** 2
        np.add.at(pull, node[near], END_WEIGHT * miss[near])
        np.add.at(hold, node[near], END_WEIGHT)
    return pull, hold
