"""Shortest paths, found by repairing each origin's previous tree.

Times change little between rounds. So the old tree is timed again, and Dijkstra's search starts
only from the links that now give a shortcut. With no old tree this is the plain search. An
origin with few destinations needs little of its tree, so it runs A* to each instead, and not
even that for a pair which is as fast as on an empty network.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.arrays import NONE, Floats, Ints
from optim.equilibrium.traffic import Demand, Graph

Trees = NDArray[np.int32]
"""By tree and node: the link by which the node is reached, or NONE."""

ROUNDING = 1e-15
"""Sums of times that differ by less than this share cannot be told apart."""

_UNTIMED = -1.0
_SHADE = 1 - 1e-9  # on the heuristic, so that rounding cannot make a longer path look shortest


class Labels(NamedTuple):
    """What a search works in. The first three are by node, and the last two are its heap."""

    distance: Floats
    came_by: Ints
    seen_by: Ints  # the number of the last A* search that reached the node
    keys: Floats
    nodes: Ints


@njit(cache=True, nogil=True)
def new_labels(graph: Graph) -> Labels:
    # Each link can queue its head twice: as a shortcut, and when its tail is settled.
    n_nodes, size = len(graph.out_start) - 1, 2 * len(graph.tail) + 1
    came_by, seen_by = np.empty(n_nodes, np.int64), np.zeros(n_nodes, np.int64)
    return Labels(np.empty(n_nodes), came_by, seen_by, np.empty(size), np.empty(size, np.int64))


@njit(cache=True, nogil=True)
def shortest_times(
    graph: Graph, demand: Demand, time: Floats, fastest: Floats, trees: Trees
) -> Floats:
    """By pair, infinite if it has no path. `trees` gets each path that beats its `fastest`."""
    least, labels, admissible = fastest.copy(), new_labels(graph), True
    for link in range(len(time)):
        admissible = admissible and time[link] >= demand.free_time[link]
    for tree, root in enumerate(demand.root):
        pairs = demand.tree_pair[demand.tree_start[tree] : demand.tree_start[tree + 1]]
        # Beyond about this many nodes, repairing the whole tree is quicker.
        budget = trees.shape[1] // 3 if admissible and demand.target[pairs[0]] != NONE else 0
        for pair in pairs:
            row, end = demand.target[pair], demand.destination[pair]
            if budget > 0 and fastest[pair] > demand.heuristic[row, root] * (1 + ROUNDING):
                heuristic, cutoff = demand.heuristic[row], fastest[pair]
                least[pair], budget = a_star(
                    graph, time, heuristic, root, end, cutoff, labels, pair + 1, budget
                )
                # Writing the whole path, and nothing else, keeps it a tree.
                while budget > 0 and least[pair] < cutoff and end != root:
                    trees[tree, end] = labels.came_by[end]
                    end = np.int64(graph.tail[labels.came_by[end]])
        if budget <= 0:
            repair_tree(graph, time, trees[tree], root, labels)
            for pair in pairs:
                least[pair] = labels.distance[demand.destination[pair]]
    return least


@njit(cache=True, nogil=True)
def a_star(
    graph: Graph,
    time: Floats,
    heuristic: Floats,
    root: int,
    end: int,
    cutoff: float,
    labels: Labels,
    search: int,
    budget: int,
) -> tuple[float, int]:
    """The least time or else `cutoff`, and the budget of nodes left. With none left, it gave up."""
    _, head, out_start, out_link = graph
    distance, came_by, seen_by, keys, nodes = labels
    distance[root], seen_by[root] = 0.0, search
    keys[0], nodes[0], size = 0.0, root, 1
    while size and budget:
        key, node = keys[0], nodes[0]
        size -= 1
        _heap_pop(keys, nodes, size)
        if node == end:
            return distance[end], budget
        if key > distance[node] + _SHADE * heuristic[node]:
            continue
        budget -= 1
        for position in range(out_start[node], out_start[node + 1]):
            link = out_link[position]
            onward, reached = head[link], distance[node] + time[link]
            key = reached + _SHADE * heuristic[onward]
            if key < cutoff and (seen_by[onward] != search or reached < distance[onward]):
                if size == len(keys):
                    return cutoff, 0
                distance[onward], came_by[onward], seen_by[onward] = reached, link, search
                _heap_push(keys, nodes, size, key, onward)
                size += 1
    return cutoff, budget


@njit(cache=True, nogil=True)
def repair_tree(graph: Graph, time: Floats, via: Trees, root: int, labels: Labels) -> None:
    """Make `via` a tree of shortest paths, and leave their times in `labels.distance`."""
    tail, head, out_start, out_link = graph
    distance, stack, _, keys, nodes = labels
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
    size = 0
    for link in range(len(time)):
        reached = distance[tail[link]] + time[link]
        if reached < distance[head[link]]:
            distance[head[link]], via[head[link]] = reached, link
            _heap_push(keys, nodes, size, reached, head[link])
            size += 1
    while size:
        key, node = keys[0], nodes[0]
        size -= 1
        _heap_pop(keys, nodes, size)
        if key > distance[node]:
            continue
        for position in range(out_start[node], out_start[node + 1]):
            onward = out_link[position]
            reached = key + time[onward]
            if reached < distance[head[onward]]:
                distance[head[onward]], via[head[onward]] = reached, onward
                _heap_push(keys, nodes, size, reached, head[onward])
                size += 1


@njit(cache=True, nogil=True)
def _heap_push(keys: Floats, nodes: Ints, hole: int, key: float, node: int) -> None:
    """Add to a binary heap of `hole` entries."""
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@njit(cache=True, nogil=True)
def _heap_pop(keys: Floats, nodes: Ints, size: int) -> None:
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
