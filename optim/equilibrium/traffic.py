"""What an equilibrium is solved for: a graph, the demand on it, and each link's cost curve."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.arrays import NONE, Array, Bools, Floats, Ints, group_by
from optim.graphs import costs_to

Indices = NDArray[np.uint32]
"""Unsigned, which spares the kernels a test for negative indices at every look-up."""

# A* serves an origin with no more pairs than the first, or than one for each so many links.
_A_STAR_PAIRS, _LINKS_PER_A_STAR = 16, 128


class Graph(NamedTuple):
    tail: Indices  # by link
    head: Indices
    out_start: Ints  # the links that leave node n are out_link[out_start[n]:out_start[n + 1]]
    out_link: Indices

    @property
    def n_nodes(self) -> int:
        return len(self.out_start) - 1


class Demand(NamedTuple):
    """Pairs with one origin share a tree of shortest paths."""

    root: Ints  # by tree
    tree_start: Ints  # the pairs of tree t are tree_pair[tree_start[t]:tree_start[t + 1]]
    tree_pair: Ints
    tree: Ints  # by pair
    destination: Ints
    volume: Floats
    target: Ints  # by pair: its row of `heuristic`, or NONE if its tree has too many pairs for A*
    heuristic: Floats  # by row and node: the time to the destination on an empty network
    free_time: Floats  # by link: `heuristic` holds while no link is faster than this


class Curves(NamedTuple):
    """By link: `intercept + slope * flow ** power`. An infinite intercept closes a link."""

    intercept: Floats
    slope: Floats
    power: Floats

    def time(self, flow: Floats) -> Floats:
        return evaluate(self, flow)[0]

    def derivative(self, flow: Floats) -> Floats:
        return evaluate(self, flow)[1]

    def beckmann(self, flow: Floats) -> float:
        """The objective of eq. 13: the sum of each curve's integral up to its flow."""
        mean_time = self.intercept + self.slope * flow**self.power / (self.power + 1)
        return float(flow[flow > 0] @ mean_time[flow > 0])

    def marginal(self) -> "Curves":
        """What one more flight adds to the total. Its user equilibrium minimises that total."""
        return self._replace(slope=self.slope * (self.power + 1))


class Traffic(NamedTuple):
    graph: Graph
    demand: Demand
    curves: Curves
    stop: Bools  # one flag, which a `Clock` raises to end every search on this traffic

    def without(self, links: Iterable[int]) -> "Traffic":
        intercept = self.curves.intercept.copy()
        intercept[list(links)] = np.inf
        return self._replace(curves=self.curves._replace(intercept=intercept))

    def scaled(self, factor: float) -> "Traffic":
        return self._replace(demand=self.demand._replace(volume=self.demand.volume * factor))


def build_graph(tail: Array, head: Array, n_nodes: int) -> Graph:
    start, link = group_by(tail.astype(np.int64), n_nodes)
    return Graph(tail.astype(np.uint32), head.astype(np.uint32), start, link.astype(np.uint32))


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
    graph = build_graph(tail, arrival[head], len(through) + int(np.sum(~through)))
    root, tree = np.unique(origin.astype(np.int64), return_inverse=True)
    end = np.where(origin == destination, origin, arrival[destination]).astype(np.int64)
    few = np.bincount(tree)[tree] <= max(_A_STAR_PAIRS, len(tail) // _LINKS_PER_A_STAR)
    targets, row = np.unique(end[few]), np.full(len(end), NONE)
    row[few] = np.searchsorted(targets, end[few])
    heuristic = costs_to(targets, tail, arrival[head], curves.intercept, graph.n_nodes)
    served, volume = group_by(tree, len(root)), np.array(volume, np.float64)
    demand = Demand(root, *served, tree, end, volume, row, heuristic, curves.intercept.copy())
    return Traffic(graph, demand, curves, np.zeros(1, np.bool_))


@njit(cache=True, nogil=True, inline="always")
def congestion(slope: float, power: float, flow: float) -> tuple[float, float]:
    """The time that a flow adds to a link's intercept, and its derivative."""
    flow = max(flow, 0.0)
    if power == 1 or slope == 0:
        per_flight = slope
    elif power == 4:  # the usual BPR power, at a tenth of the cost of a general one
        per_flight = slope * flow * flow * flow
    else:
        per_flight = slope * flow ** (power - 1)
    return per_flight * flow, per_flight * power


@njit(cache=True, nogil=True)
def evaluate(curves: Curves, flow: Floats) -> tuple[Floats, Floats]:
    """Each link's time and its derivative."""
    time, derivative = np.empty(len(flow)), np.empty(len(flow))
    for link in range(len(flow)):
        added, derivative[link] = congestion(curves.slope[link], curves.power[link], flow[link])
        time[link] = curves.intercept[link] + added
    return time, derivative
