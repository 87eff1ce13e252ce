"""The whole study of one network: three equilibria, the test of every link, and the best set."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from optim.arrays import Bools
from optim.control import Control
from optim.equilibrium.best_set import close_flagged, flag_links, search_sets
from optim.equilibrium.braess_equilibrium import BraessEquilibrium, braess_equilibrium
from optim.equilibrium.clock import Clock
from optim.equilibrium.closures import Closure, LinkTests, close, solve_in_time, try_links
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.demand_range import range_end
from optim.equilibrium.screening import label_series
from optim.equilibrium.solver import Equilibrium, Flows, system_equilibrium, user_equilibrium
from optim.equilibrium.traffic import Traffic


@dataclass
class Paradox:
    """A closure with a proven saving. The last two fields stay as they are if time runs out."""

    closure: Closure
    firm_saving: float = math.nan
    demand_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Study:
    user: Equilibrium
    system: Equilibrium
    braess: BraessEquilibrium
    flagged: Bools  # by link: eq. 16 holds
    tests: LinkTests
    links: list[Paradox]  # the largest saving first
    sets: dict[str, Paradox]  # `paper` if eq. 17 confirms the flagged links, and `best`
    cut_short: list[str]  # the phases that the time limit ended
    user_s: float  # spent on `user`

    @property
    def models(self) -> dict[str, Flows]:
        return {"ue": self.user, "se": self.system, "be": self.braess}


def study_network(traffic: Traffic, weak: Bools, criteria: Criteria, control: Control) -> Study:
    """`weak` marks the links whose slope is in doubt."""
    clock, started_s = Clock(traffic, control), control.elapsed_s
    with clock.phase("user equilibrium", 0.6):
        user = user_equilibrium(traffic)
    user_s, rough = control.elapsed_s - started_s, bool(clock.cut_short)
    with clock.phase("system equilibrium", 1.0 if rough else 0.6):
        system = system_equilibrium(traffic, start=user)
    if rough:  # no closure can be judged against it
        clock.control = control.until(0)
    with clock.phase("link tests", 0.8):
        tests = try_links(user, system, criteria, clock)
    with clock.phase("Braess equilibrium", 0.7) as share:
        braess = braess_equilibrium(user, system, share)
    flagged = flag_links(user, system, braess, criteria)
    paper, best = Closure((), user, user), next(iter(tests.paradoxes), None)
    with clock.phase("best set", 0.6):
        paper = close_flagged(user, flagged)
        for found in search_sets(system, tests.paradoxes, paper, criteria, clock):
            best = found
    named = {"paper": paper, "best": best}
    sets = {name: Paradox(each) for name, each in named.items() if each and each.proven(criteria)}
    links = [Paradox(each) for each in tests.paradoxes]
    _qualify([*sets.values(), *links], weak, criteria, clock)
    return Study(user, system, braess, flagged, tests, links, sets, clock.cut_short, user_s)


def _qualify(paradoxes: list[Paradox], weak: Bools, criteria: Criteria, clock: Clock) -> None:
    """Fill in the firm savings and then the ranges, once for closures with the same effect."""
    alike: dict[frozenset[int], list[Paradox]] = {}
    series = label_series(clock.traffic)
    for each in paradoxes:
        alike.setdefault(frozenset(series[list(each.closure.links)]), []).append(each)
    limits = 1 / criteria.demand_span, criteria.demand_span
    closures = [group[0].closure for group in alike.values()]
    with clock.phase("firm savings and ranges"), ThreadPoolExecutor(clock.control.threads) as pool:
        for field, measure in (
            ("firm_saving", lambda closure: firm_saving(closure, weak, criteria)),
            ("demand_range", lambda closure: tuple(range_end(closure, limit) for limit in limits)),
        ):
            for group, value in zip(alike.values(), pool.map(measure, closures), strict=True):
                for each in group:
                    setattr(each, field, value)


def firm_saving(closure: Closure, weak: Bools, criteria: Criteria) -> float:
    """The saving if the weak links kept their present time at any flow; 0 if none is proven."""
    before, curves = closure.before, closure.before.traffic.curves
    if not np.any(weak & (curves.slope > 0)):
        return closure.saving
    held = curves._replace(
        intercept=np.where(weak, before.link_time, curves.intercept),
        slope=np.where(weak, 0.0, curves.slope),
    )
    firm = close(solve_in_time(before.traffic._replace(curves=held), before), closure.links)
    return firm.saving if firm.proven(criteria) else 0.0
