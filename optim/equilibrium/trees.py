"""Shortest paths, found by repairing each origin's previous tree.

Times change little between rounds. So the old tree is timed again, and Dijkstra's search starts
only from the links that now give a shortcut. With no old tree this is the plain search. An
origin with few destinations needs little of its tree, so it aims at each by A* instead.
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
    """Bring each pair's path in `trees` up to date, and give its time: infinite if it has none."""
    least, n_nodes = np.empty(len(demand.volume)), trees.shape[1]
    distance, stack = np.empty(n_nodes), np.empty(n_nodes, np.int64)
    # Each link can queue its head twice: as a shortcut, and when its tail is settled.
    keys, nodes = np.empty(2 * len(time) + 1), np.empty(2 * len(time) + 1, np.int64)
    seen_by, may_aim = np.zeros(n_nodes, np.int64), True
    for link in range(len(time)):
        may_aim = may_aim and time[link] >= demand.free_time[link]
    for tree in range(len(demand.root)):
        first, last = demand.tree_start[tree], demand.tree_start[tree + 1]
        via, root = trees[tree], demand.root[tree]
        # Beyond about this many nodes, repairing the whole tree is quicker.
        budget = n_nodes // 3 if may_aim and demand.aim[demand.tree_pair[first]] != NONE else 0
        for position in range(first, last):
            pair = demand.tree_pair[position]
            if budget > 0:
                ends, ahead = (root, demand.destination[pair]), demand.ahead[demand.aim[pair]]
                scratch = distance, stack, seen_by, keys, nodes
                least[pair], budget = _aim(graph, time, ahead, ends, via, scratch, pair + 1, budget)
        if budget <= 0:
            time_tree(graph.tail, time, via, root, distance, stack)
            repair_tree(graph, time, via, distance, keys, nodes)
            for position in range(first, last):
                pair = demand.tree_pair[position]
                least[pair] = distance[demand.destination[pair]]
    return least


@njit(cache=True, nogil=True)
def _aim(
    graph: Graph,
    time: Floats,
    ahead: Floats,
    ends: tuple[int, int],
    via: Trees,
    scratch: tuple[Floats, Ints, Ints, Floats, Ints],
    search: int,
    budget: int,
) -> tuple[float, int]:
    """A* for one pair: its time, and what is left of the budget. With none left, it gave up."""
    tail, head, out_start, out_link = graph
    (root, end), (distance, came_by, seen_by, keys, nodes) = ends, scratch
    distance[root], seen_by[root] = 0.0, search
    keys[0], nodes[0], size = ahead[root], root, 1
    while size and budget:
        key, node = keys[0], nodes[0]
        size -= 1
        pop(keys, nodes, size)
        if node == end:
            # Writing the whole path, and nothing else, keeps `via` a tree.
            while node != root:
                via[node] = came_by[node]
                node = np.int64(tail[came_by[node]])
            return distance[end], budget
        if key > distance[node] + ahead[node]:
            continue
        budget -= 1
        for position in range(out_start[node], out_start[node + 1]):
            link = out_link[position]
            onward, reached = head[link], distance[node] + time[link]
            if reached < (distance[onward] if seen_by[onward] == search else np.inf):
                if size == len(keys):
                    return np.inf, 0
                distance[onward], came_by[onward], seen_by[onward] = reached, link, search
                push(keys, nodes, size, reached + ahead[onward], onward)
                size += 1
    return np.inf, budget


@njit(cache=True, nogil=True)
def time_tree(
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
def repair_tree(
    graph: Graph, time: Floats, via: Trees, distance: Floats, keys: Floats, nodes: Ints
) -> None:
    tail, head, out_start, out_link = graph
    size = 0
    for link in range(len(time)):
        reached = distance[tail[link]] + time[link]
        if reached < distance[head[link]]:
            distance[head[link]], via[head[link]] = reached, link
            push(keys, nodes, size, reached, head[link])
            size += 1
    while size:
        key, node = keys[0], nodes[0]
        size -= 1
        pop(keys, nodes, size)
        if key > distance[node]:
            continue
        for position in range(out_start[node], out_start[node + 1]):
            onward = out_link[position]
            reached = key + time[onward]
            if reached < distance[head[onward]]:
                distance[head[onward]], via[head[onward]] = reached, onward
                push(keys, nodes, size, reached, head[onward])
                size += 1


@njit(cache=True, nogil=True)
def push(keys: Floats, nodes: Ints, hole: int, key: float, node: int) -> None:
    """Add to a binary heap of `hole` entries."""
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@njit(cache=True, nogil=True)
def pop(keys: Floats, nodes: Ints, size: int) -> None:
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
