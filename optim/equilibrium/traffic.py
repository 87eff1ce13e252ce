"""What an equilibrium is solved for: a graph, the demand on it, and each link's cost curve."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import NONE, Bools, Floats, Ints, group_by
from optim.equilibrium.curves import Curves
from optim.graphs import costs_to

Indices = NDArray[np.uint32]
"""Unsigned, which spares the kernels a test for negative indices at every look-up."""

_MOST_AIMED_PAIRS = 16


class Graph(NamedTuple):
    tail: Indices  # by link
    head: Indices
    out_start: Ints  # the links that leave node n are out_link[out_start[n]:out_start[n + 1]]
    out_link: Indices


class Demand(NamedTuple):
    """Pairs with one origin share a tree of shortest paths."""

    root: Ints  # by tree
    tree_start: Ints  # the pairs of tree t are tree_pair[tree_start[t]:tree_start[t + 1]]
    tree_pair: Ints
    destination: Ints  # by pair
    volume: Floats
    aim: Ints  # by pair: its row of `ahead`, or NONE if its tree serves too many pairs to aim
    ahead: Floats  # by row and node: no path to the destination takes less
    free_time: Floats  # by link: `ahead` holds while no link is faster than this


class Traffic(NamedTuple):
    graph: Graph
    demand: Demand
    curves: Curves

    def without(self, links: Iterable[int]) -> "Traffic":
        intercept = self.curves.intercept.copy()
        intercept[list(links)] = np.inf
        return self._replace(curves=self.curves._replace(intercept=intercept))

    def scaled(self, factor: float) -> "Traffic":
        return self._replace(demand=self.demand._replace(volume=self.demand.volume * factor))


def build_traffic(
    links: tuple[Ints, Ints],
    curves: Curves,
    pairs: tuple[Ints, Ints],
    volume: Floats,
    through: Bools,
) -> Traffic:
    """`links` and `pairs` are first and last nodes; `through` marks the nodes that may be passed.

    Links into any other node end at a twin of it that has no way out, so no kernel needs the rule.
    """
    (tail, head), (origin, destination) = links, pairs
    curves = Curves(*(np.array(values, np.float64) for values in curves))
    if not (np.all(curves.intercept >= 0) and np.all(curves.slope >= 0)):
        raise ValueError("intercepts and slopes must not be negative")
    if not (np.all(curves.power >= 1) and np.all(volume > 0)):
        raise ValueError("powers must be at least 1, and volumes above 0")
    arrival = np.where(through, np.arange(len(through)), len(through) + np.cumsum(~through) - 1)
    out_start, out_link = group_by(tail, len(through) + int(np.sum(~through)))
    graph = Graph(
        tail.astype(np.uint32),
        arrival[head].astype(np.uint32),
        out_start,
        out_link.astype(np.uint32),
    )
    root, tree = np.unique(origin.astype(np.int64), return_inverse=True)
    end = np.where(origin == destination, origin, arrival[destination]).astype(np.int64)
    aimed = np.bincount(tree)[tree] <= _MOST_AIMED_PAIRS
    targets, aim = np.unique(end[aimed]), np.full(len(end), NONE)
    aim[aimed] = np.searchsorted(targets, end[aimed])
    ahead = costs_to(targets, tail, arrival[head], curves.intercept, len(out_start) - 1)
    # A shade under, so that rounding cannot make a longer path look like the shortest.
    ahead = np.ascontiguousarray(ahead * (1 - 1e-9))
    served, volume = group_by(tree, len(root)), np.array(volume, np.float64)
    demand = Demand(root, *served, end, volume, aim, ahead, curves.intercept.copy())
    return Traffic(graph, demand, curves)
