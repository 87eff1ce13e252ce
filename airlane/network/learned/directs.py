"""A set of directs, with the flights that use each."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from airlane.network.learned.splitting import split_at_nodes
from airlane.network.sphere import arc_nm, radians
from optim.arrays import Bools, Floats, Ints


class Directs(NamedTuple):
    pairs: Ints  # tail and head
    flights: Floats

    def where(self, keep: Bools) -> "Directs":
        return Directs(self.pairs[keep], self.flights[keep])

    def length_nm(self, points: Floats) -> Floats:
        return arc_nm(points[self.pairs[:, 0]], points[self.pairs[:, 1]])

    def touching(self, nodes: Bools) -> Bools:
        return nodes[self.pairs[:, 0]] | nodes[self.pairs[:, 1]]

    def summed(self) -> "Directs":
        """Each pair of different nodes once."""
        pairs, pair = np.unique(self.pairs, axis=0, return_inverse=True)
        summed = Directs(pairs, np.bincount(pair, self.flights, len(pairs)).astype(np.float64))
        return summed.where(pairs[:, 0] != pairs[:, 1])

    def both_ways(self, which: Bools) -> "Directs":
        """With the reverse of these; both directions count the flights of both."""
        back = self.where(which)
        pairs = np.vstack((self.pairs, back.pairs[:, ::-1]))
        return Directs(pairs, np.concatenate((self.flights, back.flights))).summed()

    def split(self, points: Floats, at: Bools, width_nm: float) -> "Directs":
        """Through those of the marked nodes in use that they pass."""
        used = np.unique(self.pairs)
        pieces, source = split_at_nodes(self.pairs, points, used[at[used]], width_nm)
        return Directs(pieces, self.flights[source]).summed()

    def merged(self, points: Floats, among: Bools, within_nm: float) -> "Directs":
        """With the earlier of two close nodes in place of the later."""
        used = np.unique(self.pairs)
        used = used[among[used]]
        close = used[KDTree(points[used]).query_pairs(radians(within_nm), output_type="ndarray")]
        into = np.arange(len(points))
        for earlier, later in sorted(close.tolist()):
            if into[earlier] == earlier and into[later] == later:
                into[later] = earlier
        return Directs(into[self.pairs], self.flights).summed()
