"""A plan, flight by flight, and what a planner returns with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Bools, Ints, offsets

Status = Literal["optimal", "feasible", "time_limit"]
"""`optimal` only with a bound that proves it; `time_limit` when the clock shaped the result."""

Columns = dict[str, Array]
"""A table by column. Give ids as text and times as steps; they are stored as timestamps."""


class Trajectory(NamedTuple):
    """A flight enters `links[i]` at `times[i]` and arrives at `times[-1]`."""

    links: Ints
    times: Ints


@dataclass(frozen=True)
class Plan:
    """A plan in the network form. Flight f flies the legs `leg_start[f]:leg_start[f + 1]`."""

    cancelled: Bools
    leg_start: Ints
    leg_link: Ints
    leg_entry: Ints
    leg_exit: Ints

    @classmethod
    def from_trajectories(cls, trajectories: Sequence[Trajectory | None]) -> "Plan":
        """One entry for each flight; None cancels it."""
        flown = [each for each in trajectories if each is not None]
        empty = [np.empty(0, np.int64)]
        counts = [0 if each is None else len(each.links) for each in trajectories]
        return cls(
            cancelled=np.array([each is None for each in trajectories], dtype=np.bool_),
            leg_start=offsets(np.array(counts)),
            leg_link=np.concatenate(empty + [each.links for each in flown]),
            leg_entry=np.concatenate(empty + [each.times[:-1] for each in flown]),
            leg_exit=np.concatenate(empty + [each.times[1:] for each in flown]),
        )

    @property
    def leg_flight(self) -> Ints:
        return np.repeat(np.arange(len(self.cancelled)), np.diff(self.leg_start))

    @property
    def departure(self) -> Ints:
        """NONE for a flight without legs."""
        return self._of_flights(self.leg_entry, self.leg_start[:-1])

    @property
    def arrival(self) -> Ints:
        """NONE for a flight without legs."""
        return self._of_flights(self.leg_exit, self.leg_start[1:] - 1)

    def _of_flights(self, steps: Ints, legs: Ints) -> Ints:
        return np.where(np.diff(self.leg_start) > 0, np.append(steps, NONE)[legs], NONE)


@dataclass(frozen=True)
class ListedPlan:
    """A plan in the listed form. All three are NONE for a cancelled flight."""

    option: Ints  # into the problem's listing
    departure: Ints
    arrival: Ints

    @property
    def cancelled(self) -> Bools:
        return self.option == NONE


AnyPlan = Plan | ListedPlan


@dataclass(frozen=True)
class Solution:
    plan: AnyPlan
    status: Status = "feasible"
    lower_bound: float | None = None  # on the common cost, over all valid plans of the scenario
    details: dict[str, Any] = field(default_factory=dict)  # plain JSON values
    tables: dict[str, Columns] = field(default_factory=dict)  # by declared table name
    causes: Columns | None = None  # of `plan_flights`, from a planner that knows its own
