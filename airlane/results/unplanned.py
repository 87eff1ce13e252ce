"""The day with no plan, against which a plan's causes, hotspots and replay are measured."""

from functools import cached_property

import numpy as np
import polars as pl

from airlane.config.replay import ReplaySettings
from airlane.results.frames import to_frame
from airlane.results.hotspots import Hotspots, find_hotspots
from airlane.scenario.model import LoadedScenario
from airlane.store.tables.practice import HOTSPOTS
from optim.audit.windows import Uses, Windows
from optim.replay import DepartureErrors, Replay, replay
from optim.routing import reference_plan

NO_REPLAY = ReplaySettings(draws=0)


class Unplanned:
    """Every flight on time on its reference, and the errors under which plans are replayed."""

    def __init__(
        self, scenario: LoadedScenario, settings: ReplaySettings = NO_REPLAY, seed: int = 0
    ) -> None:
        self.scenario, self.problem = scenario, scenario.problem
        self.errors = DepartureErrors(settings.early_min, settings.late_min)
        self.draws, self.seed = settings.draws, seed
        self.plan = reference_plan(self.problem)
        self.windows = Windows(self.problem, self.plan, self.errors.reach(self.problem))
        self.uses = self.windows.uses(self.plan)

    @cached_property
    def hotspots(self) -> Hotspots:
        return find_hotspots(self.windows, self.uses)

    def replay(self, uses: Uses) -> Replay:
        errors = self.errors.draw(self.problem, self.draws, self.seed)
        return replay(self.windows, uses, errors, self.hotspots.group)

    def overload(self, uses: Uses) -> int:
        """Flights above capacity, summed over the windows, with no errors."""
        return int(np.maximum(self.windows.load(uses) - self.windows.capacity, 0).sum())

    def compare(self, uses: Uses) -> tuple[dict[str, float], pl.DataFrame]:
        """The figures of a plan's replay beside those of no plan, and the table `hotspots`."""
        figures: dict[str, float] = {"replay_draws": self.draws} if self.draws else {}
        columns = dict(self.hotspots.table)
        for name, own in (("planned", uses), ("unplanned", self.uses)) if self.draws else ():
            outcome = self.replay(own)
            figures[f"overload_{name}"] = float(outcome.overload.sum())
            columns |= self.hotspots.under_errors(outcome, name)
        return figures, to_frame(self.scenario, HOTSPOTS, columns)
