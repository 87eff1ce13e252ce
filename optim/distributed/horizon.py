"""The rolling horizon: plan the flights of a window, fix the earlier ones, and move on."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Bools
from optim.control import Control
from optim.distributed.flows import Flows
from optim.distributed.integer import solve_integer
from optim.distributed.params import Params
from optim.distributed.relaxation import Relaxation, Relaxed, Target
from optim.distributed.rounding import draw_together, fix_largest, fix_whole, give_up_one
from optim.distributed.schedule import Schedule

_ROUGH = Target(tolerance=0.02, gap=0.01, max_rounds=150)  # for the aircraft held back
_ROUND_UP_SHARE = 0.2
_FEW = 5  # so few held back are rounded up one by one, for less work than drawing flows together


@dataclass
class Window:
    start: int
    flights: int
    first_round: int  # these three count all rounds so far
    agreed_round: int = 0
    last_round: int = 0
    relaxed: Relaxed | None = None  # before any flight of the window was fixed
    passes: int = 0
    rounded_up: int = 0


class RollingHorizon:
    def __init__(
        self, schedule: Schedule, relaxation: Relaxation, params: Params, control: Control
    ) -> None:
        self._schedule, self._relaxation = schedule, relaxation
        self._params, self._control = params, control
        self.windows: list[Window] = []

    def run(self, length: float) -> None:
        """Plan every flight, in windows of `length` steps, or as many as time allows."""
        schedule, due_at = self._schedule, self._schedule.model.batches.due
        while (left := ~schedule.admitted | (schedule.waiting > 0)).any():
            if self._control.expired:
                return
            start, rounds = int(due_at[left].min()), self._relaxation.rounds
            schedule.admit(start + length)
            share = np.inf if schedule.admitted.all() else self._params.commit_share
            window = Window(start, int(schedule.waiting.sum()), len(rounds))
            self.windows.append(window)
            self._plan(window, due_at - start < share * length)
            window.last_round = len(rounds)

    def _plan(self, window: Window, due: Bools) -> None:
        schedule = self._schedule
        while schedule.waiting[due].any() and not self._control.expired:
            if (flows := self._flows(window, schedule.waiting[due].sum())) is None:
                return
            window.passes += 1
            fixed = fix_whole(schedule, flows, due)
            if self._control.expired:
                window.rounded_up += fix_largest(schedule, flows, schedule.admitted, 1.0)
            elif not fixed:
                fixed = fix_largest(schedule, flows, due, _ROUND_UP_SHARE)
                window.rounded_up += fixed
                if not fixed:
                    give_up_one(schedule, due)

    def _flows(self, window: Window, n_due: int) -> Flows | None:
        params, first = self._params, window.passes == 0
        if params.integers == "central":
            return solve_integer(self._schedule, self._control)
        strict = Target(params.tolerance, params.gap, params.max_rounds)
        relaxed = self._relaxation.solve(strict if first else _ROUGH)
        if first:
            window.relaxed, window.agreed_round = relaxed, len(self._relaxation.rounds)
        # The subgradient's running mean answers a change of costs too slowly to be drawn together.
        cycles = 0 if params.coordination == "subgradient" else params.rounding_cycles
        if not first:
            cycles = min(cycles, 1) if n_due > _FEW else 0
        return draw_together(self._relaxation, relaxed, self._schedule, cycles, self._control)
