"""The few paths that each pair uses, and how new ones join them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from optim.arrays import NONE, Floats, Ints
from optim.equilibrium.traffic import Demand, Indices
from optim.equilibrium.trees import Trees


class Paths(NamedTuple):
    pair_start: Ints  # pair p has the paths from pair_start[p] up to pair_start[p + 1]
    link_start: Ints  # path r is link[link_start[r]:link_start[r + 1]], in the order flown
    link: Indices
    flow: Floats  # by path

    @property
    def pair(self) -> Ints:
        """The pair of each path."""
        return np.repeat(np.arange(len(self.pair_start) - 1), np.diff(self.pair_start))

    def routes(self) -> list[Indices]:
        return [self.link[first:last] for first, last in pairwise(self.link_start.tolist())]

    def incidence(self, n_links: int) -> csr_array:
        """By path and link: 1 where the path takes the link."""
        entries = (np.ones(len(self.link)), self.link.astype(np.int64), self.link_start.copy())
        return csr_array(entries, shape=(len(self.flow), n_links))


def no_paths(demand: Demand) -> Paths:
    pair_start = np.zeros(len(demand.volume) + 1, np.int64)
    return Paths(pair_start, np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0))


@njit(cache=True, nogil=True)
def load_links(paths: Paths, n_links: int) -> Floats:
    _, link_start, link, flow = paths
    load = np.zeros(n_links)
    for path in range(len(flow)):
        for position in range(link_start[path], link_start[path + 1]):
            load[link[position]] += flow[path]
    return load


@njit(cache=True, nogil=True)
def time_paths(paths: Paths, time: Floats) -> Floats:
    """Summed in the order flown, as the trees do, so that one path gets one time to the bit."""
    _, link_start, link, flow = paths
    path_time = np.empty(len(flow))
    for path in range(len(flow)):
        elapsed = 0.0
        for position in range(link_start[path], link_start[path + 1]):
            elapsed += time[link[position]]
        path_time[path] = elapsed
    return path_time


@njit(cache=True, nogil=True)
def excess_time(paths: Paths, path_time: Floats, least: Floats) -> float:
    """The absolute gap: the time flown beyond each pair's least.

    It is infinite while a pair that has a route is on none, or any flow is on a closed link.
    """
    excess = 0.0
    for pair in range(len(least)):
        first, last = paths.pair_start[pair], paths.pair_start[pair + 1]
        if first == last and least[pair] < np.inf:
            return np.inf
        for path in range(first, last):
            if paths.flow[path] > 0:
                if path_time[path] == np.inf:
                    return np.inf
                excess += paths.flow[path] * (path_time[path] - least[pair])
    return excess


@njit(cache=True, nogil=True)
def renew_paths(
    paths: Paths, path_time: Floats, least: Floats, tail: Indices, demand: Demand, trees: Trees
) -> Paths:
    """Drop the empty and the closed paths, and give each pair its shortest if that is new.

    The shortest path takes the flow of those that were closed, or all of a pair that had none.
    """
    old_pair_start, old_link_start, old_link, old_flow = paths
    tree_of, length = _new_paths(paths, path_time, least, tail, demand, trees)
    most = len(old_flow) + len(least)
    pair_start, link_start = np.zeros(len(least) + 1, np.int64), np.zeros(most + 1, np.int64)
    link, flow = np.empty(len(old_link) + length.sum(), np.uint32), np.empty(most)
    count = end = 0
    for pair in range(len(least)):
        unplaced, shortest = demand.volume[pair], NONE
        for path in range(old_pair_start[pair], old_pair_start[pair + 1]):
            if old_flow[path] > 0 and path_time[path] < np.inf:
                for position in range(old_link_start[path], old_link_start[path + 1]):
                    link[end] = old_link[position]
                    end += 1
                flow[count], link_start[count + 1] = old_flow[path], end
                unplaced -= old_flow[path]
                shortest = count if path_time[path] <= least[pair] else shortest
                count += 1
        if tree_of[pair] != NONE:
            node = demand.destination[pair]
            end += length[pair]
            for back in range(length[pair]):
                link[end - 1 - back] = trees[tree_of[pair], node]
                node = tail[link[end - 1 - back]]
            flow[count], link_start[count + 1] = 0.0, end
            shortest, count = count, count + 1
        if shortest != NONE and unplaced > 1e-13 * demand.volume[pair]:  # more than rounding
            flow[shortest] += unplaced
        pair_start[pair + 1] = count
    return Paths(pair_start, link_start[: count + 1], link[:end], flow[:count])


@njit(cache=True, nogil=True)
def _new_paths(
    paths: Paths, path_time: Floats, least: Floats, tail: Indices, demand: Demand, trees: Trees
) -> tuple[Ints, Ints]:
    """By pair: the tree that holds a path faster than any in use, or NONE, and its length."""
    tree_of, length = np.empty(len(least), np.int64), np.zeros(len(least), np.int64)
    for tree in range(len(demand.root)):
        for position in range(demand.tree_start[tree], demand.tree_start[tree + 1]):
            pair, fastest = demand.tree_pair[position], np.inf
            for path in range(paths.pair_start[pair], paths.pair_start[pair + 1]):
                if paths.flow[path] > 0:
                    fastest = min(fastest, path_time[path])
            tree_of[pair] = tree if least[pair] < fastest else NONE
            node = demand.destination[pair]
            while tree_of[pair] != NONE and node != demand.root[tree]:
                node = tail[trees[tree, node]]
                length[pair] += 1
    return tree_of, length
