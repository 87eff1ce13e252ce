"""Gives each node to a control centre: that of its FIR, or a part of a balanced graph cut."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import splu

from optim.arrays import NONE, Array, Floats, Ints
from optim.problem import Problem

_INVERSE_ITERATIONS = 60


class Partition(NamedTuple):
    ids: Array
    of_node: Ints
    of_channel: Ints  # a link belongs to the centre of the node that it leaves


def partition(problem: Problem, n_parts: int) -> Partition:
    """`n_parts` counts only if no node names a FIR."""
    graph = _neighbours(problem)
    if len(problem.fir_ids):
        ids, of_node = problem.fir_ids, _nearest_fir(graph, problem.nodes.fir)
    else:
        n_parts = max(1, min(n_parts, problem.n_nodes))
        ids = np.array([f"part-{part + 1}" for part in range(n_parts)], object)
        of_node = _balanced_cut(graph, n_parts)
    return Partition(ids, of_node, np.append(of_node[problem.links.tail], np.tile(of_node, 3)))


def _neighbours(problem: Problem) -> csr_array:
    ends = problem.links.tail.astype(np.int32), problem.links.head.astype(np.int32)
    graph = csr_array((np.ones(problem.n_links), ends), shape=(problem.n_nodes, problem.n_nodes))
    return graph + graph.T


def _nearest_fir(graph: csr_array, fir: Ints) -> Ints:
    """A node without a FIR joins the one fewest links away, or the first if none can be reached."""
    named = np.flatnonzero(fir != NONE)
    _, _, nearest = dijkstra(
        graph, indices=named, unweighted=True, min_only=True, return_predecessors=True
    )
    return fir[np.where(nearest < 0, named[0], nearest)]


def _balanced_cut(graph: csr_array, n_parts: int) -> Ints:
    """Recursive spectral bisection, into parts of equal numbers of nodes."""
    part = np.zeros(graph.shape[0], np.int64)
    if n_parts > 1:
        first_parts = n_parts // 2
        order = np.argsort(_fiedler_vector(graph), kind="stable")
        first, second = np.split(order, [len(order) * first_parts // n_parts])
        part[first] = _balanced_cut(graph[first][:, first], first_parts)
        part[second] = first_parts + _balanced_cut(graph[second][:, second], n_parts - first_parts)
    return part


def _fiedler_vector(graph: csr_array) -> Floats:
    """By inverse iteration, which unlike ARPACK takes graphs of any size, joined or not."""
    size = graph.shape[0]
    factors = splu((laplacian(graph) + 1e-6 * eye_array(size)).tocsc())
    vector = np.linspace(-1.0, 1.0, size)
    for _ in range(_INVERSE_ITERATIONS):
        vector = factors.solve(vector)
        vector -= vector.mean()
        vector /= np.linalg.norm(vector)
    return vector
