"""Shortest paths, found by repairing each origin's previous tree.

Times change little between rounds. So the old tree is timed again, and Dijkstra's search starts
only from the links that now give a shortcut. With no old tree this is the plain search.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.arrays import NONE, Floats, Ints
from optim.equilibrium.traffic import Demand, Graph, Indices

Trees = NDArray[np.int32]
"""By tree and node: the link by which the node is reached, or NONE."""

_UNTIMED = -1.0


def no_trees(graph: Graph, demand: Demand) -> Trees:
    return np.full((len(demand.root), len(graph.out_start) - 1), NONE, np.int32)


@njit(cache=True, nogil=True)
def shortest_times(graph: Graph, demand: Demand, time: Floats, trees: Trees) -> Floats:
    """Bring `trees` up to date, and give each pair's least time: infinite if it has no route."""
    least = np.empty(len(demand.volume))
    distance, stack = np.empty(trees.shape[1]), np.empty(trees.shape[1], np.int64)
    # Each link can queue its head twice: as a shortcut, and when its tail is settled.
    keys, nodes = np.empty(2 * len(time) + 1), np.empty(2 * len(time) + 1, np.int64)
    for tree in range(len(demand.root)):
        _time_tree(graph.tail, time, trees[tree], demand.root[tree], distance, stack)
        _repair_tree(graph, time, trees[tree], distance, keys, nodes)
        for position in range(demand.tree_start[tree], demand.tree_start[tree + 1]):
            pair = demand.tree_pair[position]
            least[pair] = distance[demand.destination[pair]]
    return least


@njit(cache=True, nogil=True)
def _time_tree(
    tail: Indices, time: Floats, via: Trees, root: int, distance: Floats, stack: Ints
) -> None:
    for node in range(len(via)):
        distance[node] = np.inf if via[node] == NONE else _UNTIMED
    distance[root] = 0.0
    for first in range(len(via)):
        node, depth = first, 0
        while distance[node] == _UNTIMED:
            stack[depth] = node
            node, depth = tail[via[node]], depth + 1
        reached = distance[node]
        for level in range(depth - 1, -1, -1):
            reached += time[via[stack[level]]]
            distance[stack[level]] = reached


@njit(cache=True, nogil=True)
def _repair_tree(
    graph: Graph, time: Floats, via: Trees, distance: Floats, keys: Floats, nodes: Ints
) -> None:
    tail, head, out_start, out_link = graph
    size = 0
    for link in range(len(time)):
        reached = distance[tail[link]] + time[link]
        if reached < distance[head[link]]:
            distance[head[link]], via[head[link]] = reached, link
            _push(keys, nodes, size, reached, head[link])
            size += 1
    while size:
        key, node = keys[0], nodes[0]
        size -= 1
        _pop(keys, nodes, size)
        if key > distance[node]:
            continue
        for position in range(out_start[node], out_start[node + 1]):
            onward = out_link[position]
            reached = key + time[onward]
            if reached < distance[head[onward]]:
                distance[head[onward]], via[head[onward]] = reached, onward
                _push(keys, nodes, size, reached, head[onward])
                size += 1


@njit(cache=True, nogil=True)
def _push(keys: Floats, nodes: Ints, hole: int, key: float, node: int) -> None:
    """Add to a binary heap of `hole` entries."""
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@njit(cache=True, nogil=True)
def _pop(keys: Floats, nodes: Ints, size: int) -> None:
    """Remove the least entry of a binary heap, which leaves `size`."""
    key, node, hole = keys[size], nodes[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], nodes[hole] = keys[child], nodes[child]
        hole = child
    keys[hole], nodes[hole] = key, node
