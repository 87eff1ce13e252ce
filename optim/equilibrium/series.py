"""Links in series: a path that takes one takes them all, so closing any of them is the same."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optim.arrays import Ints
from optim.equilibrium.traffic import Traffic


def label_series(traffic: Traffic) -> Ints:
    """By link: a number that it shares with the links in series with it, and with no others."""
    graph, demand, _ = traffic
    tail, head = graph.tail.astype(np.int64), graph.head.astype(np.int64)
    link, shape = np.arange(len(tail)), (len(tail), len(graph.out_start) - 1)
    arrives, leaves = (csr_array((np.ones(len(link)), (link, end)), shape) for end in (head, tail))
    into, onto = (arrives @ leaves.T).nonzero()
    onward = head[onto] != tail[into]  # no path turns back
    into, onto = into[onward], onto[onward]
    forced = (np.bincount(into)[into] == 1) & (np.bincount(onto)[onto] == 1)
    forced &= ~np.isin(head[into], np.concatenate((demand.root, demand.destination)))
    joined = csr_array((np.ones(forced.sum()), (into[forced], onto[forced])), (len(link),) * 2)
    return connected_components(joined, directed=False)[1].astype(np.int64)
