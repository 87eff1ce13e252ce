"""Spares most closures a solve: by a lower bound on the total time, or as links in series.

Total time is convex in the flows, so it lies above its tangent at the system optimum. Without a
link, that tangent rises by the detours that the link's pairs must make, in marginal costs, and the
link's own curve adds `flow ** 2 * derivative`. This holds whatever else is closed.
"""

import numpy as np
from numba import njit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optim.arrays import NONE, Floats, Ints
from optim.equilibrium.solver import Equilibrium
from optim.equilibrium.traffic import Graph, Traffic, build_graph
from optim.equilibrium.trees import Trees, a_star, new_labels, repair_tree


def closure_bound(system: Equilibrium, cutoff: float) -> Floats:
    """By link. A bound is not raised further once it passes `cutoff`, or time is up."""
    (graph, _, curves, _), flow = system.traffic, system.link_flow
    bound = system.total_time - system.error + flow**2 * curves.derivative(flow)
    reverse, marginal = build_graph(graph.head, graph.tail, graph.n_nodes), curves.marginal()
    _add_detours(system.traffic, reverse, marginal.time(flow), system.trees, bound, cutoff)
    return bound


@njit(cache=True, nogil=True)
def _add_detours(
    traffic: Traffic, reverse: Graph, time: Floats, trees: Trees, bound: Floats, cutoff: float
) -> None:
    graph, demand, _, stop = traffic
    forward, backward, search = new_labels(graph), new_labels(graph), np.int64(0)
    for tree, root in enumerate(demand.root):
        if stop[0]:
            return
        via, distance = trees[tree].copy(), forward.distance
        repair_tree(graph, time, via, root, forward)
        for pair in demand.tree_pair[demand.tree_start[tree] : demand.tree_start[tree + 1]]:
            end, volume = demand.destination[pair], demand.volume[pair]
            link = via[end] if distance[end] < np.inf else NONE
            while link != NONE:
                if bound[link] <= cutoff:
                    # Searching back from the end, the tree's times are a near perfect heuristic.
                    enough = distance[end] + 2 * (cutoff - bound[link]) / volume
                    open_time, time[link], search = time[link], np.inf, search + 1
                    detour, budget = a_star(
                        reverse, time, distance, end, root, enough, backward, search, 2 * len(time)
                    )
                    time[link] = open_time
                    bound[link] += volume * (detour - distance[end]) if budget else 0.0
                link = via[graph.tail[link]]


def label_series(traffic: Traffic) -> Ints:
    """By link: a number shared by links in series, of which a path takes all or none."""
    graph, demand = traffic.graph, traffic.demand
    tail, head = graph.tail.astype(np.int64), graph.head.astype(np.int64)
    link, shape = np.arange(len(tail)), (len(tail), graph.n_nodes)
    arrives, leaves = (csr_array((np.ones(len(link)), (link, end)), shape) for end in (head, tail))
    into, onto = (arrives @ leaves.T).nonzero()
    onward = head[onto] != tail[into]  # no path turns back
    into, onto = into[onward], onto[onward]
    forced = (np.bincount(into)[into] == 1) & (np.bincount(onto)[onto] == 1)
    forced &= ~np.isin(head[into], np.concatenate((demand.root, demand.destination)))
    joined = csr_array((np.ones(forced.sum()), (into[forced], onto[forced])), (len(link),) * 2)
    return connected_components(joined, directed=False)[1].astype(np.int64)
