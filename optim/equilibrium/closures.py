"""Closes links, solves the user equilibrium again, and judges the saving (Cai et al., eq. 17)."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Bools, Floats, Ints, offsets
from optim.equilibrium.closure_floor import closure_floor
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.curves import Curves
from optim.equilibrium.paths import Paths
from optim.equilibrium.series import label_series
from optim.equilibrium.solver import (
    FULL_PRECISION,
    SAME_TIME,
    Equilibrium,
    equilibrate,
    user_equilibrium,
)
from optim.equilibrium.traffic import Traffic
from optim.equilibrium.trees import Trees

Links = tuple[int, ...]

_BATCH = 64  # closures to a task


@dataclass(frozen=True)
class Closure:
    links: Links
    before: Equilibrium
    after: Equilibrium

    @property
    def saving(self) -> float:
        return self.before.total_time - self.after.total_time

    @property
    def error(self) -> float:
        """Proven limit on how far `saving` is from the exact one."""
        return self.before.error + self.after.error

    @property
    def cuts_off(self) -> bool:
        return bool(np.any(self.before.routed & ~self.after.routed))

    @cached_property
    def pair_saving(self) -> Floats:
        """For each flight of a pair; 0 where it is too small to tell, or the pair has no route."""
        time = self.before.pair_time
        saving = time - self.after.pair_time
        return np.where(np.abs(saving) > SAME_TIME * time, saving, 0.0)

    def proven(self, criteria: Criteria) -> bool:
        return not self.cuts_off and bool(_well_above(self.saving, self.error, criteria))


class Trials(NamedTuple):
    """By closure. A trial ends once it is proven to save too little, so its error may be wide."""

    total_time: Floats  # infinite if a pair is cut off
    error: Floats
    proven: Bools


class LinkTests(NamedTuple):
    total_time: Floats  # by link, as in `Trials`; NaN if it is unused or the bound rules it out
    error: Floats
    paradoxes: Links  # those with a proven saving, the largest first


def close(before: Equilibrium, links: Links, start: Equilibrium | None = None) -> Closure:
    after = user_equilibrium(before.traffic.without(links), start=start or before)
    return Closure(tuple(sorted(links)), before, after)


def try_links(
    before: Equilibrium, system: Equilibrium, criteria: Criteria, threads: int = 1
) -> LinkTests:
    """Test the closure of each link in use, by a bound if that settles it and else by solving."""
    ceiling = before.total_time + before.error
    ruled_out = criteria.screen_links & (closure_floor(system, ceiling) > ceiling)
    series = label_series(before.traffic)
    solved = np.flatnonzero(before.used & ~np.isin(series, series[ruled_out]))
    _, first, trial = np.unique(series[solved], return_index=True, return_inverse=True)
    trials = try_closures(before, [(link,) for link in solved[first].tolist()], criteria, threads)
    total, error = np.full((2, len(ruled_out)), np.nan)
    total[solved], error[solved] = trials.total_time[trial], trials.error[trial]
    proven = solved[trials.proven[trial]]
    paradoxes = proven[np.argsort(total[proven], kind="stable")]
    return LinkTests(total, error, tuple(paradoxes.tolist()))


def try_closures(
    before: Equilibrium, closures: Sequence[Links], criteria: Criteria, threads: int = 1
) -> Trials:
    """Each starts from `before`, so the results do not depend on their order or the threads."""
    ceiling = before.total_time - criteria.min_saving_min
    batches = [closures[first : first + _BATCH] for first in range(0, len(closures), _BATCH)]
    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(partial(_try_batch, before, ceiling), batches))
    total, error = np.concatenate([np.empty((0, 2)), *parts]).T
    proven = _well_above(before.total_time - total, before.error + error, criteria)
    return Trials(total, error, proven)


def _well_above(saving: Floats | float, error: Floats | float, criteria: Criteria) -> Bools:
    return np.greater(saving, np.maximum(criteria.error_margin * error, criteria.min_saving_min))


def _try_batch(before: Equilibrium, ceiling: float, closures: Sequence[Links]) -> Floats:
    start = offsets(np.array([len(links) for links in closures]))
    link = np.array([link for links in closures for link in links], np.int64)
    return _try_each(before.traffic, before.paths, before.trees, start, link, ceiling)


@njit(cache=True, nogil=True)
def _try_each(
    traffic: Traffic, paths: Paths, trees: Trees, start: Ints, link: Ints, ceiling: float
) -> Floats:
    graph, demand, curves = traffic
    results = np.zeros((len(start) - 1, 2))
    for closure in range(len(results)):
        intercept = curves.intercept.copy()
        for position in range(start[closure], start[closure + 1]):
            intercept[link[position]] = np.inf
        closed = Traffic(graph, demand, Curves(intercept, curves.slope, curves.power))
        after, total, _, error, _ = equilibrate(
            closed, paths, trees.copy(), FULL_PRECISION, ceiling
        )
        results[closure, 0], results[closure, 1] = total, error
        for pair in range(len(demand.volume)):
            was_routed = paths.pair_start[pair] < paths.pair_start[pair + 1]
            if was_routed and after.pair_start[pair] == after.pair_start[pair + 1]:
                results[closure, 0], results[closure, 1] = np.inf, 0.0
    return results
