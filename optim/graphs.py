"""Least costs through a graph whose links are given by their ends."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optim.arrays import Array, Floats, Ints


def costs_to(targets: Ints, tail: Ints, head: Ints, cost: Array, n_nodes: int) -> Floats:
    """By target and node: the least cost from the node to the target, or infinity."""
    cheapest_first = np.argsort(cost, kind="stable")
    # A sparse matrix would add parallel links up, so keep the cheapest of each pair.
    _, first = np.unique((head * n_nodes + tail)[cheapest_first], return_index=True)
    kept = cheapest_first[first]
    backwards = (head[kept].astype(np.int32), tail[kept].astype(np.int32))
    graph = csr_array((cost[kept], backwards), shape=(n_nodes, n_nodes))
    return dijkstra(graph, indices=targets)
