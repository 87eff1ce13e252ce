"""Flies a plan many times with departure errors. It counts as the auditor does, with no solver.

Each flight, exempt or not, leaves off its planned time by an error of its own and keeps it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Floats, Ints, offsets
from optim.audit.windows import Uses, Windows
from optim.problem import Problem

_BLOCK = 2**19  # errors drawn at once, which bounds the memory


@dataclass(frozen=True)
class DepartureErrors:
    """Triangular, with the mode on time, and rounded to steps."""

    early_min: float = 5.0
    late_min: float = 10.0

    def reach(self, problem: Problem) -> tuple[int, int]:
        """The lowest and the highest error, in steps."""
        step_min = problem.rules.step_min
        return round(-self.early_min / step_min), round(self.late_min / step_min)

    def draw(self, problem: Problem, draws: int, seed: int | tuple[int, ...]) -> Iterator[Ints]:
        """Blocks of errors, by draw and flight. Every plan of a problem meets the same ones."""
        random, size = np.random.default_rng(seed), max(1, _BLOCK // max(problem.n_flights, 1))
        for done in range(0, draws, size):
            errors = np.zeros((min(size, draws - done), problem.n_flights))
            if self.early_min + self.late_min > 0:
                errors = random.triangular(-self.early_min, 0, self.late_min, errors.shape)
            yield np.rint(errors / problem.rules.step_min).astype(np.int64)


class Replay(NamedTuple):
    overload: Floats  # by window: the mean number of flights above capacity
    chance: Floats  # by group: the share of draws in which any of its windows is overloaded


def replay(
    windows: Windows, uses: Uses, errors: Iterable[Ints], group: Ints | None = None
) -> Replay:
    """`group` numbers sets of windows, such as hotspots, with NONE for the other windows.

    The errors must lie within `windows.reach`.
    """
    group = np.full(len(windows), NONE) if group is None else group
    overload, hits, draws = np.zeros(len(windows)), np.zeros(group.max(initial=NONE) + 1), 0
    # Most windows cannot overflow whatever the errors, and most uses meet no other.
    reach = windows.reach
    at_risk = windows.load(uses, reach) > windows.capacity
    number_from = offsets(at_risk).astype(np.int32)[windows.number_from]
    uses = uses.where(number_from[uses.first + reach[0]] < number_from[uses.last + reach[1]])
    risky = np.flatnonzero(at_risk)
    capacity, group, size = windows.capacity[risky], group[risky], len(risky) + 1
    for block in errors:
        for error in block:
            shift = error.take(uses.flight)
            rises = np.bincount(number_from.take(uses.first + shift), minlength=size)
            falls = np.bincount(number_from.take(uses.last + shift), minlength=size)
            excess = (rises - falls).cumsum()[:-1] - capacity
            over = np.flatnonzero(excess > 0)
            overload[risky[over]] += excess[over]
            hits[group[over][group[over] != NONE]] += 1  # once, however often a group is named
        draws += len(block)
    return Replay(overload / draws, hits / draws)
