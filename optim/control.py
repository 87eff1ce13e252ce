"""What a caller grants a planner: a seed, time and threads."""

import math
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Control:
    """The clock starts when the object is made."""

    seed: int = 0
    time_limit_s: float = math.inf
    threads: int = 1
    started: float = field(default_factory=time.perf_counter)

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining_s(self) -> float:
        return max(0.0, self.time_limit_s - self.elapsed_s)

    @property
    def expired(self) -> bool:
        return self.remaining_s == 0
