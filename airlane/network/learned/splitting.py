"""Splits links at the nodes that they pass over, as a chart does."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from airlane.network.sphere import dot, radians, unit
from optim.arrays import Floats, Ints


def split_at_nodes(pairs: Ints, points: Floats, nodes: Ints, width_nm: float) -> tuple[Ints, Ints]:
    """Pieces that pass none of `nodes` within `width_nm`, and the row of `pairs` behind each."""
    tree, source = KDTree(points[nodes]), np.arange(len(pairs))
    pieces, sources = [pairs[:0]], [source[:0]]
    while len(pairs):
        cut, at = _nearest_passed(pairs, points, nodes, tree, radians(width_nm))
        pieces.append(np.delete(pairs, cut, axis=0))
        sources.append(np.delete(source, cut))
        halves = (np.column_stack((pairs[cut, 0], at)), np.column_stack((at, pairs[cut, 1])))
        pairs, source = np.vstack(halves), np.tile(source[cut], 2)
    return np.vstack(pieces), np.concatenate(sources)


def _nearest_passed(
    pairs: Ints, points: Floats, nodes: Ints, tree: KDTree, width: float
) -> tuple[Ints, Ints]:
    """Only a node inside the circle on a link counts, so both halves are shorter than it."""
    tail, head = points[pairs[:, 0]], points[pairs[:, 1]]
    middle, pole = unit(tail + head), unit(np.cross(tail, head))
    inside = tree.query_ball_point(middle, 0.999 * np.sqrt(dot(tail - middle, tail - middle)))
    link = np.repeat(np.arange(len(pairs)), [len(found) for found in inside])
    node = nodes[np.fromiter(chain.from_iterable(inside), np.int64)]
    offset = np.abs(dot(points[node], pole[link]))
    nearest_first = np.lexsort((node, offset))[: np.count_nonzero(offset < width)]
    cut, first = np.unique(link[nearest_first], return_index=True)
    return cut, node[nearest_first][first]
