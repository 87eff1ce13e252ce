"""Closes links, solves the user equilibrium again, and judges the saving (Cai et al., eq. 17)."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.equilibrium.clock import Clock
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.screening import closure_bound, label_series
from optim.equilibrium.solver import SAME_TIME, Equilibrium, user_equilibrium
from optim.equilibrium.traffic import Traffic
from optim.equilibrium.trees import Trees

Links = tuple[int, ...]

_BATCH = 16  # closures that share one copy of the trees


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
        least = max(criteria.error_margin * self.error, criteria.min_saving_min)
        return self.saving > least and not self.cuts_off


class LinkTests(NamedTuple):
    """By link. A solve ends once it is proven to save too little, so its error may be wide."""

    rank: Ints  # by the most that it might save, from 1; 0 if it is unused or ruled out
    total_time: Floats  # NaN if it was not solved, and infinite if a pair is cut off
    error: Floats
    paradoxes: list[Closure]  # those with a proven saving, the largest first

    @property
    def untested(self) -> Bools:
        return (self.rank > 0) & np.isnan(self.total_time)


def solve_in_time(
    traffic: Traffic, start: Equilibrium, cutoff: float = math.inf, scratch: Trees | None = None
) -> Equilibrium:
    """A user equilibrium, but never one that the clock cut short."""
    if not traffic.stop[0]:
        solved = user_equilibrium(traffic, start=start, cutoff=cutoff, scratch=scratch)
        if not traffic.stop[0]:
            return solved
    raise TimeoutError


def close(before: Equilibrium, links: Links, start: Equilibrium | None = None) -> Closure:
    after = solve_in_time(before.traffic.without(links), start or before)
    return Closure(tuple(sorted(links)), before, after)


def try_links(
    before: Equilibrium, system: Equilibrium, criteria: Criteria, clock: Clock
) -> LinkTests:
    """Solve each closure that its bound does not settle, first those that might save most."""
    cutoff = before.total_time + before.error
    bound, series = closure_bound(system, cutoff), label_series(before.traffic)
    ruled_out = np.isin(series, series[criteria.screen_links & (bound > cutoff)])
    order = np.argsort(bound, kind="stable")
    order = order[(before.used & ~ruled_out)[order]]
    leaders = order[np.sort(np.unique(series[order], return_index=True)[1])]
    rank, found = np.zeros(len(series), np.int64), []
    total, error = np.full((2, len(series)), np.nan)
    rank[order] = 1 + np.arange(len(order))
    singles = [(link,) for link in leaders.tolist()]
    for done, trial in enumerate(try_closures(before, singles, criteria, clock), 1):
        links = order[series[order] == series[trial.links[0]]]
        total[links] = np.inf if trial.cuts_off else trial.after.total_time
        error[links] = trial.after.error
        if trial.proven(criteria):
            found += [Closure((link,), before, trial.after) for link in links.tolist()]
        clock.progress = f" ({done:,} of {len(singles):,} solved, {len(found):,} save time)"
    return LinkTests(rank, total, error, sorted(found, key=lambda each: (-each.saving, each.links)))


def try_closures(
    before: Equilibrium, closures: Sequence[Links], criteria: Criteria, clock: Clock
) -> Iterator[Closure]:
    """Those solved in time. Each starts from `before`, and no result depends on the threads."""
    cutoff = before.total_time - criteria.min_saving_min

    def try_batch(first: int) -> list[Closure]:
        solved, scratch = [], None if clock.stop[0] else before.trees.copy()
        with suppress(TimeoutError):
            for links in closures[first : first + _BATCH]:
                after = solve_in_time(before.traffic.without(links), before, cutoff, scratch)
                solved.append(Closure(tuple(sorted(links)), before, after))
        return solved

    with ThreadPoolExecutor(clock.control.threads) as pool:
        for batch in pool.map(try_batch, range(0, len(closures), _BATCH)):
            yield from batch
