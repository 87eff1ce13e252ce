"""Solves the relaxed model for the aircraft still waiting.

Spells of rounds alternate with a search for paths that would lower the objective. The search also
gives the Lagrangian bound of the whole model, so the gap is measured against every move, and not
just those that have a variable.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.control import Control
from optim.distributed.central import solve_relaxed
from optim.distributed.coordination import Admm, Mapper, Subgradient
from optim.distributed.model import CHANNEL
from optim.distributed.params import Params
from optim.distributed.partition import Partition
from optim.distributed.pool import Pool
from optim.distributed.program import Iterate, Program
from optim.distributed.schedule import Schedule

# Prices move fast at first, so early spells are short.
_FIRST_SPELL, _SPELL_GROWTH, _LONGEST_SPELL = 10, 0.15, 100
_PENALTY_STEP, _PENALTY_RANGE = 1.3, 50.0
_MOST_CENTRAL_SOLVES = 100
# These three are in units of the model's `step_cost`.
_IMPROVING, _NEAR_TIE = 0.02, 0.3
_LEAN_SOLVES, _LEAN_SPELL = 2, 20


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
            iterate = self._spell(program, restricted.start, penalty, numbers, target.tolerance)
            self._pool.remember(restricted, iterate)
            bound = max(bound, self._pool.extend(_IMPROVING * self._step_cost))
            objective, violation = program.objective(iterate.flow), whole.violation(iterate.flow)
            gap = (objective - bound) / max(objective, self._step_cost)
            converged = bool(abs(gap) <= target.gap and violation.max() <= target.tolerance)
            spells += 1
            if converged or self._exhausted(len(self.rounds) - first_round, spells, target):
                residual = float(violation[whole.boundary].max(initial=0))
                excess = float(violation[~whole.boundary].max())
                return Relaxed(program, iterate, objective, bound, residual, excess, converged)
            penalty = self._next_penalty(
                penalty, gap / target.gap, violation.max() / target.tolerance
            )

    def lean(self, strength: float, tolerance: float) -> tuple[Program, Iterate]:
        """Move the flows on under a surcharge, by which a passage costs less the fuller it is.

        Each centre works it out from its own flows. It draws the fractions of an aircraft together.
        """
        restricted = self._pool.restricted()
        program, iterate = restricted.tight, restricted.start
        for _ in range(_LEAN_SOLVES):
            surcharge = strength * self._step_cost * (1 - np.minimum(iterate.flow, 1))
            leaning = replace(program, cost=program.cost + surcharge)
            iterate = self._spell(leaning, iterate, self._penalty, range(_LEAN_SPELL), tolerance)
        self._pool.remember(restricted, iterate)
        self._pool.extend(_NEAR_TIE * self._step_cost)
        return restricted.whole, iterate

    def _spell(
        self, program: Program, start: Iterate, penalty: float, numbers: range, tolerance: float
    ) -> Iterate:
        if self._coordination == "central":
            return solve_relaxed(program)
        owner = self._parts.of_channel[program.moves[program.start[:-1], CHANNEL]]
        method = Admm if self._coordination == "admm" else Subgradient
        centres = method(program, owner, len(self._parts.ids), start, penalty, self._mapper)
        for number in numbers:
            self.rounds.append(centres.run_round(number, tolerance / 10))
            if self.rounds[-1][:, :2].max() < tolerance / 2 or self._control.expired:
                break
        return centres.iterate()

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
