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

_BLOCK = 2**19  # numbers worked on at once, so that they stay in the processor's cache


@dataclass(frozen=True)
class DepartureErrors:
    """Triangular, with the mode on time, and rounded to steps."""

    early_min: float = 5.0
    late_min: float = 10.0

    def reach(self, problem: Problem) -> int:
        """The largest error, in steps."""
        return int(np.ceil(max(self.early_min, self.late_min) / problem.rules.step_min))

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
    """`group` numbers runs of consecutive windows, such as hotspots, with NONE for the others."""
    group = np.full(len(windows), NONE) if group is None else group
    overload, hits, draws = np.zeros(len(windows)), np.zeros(group.max(initial=NONE) + 1), 0
    reach = None
    for block in errors:
        extremes = int(block.min(initial=0)), int(block.max(initial=0))
        if reach is None or extremes[0] < reach[0] or extremes[1] > reach[1]:
            reach = min(extremes[0], (reach or (0, 0))[0]), max(extremes[1], (reach or (0, 0))[1])
            # Most windows cannot overflow whatever the errors, and most uses meet no other.
            at_risk = windows.load(uses, reach) > windows.capacity
            number_from, risky = offsets(at_risk)[windows.number_from], np.flatnonzero(at_risk)
            own = uses.where(number_from[uses.first + reach[0]] < number_from[uses.last + reach[1]])
        size, width = max(1, _BLOCK // max(len(own.flight), len(risky), 1)), len(risky) + 1
        for done in range(0, len(block), size):
            shift = block[done : done + size, own.flight]
            base = width * np.arange(len(shift))[:, None]
            rises, falls = (
                np.bincount((number_from[cell + shift] + base).ravel(), None, width * len(shift))
                for cell in (own.first, own.last)
            )
            load = (rises - falls).cumsum().reshape(-1, width)[:, :-1]
            draw, over = np.nonzero(load > windows.capacity[risky])
            np.add.at(overload, risky[over], load[draw, over] - windows.capacity[risky[over]] + 0.0)
            struck = np.zeros((len(shift), len(hits) + 1), np.bool_)
            struck[draw, group[risky[over]]] = True
            hits += struck[:, :-1].sum(axis=0)
        draws += len(block)
    return Replay(overload / draws, hits / draws)
