"""The Braess equilibrium (Cai et al., eq. 15): the least total time at which nobody loses.

    minimise the sum over links of flow * time(flow)
    subject to the demand, and to no path in use being slower than its pair at the user equilibrium.

The limit binds only the paths in use, so the problem is not convex. It is convex for a fixed set of
paths, and is solved here on those that the user and system equilibria generated, by a sequence of
quadratic programs. A path leaves the set if it cannot meet its limit, or if its limit holds the
others back although it is empty. Every answer is checked on the true curves.
"""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, offsets
from optim.control import Control
from optim.equilibrium.limited_program import LimitedProgram
from optim.equilibrium.paths import Paths
from optim.equilibrium.solver import SAME_TIME, Flows

_MAX_PROGRAMS = 30
_SOLVE_TO_BUILD = 20  # a program takes longer to solve than this many times its building
_BINDING = 1e-3  # the least price of a limit that holds others back, for each flight of its pair


@dataclass(frozen=True)
class BraessEquilibrium(Flows):
    converged: bool  # if not, still nobody loses, but a lower total may exist on the same paths


def braess_equilibrium(user: Flows, system: Flows, control: Control) -> BraessEquilibrium:
    """The system equilibrium if nobody loses by it; the user equilibrium if nothing beats that."""
    limit = user.worst_pair_time
    if control.expired or not _saves(system, user):
        return BraessEquilibrium(user.traffic, user.paths, converged=not control.expired)
    if _nobody_loses(system, limit):
        return BraessEquilibrium(user.traffic, system.paths, converged=True)
    started_s, pool, stop = control.elapsed_s, _pool(user.paths, system.paths), user.traffic.stop
    best, flows = user, Flows(user.traffic, pool)
    program = LimitedProgram(flows, limit)
    kept, price = np.ones(len(pool.flow), np.bool_), np.zeros(len(pool.flow))
    valid, least_s = False, _SOLVE_TO_BUILD * (control.elapsed_s - started_s)
    for _ in range(_MAX_PROGRAMS):
        stop[0] |= control.remaining_s < least_s  # Clarabel cannot be stopped while it sets up
        if stop[0] or not (step := program.solve(flows, kept, price, control.remaining_s)):
            break
        before, price = flows, step.price
        flows = Flows(user.traffic, pool._replace(flow=step.flow))
        # The user equilibrium meets the limits of its own paths, so only others need ever leave.
        over = step.overrun > SAME_TIME / 2
        leaving = over & ((pool.flow == 0) | (step.flow == 0))
        program.penalty[over & ~leaving] *= 10
        was_valid, valid = valid, _nobody_loses(flows, limit)
        if valid:
            # A gain that the tolerance on the limits could buy is none.
            bought = SAME_TIME * float(price @ program.limit)
            if flows.total_time < min(best.total_time, user.total_time - bought):
                best = flows
            leaving |= (step.flow == 0) & (price > _BINDING * program.volume)
        still = not (_saves(flows, before) or _saves(before, flows))
        if valid and ((still and was_valid) or (program.exact and not leaving.any())):
            return BraessEquilibrium(user.traffic, best.paths, converged=True)
        kept &= ~leaving
    return BraessEquilibrium(user.traffic, best.paths, converged=False)


def _saves(flows: Flows, other: Flows) -> bool:
    return flows.total_time < other.total_time * (1 - SAME_TIME)


def _nobody_loses(flows: Flows, limit: Floats) -> bool:
    return not np.any(flows.worst_pair_time > limit * (1 + SAME_TIME))


def _pool(user: Paths, system: Paths) -> Paths:
    """The paths in use in either, each once, with their flow at the user equilibrium."""
    flow_of: dict[tuple[int, bytes], float] = {}
    for paths, weight in ((user, 1.0), (system, 0.0)):
        for pair, links, flow in zip(paths.pair.tolist(), paths.routes(), paths.flow, strict=True):
            if flow > 0:
                flow_of.setdefault((pair, links.tobytes()), weight * flow)
    pooled = sorted(flow_of)
    routes = [np.frombuffer(links, np.uint32) for _, links in pooled]
    return Paths(
        offsets(np.bincount([pair for pair, _ in pooled], minlength=len(user.pair_start) - 1)),
        offsets(np.array([len(route) for route in routes])),
        np.concatenate(routes),
        np.array([flow_of[key] for key in pooled]),
    )
