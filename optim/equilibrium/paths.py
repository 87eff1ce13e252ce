"""The few paths that each pair uses, and how new ones join them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from optim.arrays import NONE, Floats, Ints
from optim.equilibrium.traffic import Indices, Traffic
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


@njit(cache=True, nogil=True)
def load_links(start: Ints, link: Indices, flow: Floats, n_links: int) -> Floats:
    """By link, when `link[start[r]:start[r + 1]]` each carry `flow[r]`."""
    load = np.zeros(n_links)
    for path in range(len(flow)):
        for position in range(start[path], start[path + 1]):
            load[link[position]] += flow[path]
    return load


@njit(cache=True, nogil=True)
def time_paths(paths: Paths, time: Floats) -> tuple[Floats, Floats]:
    """Each path's time, and that of each pair's fastest path in use: infinite if it has none."""
    pair_start, link_start, link, flow = paths
    path_time, fastest = np.empty(len(flow)), np.empty(len(pair_start) - 1)
    for pair in range(len(fastest)):
        fastest[pair] = np.inf
        for path in range(pair_start[pair], pair_start[pair + 1]):
            elapsed = 0.0  # summed in the order flown, as in the trees, to agree to the bit
            for position in range(link_start[path], link_start[path + 1]):
                elapsed += time[link[position]]
            path_time[path] = elapsed
            if flow[path] > 0:
                fastest[pair] = min(fastest[pair], elapsed)
    return path_time, fastest


@njit(cache=True, nogil=True)
def excess_time(paths: Paths, path_time: Floats, least: Floats) -> float:
    """The time flown beyond each pair's least; infinite while any demand has yet to be placed."""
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
    paths: Paths, path_time: Floats, fastest: Floats, least: Floats, traffic: Traffic, trees: Trees
) -> Paths:
    """Drop empty and closed paths. Each pair's shortest joins if new, and takes unplaced flow."""
    old_pair_start, old_link_start, old_link, old_flow = paths
    tail, demand = traffic.graph.tail, traffic.demand
    length = np.zeros(len(least), np.int64)
    for pair, tree in enumerate(demand.tree):
        node = demand.destination[pair]
        while least[pair] < fastest[pair] and node != demand.root[tree]:
            node = tail[trees[tree, node]]
            length[pair] += 1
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
        if least[pair] < fastest[pair]:
            node = demand.destination[pair]
            end += length[pair]
            for back in range(length[pair]):
                link[end - 1 - back] = trees[demand.tree[pair], node]
                node = tail[link[end - 1 - back]]
            flow[count], link_start[count + 1] = 0.0, end
            shortest, count = count, count + 1
        if shortest != NONE and unplaced > 1e-13 * demand.volume[pair]:  # more than rounding
            flow[shortest] += unplaced
        pair_start[pair + 1] = count
    return Paths(pair_start, link_start[: count + 1], link[:end], flow[:count])
