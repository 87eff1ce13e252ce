"""A scenario in memory: the solvers' problem, tied to the clock."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

import numpy as np
import polars as pl
from pydantic import Field, field_validator

from airlane.config.section import Section
from airlane.store.schema import TIME
from optim.arrays import Array
from optim.problem import Problem


class ScenarioRules(Section):
    """The keys of `scenario.toml`."""

    start: datetime
    step_s: int = Field(ge=1, le=86400)
    max_ground_min: float = Field(ge=0)
    max_airborne_min: float = Field(ge=0)
    max_advance_min: float = Field(ge=0)
    airborne_factor: float = Field(ge=0)
    cancel_cost: float = Field(ge=0)
    network_id: str | None = None
    synthetic: bool = False
    trajectory_basis: Literal["flown", "filed", "mixed"] | None = None

    @field_validator("start")
    @classmethod
    def _in_utc(cls, start: datetime) -> datetime:
        return start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)


@dataclass(frozen=True)
class LoadedScenario:
    rules: ScenarioRules
    problem: Problem

    def times(self, steps: Array) -> pl.Series:
        """The problem's steps as timestamps. NaN gives null."""
        elapsed_s = (np.asarray(steps) - self.problem.rules.start_step) * self.rules.step_s
        micros = pl.Series(elapsed_s * 1_000_000, nan_to_null=True).cast(pl.Int64)
        return (micros + round(self.rules.start.timestamp() * 1e6)).cast(TIME)
