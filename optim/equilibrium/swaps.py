"""The moves open to a set of paths: each trades flow with the busiest path of its pair."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import NONE, Ints
from optim.equilibrium.paths import Paths
from optim.equilibrium.traffic import Indices


class Swaps(NamedTuple):
    """A swap lists only the links that its two paths do not share, as no others change.

    Those of swap s are link[start[2s]:start[2s + 1]] on its path, and from there up to
    start[2s + 2] on its base.
    """

    path: Ints
    base: Ints
    start: Ints
    link: Indices


@njit(cache=True, nogil=True)
def list_swaps(paths: Paths, n_links: int) -> Swaps:
    pair_start, link_start, path_link, flow = paths
    path, base = np.empty(len(flow), np.int64), np.empty(len(flow), np.int64)
    count = room = 0
    for pair in range(len(pair_start) - 1):
        busiest = pair_start[pair]
        for other in range(pair_start[pair] + 1, pair_start[pair + 1]):
            busiest = other if flow[other] > flow[busiest] else busiest
        for other in range(pair_start[pair], pair_start[pair + 1]):
            if other != busiest:
                path[count], base[count] = other, busiest
                room += link_start[other + 1] - link_start[other]
                room += link_start[busiest + 1] - link_start[busiest]
                count += 1
    start, link = np.zeros(2 * count + 1, np.int64), np.empty(room, np.uint32)
    marked_by = np.empty(n_links, np.int64)
    marked_by[:] = NONE
    end = 0
    for side in range(2 * count):
        own, other = path[side >> 1], base[side >> 1]
        if side & 1:
            own, other = other, own
        for position in range(link_start[other], link_start[other + 1]):
            marked_by[path_link[position]] = side
        for position in range(link_start[own], link_start[own + 1]):
            link[end] = path_link[position]
            end += marked_by[path_link[position]] != side
        start[side + 1] = end
    return Swaps(path[:count], base[:count], start, link)
