"""What a search under one objective has found and spent so far."""

import math
from typing import Literal, NamedTuple

import numpy as np

from optim.control import Control
from optim.core.choices import Choices, Picks
from optim.core.highs import SolverError
from optim.core.ledger import Ledger
from optim.core.mixture import Shares
from optim.core.pricing import TOLERANCE
from optim.trajectories.fairness import Fairness
from optim.trajectories.objective import cost_unit, round_up
from optim.trajectories.params import SearchParams, Tuning
from optim.trajectories.relaxation import Prices

Stage = Literal[
    "start", "generation", "rounding", "windows", "enumeration", "branching", "integer_program"
]


class Progress(NamedTuple):
    stage: Stage
    bound: float
    cost: float  # NaN while the plan is unfair


class SearchState:
    """`picks` is the best plan, and `cost` its objective, with a surcharge while it is unfair."""

    def __init__(
        self,
        choices: Choices,
        start: Picks,
        params: SearchParams,
        control: Control,
        fairness: Fairness | None = None,
    ) -> None:
        self.choices, self.params, self.control, self.fairness = choices, params, control, fairness
        self.tuning, self.unit = Tuning(), cost_unit(choices)
        self.rng = np.random.default_rng(control.seed)
        self.picks, self.cost, self.bound = start, self._worth(start), 0.0
        self.before_improvement: Picks | None = None
        self.prices: Prices | None = None  # these two from the linear relaxation
        self.shares = Shares(start, np.ones(len(start.option)))
        self.rounds = self.columns = 0
        self.spent, self.timed_out = 0.0, False
        self.work_an_effort = self.tuning.least_work
        self.history: list[Progress] = []
        self._record("start")

    @property
    def closed(self) -> bool:
        return self.cost - self.bound <= self.params.gap * self.bound + rounding_error(self.bound)

    @property
    def fair(self) -> bool:
        return not (self.fairness and self.fairness.surcharge(self.choices, self.picks))

    def offer(self, picks: Picks, stage: Stage) -> None:
        """Keep this valid plan if it is no worse, once its flights have moved up where they can."""
        ledger, before = Ledger(self.choices, picks), math.inf
        if len(ledger.unbooked):
            raise SolverError(f"the stage {stage!r} gave a plan that breaks a limit")
        while True:
            if (worth := self._worth(ledger.booked)) < self.cost + TOLERANCE:
                self.picks, self.cost = ledger.booked.copy(), worth
            if worth > before - TOLERANCE:
                break
            before = worth
            ledger.move_up()
        self._record(stage)

    def raise_bound(self, bound: float, stage: Stage) -> None:
        self.bound = max(self.bound, round_up(bound, self.unit))
        self._record(stage)

    def spend(self, work: float) -> None:
        """Work is counted in flights priced, not by the clock, so that a seed gives one plan."""
        self.spent += float(work) / self.work_an_effort

    def out_of_time(self, clock: Control | None = None) -> bool:
        expired = (clock or self.control).expired
        self.timed_out |= expired
        return expired

    def may_go_on(self) -> bool:
        wanted = not self.closed and self.spent < self.params.effort
        return wanted and not self.out_of_time() and self.prices is not None

    def _worth(self, picks: Picks) -> float:
        surcharge = self.fairness.surcharge(self.choices, picks) if self.fairness else 0.0
        return float(self.choices.cost(picks).sum()) + surcharge

    def _record(self, stage: Stage) -> None:
        self.bound, fair = checked_bound(self.bound, self.cost), self.fair
        progress = Progress(stage, self.bound, self.cost if fair else math.nan)
        if stage == "generation" or progress not in self.history[-1:]:
            self.history.append(progress)
        self.control.report(stage, self.cost if fair else None, self.bound)


def rounding_error(cost: float) -> float:
    return 10 * TOLERANCE * max(1.0, cost / 100)


def checked_bound(bound: float, cost: float) -> float:
    """The bound, less any rounding error by which it is above the cost of a valid plan."""
    if bound > cost + rounding_error(cost):
        raise SolverError(f"the lower bound {bound} is above {cost}, the cost of a valid plan")
    return min(bound, cost)
