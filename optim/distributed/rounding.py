"""From relaxed flows to fixed flights. Those held back stay in the demand, and leave later.

Real commodities are thin: most shifts are a fraction of one aircraft, and rounding them down would
leave nearly every delayed flight on the ground. So the centres first draw their flows towards whole
aircraft, under a surcharge that rises until few fractions are left.
"""

import math

import numpy as np

from optim.arrays import Bools, Ints
from optim.control import Control
from optim.distributed.flows import Flows, departing, move_flows, trace
from optim.distributed.model import stay_moves
from optim.distributed.propagation import NEARLY_WHOLE, propagate
from optim.distributed.relaxation import Relaxation, Relaxed
from optim.distributed.schedule import Schedule

_STRENGTHS = np.geomspace(0.1, 3.0, 18)  # of the surcharge, in steps of delay
# Whole flows this close to the relaxed objective, as a share or in steps of delay, are good enough.
_GOOD_SHARE, _GOOD_STEPS = 0.015, 10
_HELD_BACK_STEPS = 3  # the delay that an aircraft not yet whole is reckoned to suffer


def draw_together(
    relaxation: Relaxation, relaxed: Relaxed, schedule: Schedule, cycles: int, control: Control
) -> Flows:
    """The best flows of up to `cycles` rises of the surcharge, each going on from the last."""
    program, flow, step_cost = relaxed.program, relaxed.iterate.flow, schedule.model.step_cost
    best, best_score = move_flows(program, flow), np.inf
    if np.abs(flow - flow.round()).max() < NEARLY_WHOLE:
        return best
    good_enough = relaxed.objective + max(_GOOD_SHARE * relaxed.objective, _GOOD_STEPS * step_cost)
    for _ in range(cycles):
        for strength in _STRENGTHS:
            program, (flow, _) = relaxation.lean(strength, NEARLY_WHOLE / 10)
            unsettled = max(np.abs(flow - flow.round()).max(), program.violation(flow).max())
            if unsettled < NEARLY_WHOLE or control.expired:
                break
        flows = move_flows(program, flow)
        whole = departing(propagate(schedule.model, flows, schedule.room), len(schedule.waiting))
        held_back = schedule.waiting.sum() - whole.sum()
        score = program.objective(flow) + held_back * _HELD_BACK_STEPS * step_cost
        if score < best_score:
            best, best_score = flows, score
        if best_score <= good_enough or control.expired:
            break
    return best


def fix_whole(schedule: Schedule, flows: Flows, due: Bools) -> int:
    """Fix the aircraft of the due batches that propagation leaves whole. Returns how many."""
    whole = propagate(schedule.model, flows, schedule.room)
    counts = np.where(due, departing(whole, len(due)), 0).astype(np.int64)
    # In order of time, so that each flight comes after the one that brings its aircraft.
    order = np.argsort(schedule.model.batches.due, kind="stable")
    paths, _ = trace(whole, np.repeat(order, counts[order]))
    return schedule.fix(_joined(whole, paths), len(paths))


def fix_largest(schedule: Schedule, flows: Flows, due: Bools, share: float) -> int:
    """Round up the largest fractions that fit, for this share of the due aircraft."""
    counts = np.where(due & schedule.ready, schedule.waiting, 0)
    paths, carried = trace(flows, np.repeat(np.arange(len(due)), counts))
    # Never leaving costs far more than any delay, so it is not decided on a fraction.
    flying = [paths[at] for at in np.argsort(-carried, kind="stable") if len(paths[at]) > 1]
    return schedule.fix(_joined(flows, flying), math.ceil(share * len(flying)))


def give_up_one(schedule: Schedule, due: Bools) -> None:
    """Leave one aircraft on the ground, when the flows hold no path that any can fly."""
    schedule.fix(stay_moves(schedule.model, np.flatnonzero(due & schedule.ready)), 1)


def _joined(flows: Flows, paths: list[Ints]) -> Ints:
    return flows.moves[np.concatenate([np.empty(0, np.int64), *paths])]
