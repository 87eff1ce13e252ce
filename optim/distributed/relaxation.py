"""Solves the relaxed model for the aircraft still waiting.

Spells of rounds alternate with a search for paths that would lower the objective. The search also
gives the Lagrangian bound of the whole model, so the gap is measured against every move, and not
just those that have a variable.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.control import Control
from optim.distributed.central import Central
from optim.distributed.coordination import Admm, Subgradient, disagreement
from optim.distributed.lookup import Lookup
from optim.distributed.model import CHANNEL
from optim.distributed.params import Params
from optim.distributed.partition import Partition
from optim.distributed.pool import Pool
from optim.distributed.program import Iterate, Program
from optim.distributed.schedule import Schedule
from optim.distributed.workers import Mapper

# Prices move fast at first, so early spells are short.
_FIRST_SPELL, _SPELL_GROWTH, _LONGEST_SPELL = 10, 0.15, 100
_PENALTY_STEP, _PENALTY_RANGE = 1.5, 50.0
_MOST_CENTRAL_SOLVES = 100
_IMPROVING, _NEAR_TIE = 0.02, 0.3  # margins for new paths, in units of the model's `step_cost`
_LEAN_SPELL, _LEAN_TOLERANCE = 20, 0.002
_MOST_SURCHARGE, _PUSH_RATE, _PUSH_KEPT = 0.3, 0.15, 0.97

Solver = Admm | Subgradient | Central


class Target(NamedTuple):
    tolerance: float
    gap: float
    max_rounds: int


class Relaxed(NamedTuple):
    program: Program
    iterate: Iterate
    objective: float
    bound: float
    boundary_residual: float
    limit_excess: float
    converged: bool


class Relaxation:
    def __init__(
        self, schedule: Schedule, parts: Partition, params: Params, control: Control, mapper: Mapper
    ) -> None:
        self._pool, self._parts = Pool(schedule, parts.of_channel), parts
        self._coordination, self._control, self._mapper = params.coordination, control, mapper
        self._step_cost = schedule.model.step_cost
        self._penalty = params.penalty * self._step_cost
        self.rounds: list[Floats] = []  # all so far, each by centre and `ROUND_COLUMNS`

    def solve(self, target: Target) -> Relaxed:
        self._pool.refresh()
        first_round, penalty, bound, spells = len(self.rounds), self._penalty, -np.inf, 0
        while True:
            restricted, done = self._pool.restricted(), len(self.rounds) - first_round
            length = min(_FIRST_SPELL + int(_SPELL_GROWTH * done), _LONGEST_SPELL)
            numbers = range(done + 1, min(done + length, target.max_rounds) + 1)
            program, whole = restricted.tight, restricted.whole
            solver = self._solver(program, restricted.start, penalty)
            iterate = self._spell(solver, numbers, target.tolerance)
            self._pool.remember(restricted, iterate)
            objective, violation = program.objective(iterate.flow), whole.violation(iterate.flow)
            scale = max(objective, self._step_cost)
            if abs(objective - bound) > target.gap * scale:
                bound = max(bound, self._pool.extend(_IMPROVING * self._step_cost))
            gap = (objective - bound) / scale
            converged = bool(abs(gap) <= target.gap and violation.max() <= target.tolerance)
            spells += 1
            if converged or self._exhausted(len(self.rounds) - first_round, spells, target):
                residual = float(violation[whole.boundary].max(initial=0))
                excess = float(violation[~whole.boundary].max())
                return Relaxed(program, iterate, objective, bound, residual, excess, converged)
            penalty = self._next_penalty(
                penalty, gap / target.gap, violation.max() / target.tolerance
            )

    def lean(self, strengths: Floats, pushes: Lookup) -> tuple[Program, Floats, Lookup]:
        """Move the flows on, for one spell at each strength, under costs that favour whole flows.

        A surcharge on emptier passages draws an aircraft's fractions together. That alone can
        stall, so a push towards the nearest whole number builds up on each passage for as long as
        it stays fractional. A centre needs only its own flows for both.
        """
        restricted = self._pool.restricted()
        program, iterate, push = restricted.tight, restricted.start, pushes[restricted.prints]
        solver = self._solver(program, iterate, self._penalty)
        for strength in strengths:
            flow, surcharge = iterate.flow, min(strength, _MOST_SURCHARGE)
            push = _PUSH_KEPT * push + _PUSH_RATE * strength * (flow - flow.round())
            extra = self._step_cost * (push + surcharge * (1 - np.minimum(flow, 1)))
            solver.set_cost(program.cost + extra)
            iterate = self._spell(solver, range(_LEAN_SPELL), _LEAN_TOLERANCE)
        self._pool.remember(restricted, iterate)
        self._pool.extend(_NEAR_TIE * self._step_cost)
        return restricted.whole, iterate.flow, Lookup(restricted.prints, push)

    def _solver(self, program: Program, start: Iterate, penalty: float) -> Solver:
        if self._coordination == "central":
            return Central(program)
        owner = self._parts.of_channel[program.moves[program.start[:-1], CHANNEL]]
        method = Admm if self._coordination == "admm" else Subgradient
        return method(program, owner, len(self._parts.ids), start, penalty, self._mapper)

    def _spell(self, solver: Solver, numbers: range, tolerance: float) -> Iterate:
        if not isinstance(solver, Central):
            for number in numbers:
                self.rounds.append(solver.run_round(number, tolerance / 10))
                if disagreement(self.rounds[-1]) < tolerance / 2 or self._control.expired:
                    break
        return solver.iterate()

    def _exhausted(self, rounds: int, spells: int, target: Target) -> bool:
        stuck = self._coordination == "central" and spells >= _MOST_CENTRAL_SOLVES
        return stuck or rounds >= target.max_rounds or self._control.expired

    def _next_penalty(self, penalty: float, gap: float, violation: float) -> float:
        """A high penalty brings agreement and a low one optimality. Both are shares of target."""
        if self._coordination != "admm":
            return penalty
        if gap <= 1:
            return min(penalty * _PENALTY_STEP, self._penalty * _PENALTY_RANGE)
        if violation <= 5:
            return max(penalty / _PENALTY_STEP, self._penalty / _PENALTY_RANGE)
        return penalty
