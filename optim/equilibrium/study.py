"""The whole study of one network: three equilibria, the test of every link, and the best set."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from optim.arrays import Bools
from optim.equilibrium.best_set import best_closure
from optim.equilibrium.braess_equilibrium import BraessEquilibrium, braess_equilibrium
from optim.equilibrium.closures import Closure, LinkTests, close, try_links
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.demand_range import DemandRange, demand_range
from optim.equilibrium.detection import close_flagged, flag_links
from optim.equilibrium.series import label_series
from optim.equilibrium.solver import Equilibrium, Flows, system_equilibrium, user_equilibrium


@dataclass(frozen=True)
class Paradox:
    """A closure with a proven saving."""

    closure: Closure
    demand_range: DemandRange


@dataclass(frozen=True)
class Study:
    user: Equilibrium
    system: Equilibrium
    braess: BraessEquilibrium
    flagged: Bools  # by link: eq. 16 holds
    tests: LinkTests
    links: list[Paradox]  # the largest saving first
    paper_set: Paradox | None  # the flagged links, if eq. 17 confirms them
    best_set: Paradox | None

    @property
    def models(self) -> dict[str, Flows]:
        return {"ue": self.user, "se": self.system, "be": self.braess}

    @property
    def sets(self) -> dict[str, Paradox]:
        named = {"paper": self.paper_set, "best": self.best_set}
        return {name: paradox for name, paradox in named.items() if paradox}

    @property
    def price_of_anarchy(self) -> float:
        least = self.system.total_time
        return max(self.user.total_time / least, 1.0) if least else 1.0


def study_network(
    user: Equilibrium,
    criteria: Criteria,
    threads: int = 1,
    announce: Callable[[str], object] = lambda _: None,
) -> Study:
    """`user` is solved to full precision. `announce` is told of each phase as it begins."""
    announce("Solving the system and Braess equilibria")
    system = system_equilibrium(user.traffic, start=user)
    braess = braess_equilibrium(user, system)
    flagged = flag_links(user, system, braess, criteria)
    announce(f"Testing the closure of {user.used.sum():,} links")
    tests = try_links(user, system, criteria, threads)
    singles = [close(user, (link,)) for link in tests.paradoxes]
    announce("Searching for the best set")
    paper_set = close_flagged(user, flagged)
    best_set = best_closure(system, tests.paradoxes, paper_set, criteria, threads)
    sets = (paper_set if paper_set.proven(criteria) else None, best_set)
    series = label_series(user.traffic)

    def effect(closure: Closure) -> frozenset[int]:
        return frozenset(series[list(closure.links)].tolist())

    closures = [each for each in (*sets, *singles) if each]
    distinct = {effect(each): each for each in closures}
    announce(f"Finding ranges of demand: {len(distinct):,} to do")
    with ThreadPoolExecutor(threads) as pool:
        ranges = pool.map(partial(demand_range, span=criteria.demand_span), distinct.values())
        range_of = dict(zip(distinct, ranges, strict=True))
    found = {each.links: Paradox(each, range_of[effect(each)]) for each in closures}
    paper, best = (found[each.links] if each else None for each in sets)
    links = [found[single.links] for single in singles]
    return Study(user, system, braess, flagged, tests, links, paper, best)


def firm_saving(closure: Closure, doubtful: Bools, criteria: Criteria) -> float:
    """The saving if the doubtful links kept their present time at any flow; 0 if none is proven."""
    before, curves = closure.before, closure.before.traffic.curves
    if not np.any(doubtful & (curves.slope > 0)):
        return closure.saving
    held = curves._replace(
        intercept=np.where(doubtful, before.link_time, curves.intercept),
        slope=np.where(doubtful, 0.0, curves.slope),
    )
    firm = close(
        user_equilibrium(before.traffic._replace(curves=held), start=before), closure.links
    )
    return firm.saving if firm.proven(criteria) else 0.0
