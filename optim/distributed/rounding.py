"""From relaxed flows to fixed flights. Those held back stay in the demand, and leave later.

Real commodities are thin: most shifts are a fraction of one aircraft, and rounding them down would
leave nearly every delayed flight on the ground. So the centres first draw their flows towards whole
aircraft, under extra costs that rise until few fractions are left.
"""

import math

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.control import Control
from optim.distributed.flows import Flows, departing, move_flows, trace
from optim.distributed.lookup import Lookup
from optim.distributed.model import stay_moves
from optim.distributed.program import Program
from optim.distributed.propagation import NEARLY_WHOLE, propagate
from optim.distributed.relaxation import Relaxation, Relaxed
from optim.distributed.schedule import Schedule

# In steps of delay. A search for new paths follows each row.
_STRENGTHS = np.geomspace(0.1, 10.0, 60).reshape(-1, 4)
_RESTART = 1  # the row at which later cycles begin
_HELD_BACK_STEPS = 2  # the further delay that an aircraft not yet whole is reckoned to suffer
# Whole flows this close to the relaxed objective, as a share or in minutes a flight, will do.
_GOOD_SHARE, _GOOD_MIN = 0.0125, 0.1


def draw_together(
    relaxation: Relaxation, relaxed: Relaxed, schedule: Schedule, cycles: int, control: Control
) -> Flows:
    """Nearly whole flows: the best of up to `cycles` attempts, each going on from the last."""
    model, program, flow = schedule.model, relaxed.program, relaxed.iterate.flow
    best, best_score = move_flows(program, flow), np.inf
    if _nearly_whole(program, flow):
        return best
    minutes = 0 if model.per_period else _GOOD_MIN * schedule.waiting.sum()
    slack = max(_GOOD_SHARE * relaxed.objective, minutes)
    for cycle in range(cycles):
        if best_score <= relaxed.objective + slack or control.expired:
            break
        program, flow = _cycle(relaxation, _STRENGTHS[_RESTART if cycle else 0 :], control)
        flows = move_flows(program, flow)
        whole = departing(propagate(model, flows, schedule.room), len(schedule.waiting))
        held_back = np.maximum(schedule.waiting - whole, 0).sum()
        score = program.objective(flow if held_back else flow.round())
        score += held_back * _HELD_BACK_STEPS * model.step_cost
        if score < best_score:
            best, best_score = flows, score
    return best


def _cycle(relaxation: Relaxation, strengths: Floats, control: Control) -> tuple[Program, Floats]:
    pushes = Lookup.empty(np.uint64)
    for row in strengths:
        program, flow, pushes = relaxation.lean(row, pushes)
        if _nearly_whole(program, flow) or control.expired:
            break
    return program, flow


def _nearly_whole(program: Program, flow: Floats) -> bool:
    return max(np.abs(flow - flow.round()).max(), program.violation(flow).max()) < NEARLY_WHOLE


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
