"""What a caller grants a planner: a seed, time and threads."""

import logging
import math
import time
from dataclasses import dataclass, field, replace

PROGRESS_EVERY_S = 5.0


@dataclass(frozen=True)
class Control:
    """The clock starts when the object is made."""

    seed: int = 0
    time_limit_s: float = math.inf
    threads: int = 1
    started: float = field(default_factory=time.perf_counter)
    name: str = "planner"  # in reports of progress
    _reported_s: list[float] = field(default_factory=lambda: [0.0], compare=False, repr=False)

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining_s(self) -> float:
        return max(0.0, self.time_limit_s - self.elapsed_s)

    @property
    def expired(self) -> bool:
        return self.remaining_s == 0

    def until(self, share: float) -> "Control":
        """For a stage that may use this share of the time that remains."""
        return replace(self, time_limit_s=self.elapsed_s + share * self.remaining_s)

    def report(self, stage: str, cost: float | None = None, bound: float | None = None) -> None:
        """Log the best valid cost and the bound so far, unless that was done a moment ago."""
        if self.elapsed_s - self._reported_s[0] < PROGRESS_EVERY_S:
            return
        self._reported_s[0] = self.elapsed_s
        figures = {"best cost": cost, "bound": bound}
        known = "".join(f", {name} {x:,.1f}" for name, x in figures.items() if x is not None)
        message = f"{self.name}: {stage}, {self.elapsed_s:.0f} s{known}"
        logging.getLogger("airlane.progress").info(message)
