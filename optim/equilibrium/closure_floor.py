"""A floor under the total time once a link is closed, which spares most closures a solve.

Total time is convex in the flows, so it lies above its tangent at the system optimum. Without a
link, that tangent rises by the detours that the link's pairs must make, in marginal costs, and the
link's own curve adds `flow ** 2 * derivative`. This holds whatever else is closed and however
flights go.
"""

import numpy as np
from numba import njit

from optim.arrays import NONE, Floats, Ints, group_by
from optim.equilibrium.solver import Equilibrium
from optim.equilibrium.traffic import Demand, Graph
from optim.equilibrium.trees import Trees, pop, push, repair_tree, time_tree


def closure_floor(system: Equilibrium, ceiling: float) -> Floats:
    """By link. A floor that is known to pass `ceiling` is not raised further."""
    (graph, demand, curves), flow = system.traffic, system.link_flow
    floor = system.total_time - system.error + flow**2 * curves.derivative(flow)
    entering = group_by(graph.head.astype(np.int64), len(graph.out_start) - 1)
    _add_detours(
        graph, *entering, demand, curves.marginal().time(flow), system.trees, floor, ceiling
    )
    return floor


@njit(cache=True, nogil=True)
def _add_detours(
    graph: Graph,
    in_start: Ints,
    in_link: Ints,
    demand: Demand,
    time: Floats,
    trees: Trees,
    floor: Floats,
    ceiling: float,
) -> None:
    n_nodes, tail = trees.shape[1], graph.tail
    distance, stack = np.empty(n_nodes), np.empty(n_nodes, np.int64)
    keys, nodes = np.empty(2 * len(time) + 1), np.empty(2 * len(time) + 1, np.int64)
    settled_by, search = np.zeros(n_nodes, np.int64), 0
    for tree in range(len(demand.root)):
        via, root = trees[tree].copy(), demand.root[tree]
        time_tree(tail, time, via, root, distance, stack)
        repair_tree(graph, time, via, distance, keys, nodes)
        for position in range(demand.tree_start[tree], demand.tree_start[tree + 1]):
            pair = demand.tree_pair[position]
            end, volume = demand.destination[pair], demand.volume[pair]
            closed = via[end] if distance[end] < np.inf else NONE
            while closed != NONE:
                # Search back from the end, counting only the time lost against the tree.
                search, size = search + 1, 1
                keys[0], nodes[0] = 0.0, end
                detour = enough = max(2 * (ceiling - floor[closed]) / volume, 0.0)
                while size:
                    lost, node = keys[0], nodes[0]
                    size -= 1
                    pop(keys, nodes, size)
                    if node == root:
                        detour = lost
                        break
                    if settled_by[node] == search:
                        continue
                    settled_by[node] = search
                    for index in range(in_start[node], in_start[node + 1]):
                        link = in_link[index]
                        further = lost + max(
                            distance[tail[link]] + time[link] - distance[node], 0.0
                        )
                        if link != closed and further < enough:
                            push(keys, nodes, size, further, tail[link])
                            size += 1
                floor[closed] += volume * detour
                closed = via[tail[closed]]
