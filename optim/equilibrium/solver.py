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

from optim.arrays import Bools, Floats
from optim.equilibrium.balance import balance
from optim.equilibrium.curves import evaluate
from optim.equilibrium.paths import (
    Paths,
    excess_time,
    load_links,
    no_paths,
    renew_paths,
    time_paths,
)
from optim.equilibrium.swaps import list_swaps
from optim.equilibrium.traffic import Traffic
from optim.equilibrium.trees import Trees, no_trees, shortest_times

FULL_PRECISION = 1e-14
"""The relative gap at which savings are judged."""

SAME_TIME = 1e-6
"""A flight whose time changes by less than this share neither gains nor loses."""

_ROUNDING = 1e-15  # a smaller relative gap cannot be told from zero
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
        return load_links(self.paths, len(self.traffic.graph.tail))

    @cached_property
    def link_time(self) -> Floats:
        return self.traffic.curves.time(self.link_flow)

    @cached_property
    def path_time(self) -> Floats:
        return time_paths(self.paths, self.link_time)

    @cached_property
    def total_time(self) -> float:
        loaded = np.flatnonzero(self.link_flow)
        return float(self.link_flow[loaded] @ self.link_time[loaded])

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
    trees: Trees
    relative_gap: float  # time flown beyond the shortest paths, over all time flown
    error: float  # proven limit on how far `total_time` is from that of the exact equilibrium
    rounds: int


def user_equilibrium(
    traffic: Traffic, gap: float = FULL_PRECISION, start: Equilibrium | None = None
) -> Equilibrium:
    """`start` may differ in its curves, closed links and volumes, but not in its links or pairs."""
    if start is None:
        paths, trees = no_paths(traffic.demand), no_trees(traffic.graph, traffic.demand)
    else:
        growth = traffic.demand.volume / start.traffic.demand.volume
        paths = start.paths._replace(flow=start.paths.flow * growth[start.paths.pair])
        trees = start.trees.copy()
    paths, _, reached, error, rounds = equilibrate(traffic, paths, trees, float(gap), math.inf)
    return Equilibrium(traffic, paths, trees, reached, error, rounds)


def system_equilibrium(
    traffic: Traffic, gap: float = FULL_PRECISION, start: Equilibrium | None = None
) -> Equilibrium:
    """Its gap is in marginal costs; its times are those that flights take."""
    marginal = user_equilibrium(traffic._replace(curves=traffic.curves.marginal()), gap, start)
    # Total time is the objective here, so the absolute gap bounds its error.
    error = max(marginal.relative_gap, _ROUNDING) * marginal.total_time
    return replace(marginal, traffic=traffic, error=error)


@njit(cache=True, nogil=True)
def equilibrate(
    traffic: Traffic, paths: Paths, trees: Trees, gap: float, ceiling: float
) -> tuple[Paths, float, float, float, int]:
    """Paths, total time, relative gap, error and rounds. Changes `trees`, but not `paths`.

    It ends early once the exact total time is proven to be above `ceiling`.
    """
    graph, demand, curves = traffic
    n_links, rounds, gap = len(graph.tail), 0, max(gap, _ROUNDING)
    while True:
        load = load_links(paths, n_links)
        time, derivative = evaluate(curves, load)
        least = shortest_times(graph, demand, time, trees)
        path_time = time_paths(paths, time)
        excess = excess_time(paths, path_time, least)
        if excess < np.inf or rounds == _MAX_ROUNDS:
            total, error = _total_and_error(load, time, derivative, curves.power, excess)
            if excess <= gap * total or total - error > ceiling or rounds == _MAX_ROUNDS:
                return paths, total, excess / total if total else 0.0, error, rounds
        paths = renew_paths(paths, path_time, least, graph.tail, demand, trees)
        if excess < np.inf:
            few_swaps = (len(paths.flow) - len(least)) * _LINKS_PER_SWAP < n_links
            target = max((1e-12 if few_swaps else _BALANCE_TO) * excess, 0.1 * gap * total)
            balance(list_swaps(paths, n_links), curves, paths.flow, load, target)
        rounds += 1


@njit(cache=True, nogil=True)
def _total_and_error(
    load: Floats, time: Floats, derivative: Floats, power: Floats, excess: float
) -> tuple[float, float]:
    """The bound is derived in docs/methods/equilibrium.md."""
    total = sensitivity = steepest = 0.0
    for link in range(len(load)):
        if load[link] > 0:
            total += load[link] * time[link]
            sensitivity += load[link] ** 2 * derivative[link]
            steepest = max(steepest, power[link])
    excess = max(excess, _ROUNDING * total)
    return total, (1 + steepest) * excess + math.sqrt(math.e * excess * sensitivity)
