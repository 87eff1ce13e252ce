"""User and system equilibrium (Cai et al., eqs. 13 and 14), by generating paths.

    user:    minimise the sum over links of the integral of time(flow)
    system:  minimise the sum over links of flow * time(flow)
    subject to each pair's path flows being non-negative and adding up to its demand.

Each round finds every pair's shortest path, measures the gap against it, adds it if it is new, and
balances the flow over the paths in hand. The system equilibrium is the user equilibrium of the
marginal costs.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numba import njit

from optim.arrays import NONE, Bools, Floats
from optim.equilibrium.balance import balance
from optim.equilibrium.paths import Paths, excess_time, load_links, renew_paths, time_paths
from optim.equilibrium.traffic import Traffic, evaluate
from optim.equilibrium.trees import ROUNDING, Trees, shortest_times

FULL_PRECISION = 1e-14
"""The relative gap at which savings are judged."""

SAME_TIME = 1e-6
"""A flight whose time changes by less than this share neither gains nor loses."""

_MAX_ROUNDS = 500
_BALANCE_TO = 0.01  # of the round's gap: finer is wasted while paths are missing
_LINKS_PER_SWAP = 16  # with fewer swaps, balancing fully costs less than another round


@dataclass(frozen=True)
class Flows:
    """Demand placed on paths, and the times that result."""

    traffic: Traffic
    paths: Paths

    @cached_property
    def link_flow(self) -> Floats:
        return load_links(*self.paths[1:], len(self.traffic.graph.tail))

    @cached_property
    def link_time(self) -> Floats:
        return self.traffic.curves.time(self.link_flow)

    @cached_property
    def path_time(self) -> Floats:
        return time_paths(self.paths, self.link_time)[0]

    @cached_property
    def total_time(self) -> float:
        loaded = np.flatnonzero(self.link_flow)  # no `@`, which would set BLAS's threads spinning
        return float(np.sum(self.link_flow[loaded] * self.link_time[loaded]))

    @property
    def used(self) -> Bools:
        """By link. Ties between paths can leave a trace of flow, which is no use."""
        return self.link_flow > 1e-9 * self.traffic.demand.volume.min(initial=np.inf)

    @property
    def routed(self) -> Bools:
        """By pair. Demand without a route is in no flow and no total."""
        return np.diff(self.paths.pair_start) > 0

    @property
    def pair_time(self) -> Floats:
        """The mean over the pair's flow; NaN without a route."""
        volume, used = self.traffic.demand.volume, self.paths.flow > 0
        flown = self.paths.flow[used] * self.path_time[used]
        spent = np.bincount(self.paths.pair[used], flown, len(volume))
        return np.where(self.routed, spent / volume, np.nan)

    @property
    def worst_pair_time(self) -> Floats:
        """The time of the pair's slowest path in use; NaN without a route."""
        worst, used = np.full(len(self.routed), np.nan), self.paths.flow > 0
        np.fmax.at(worst, self.paths.pair[used], self.path_time[used])
        return worst


@dataclass(frozen=True)
class Equilibrium(Flows):
    trees: Trees  # where later searches start; they need not be shortest
    relative_gap: float  # time flown beyond the shortest paths, over all time flown
    error: float  # proven limit on how far `total_time` is from that of the exact equilibrium
    rounds: int


def user_equilibrium(
    traffic: Traffic,
    gap: float = FULL_PRECISION,
    start: Equilibrium | None = None,
    cutoff: float = math.inf,
    scratch: Trees | None = None,
) -> Equilibrium:
    """`start` may differ in its curves, closed links and volumes, but not in its links or pairs.

    It ends early once the exact total time is proven to be above `cutoff`, or time is up. A run of
    solves may share `scratch`, one copy of the trees of `start`, in place of a copy each.
    """
    if start is None:
        pair_start = np.zeros(len(traffic.demand.volume) + 1, np.int64)
        paths = Paths(pair_start, np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0))
        trees = scratch = np.full((len(traffic.demand.root), traffic.graph.n_nodes), NONE, np.int32)
    else:
        growth = traffic.demand.volume / start.traffic.demand.volume
        paths = start.paths._replace(flow=start.paths.flow * growth[start.paths.pair])
        trees = start.trees
        if scratch is None:
            trees = scratch = trees.copy()
    paths, *precision = _equilibrate(traffic, paths, scratch, float(gap), cutoff)
    return Equilibrium(traffic, paths, trees, *precision)


def system_equilibrium(
    traffic: Traffic, gap: float = FULL_PRECISION, start: Equilibrium | None = None
) -> Equilibrium:
    """Its gap is in marginal costs; its times are those that flights take."""
    marginal = user_equilibrium(traffic._replace(curves=traffic.curves.marginal()), gap, start)
    # Total time is the objective here, so the absolute gap bounds its error.
    error = max(marginal.relative_gap, ROUNDING) * marginal.total_time
    return replace(marginal, traffic=traffic, error=error)


@njit(cache=True, nogil=True)
def _equilibrate(
    traffic: Traffic, paths: Paths, trees: Trees, gap: float, cutoff: float
) -> tuple[Paths, float, float, int]:
    """Paths, relative gap, error and rounds. Changes `trees`, but not `paths`."""
    graph, demand, curves, stop = traffic
    n_links, rounds, gap = len(graph.tail), 0, max(gap, ROUNDING)
    while True:
        load = load_links(paths.link_start, paths.link, paths.flow, n_links)
        time, derivative = evaluate(curves, load)
        path_time, fastest = time_paths(paths, time)
        least = shortest_times(graph, demand, time, fastest, trees)
        excess = excess_time(paths, path_time, least)
        total = sensitivity = power = 0.0
        for link in range(n_links):
            if load[link] > 0:
                total += load[link] * time[link]
                sensitivity += load[link] ** 2 * derivative[link]
                power = max(power, curves.power[link])
        absolute_gap = max(excess, ROUNDING * total)  # the method's page derives the error
        error = (1 + power) * absolute_gap + math.sqrt(math.e * absolute_gap * sensitivity)
        settled = excess <= gap * total or total - error > cutoff
        if rounds == _MAX_ROUNDS or (excess < np.inf and (settled or stop[0])):
            return paths, excess / total if total else 0.0, error, rounds
        paths = renew_paths(paths, path_time, fastest, least, traffic, trees)
        if excess < np.inf:
            few_swaps = (len(paths.flow) - len(least)) * _LINKS_PER_SWAP < n_links
            target = max((1e-12 if few_swaps else _BALANCE_TO) * excess, 0.1 * gap * total)
            balance(traffic, paths, load, target)
        rounds += 1
