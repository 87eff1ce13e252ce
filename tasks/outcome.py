"""How one stage went for one partition."""

from dataclasses import dataclass
from typing import Literal

from airlane.errors import InputError
from airlane.remote import redact
from airlane.results.errors import InvalidPlanError
from airlane.stages import stage_label
from airlane.store.schema import Partition

Fault = Literal["input", "result", "passing"]
"""Bad input and a refused result would come again; anything else is worth another try."""


class ExpectationError(Exception):
    """A blocking expectation failed, so the stage published nothing."""


@dataclass(frozen=True)
class Outcome:
    stage: str
    partition: Partition
    status: Literal["done", "skipped", "failed"]
    fault: Fault | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def failure(cls, stage: str, partition: Partition, error: BaseException) -> "Outcome":
        if isinstance(error, InputError):
            return cls(stage, partition, "failed", "input", redact(error))
        if isinstance(error, ExpectationError | InvalidPlanError):
            return cls(stage, partition, "failed", "result", redact(error))
        return cls(
            stage, partition, "failed", "passing", redact(f"{type(error).__name__}: {error}")
        )

    def __str__(self) -> str:
        return f"{self.partition.date} {stage_label(self.stage, self.partition)}: {self.error}"
