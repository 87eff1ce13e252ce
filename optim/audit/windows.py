"""The limited windows in one sequence, to ask who is in them and what a later time would change."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Ints, offsets
from optim.audit.loads import counted_ticks, limited_loads
from optim.plan import AnyPlan
from optim.problem import OPEN, Kind, Problem


class Uses(NamedTuple):
    """A flight counts in a series' windows at the cells from `first` up to `last`."""

    flight: Ints
    series: Ints
    first: Ints  # a step later is the next cell
    last: Ints

    def where(self, chosen: Array) -> "Uses":
        return Uses(*(column[chosen] for column in self))


class Windows:
    """A series is the windows of one kind, resource and width. It has a cell for each step.

    There are cells for any valid plan, also if it is moved by `reach[0]` to `reach[1]` steps.
    """

    def __init__(
        self, problem: Problem, schedule: AnyPlan, reach: tuple[int, int] = (0, 0)
    ) -> None:
        self.problem, self.reach, rules = problem, reach, problem.rules
        latest = int(schedule.arrival.max(initial=0)) + rules.max_airborne
        if listing := problem.listing:
            departure = problem.flights.departure[listing.flight]
            stays = (departure[s.option] + s.exit for s in (listing.crossings, listing.legs))
            latest = max(int(end.max(initial=0)) for end in (departure + listing.duration, *stays))
        latest += rules.max_ground + reach[1] + 1
        groups = limited_loads(problem, schedule, (reach[0], latest))
        series = [
            (kind, resource, window, loads.first_step, loads.flights.shape[1])
            for kind, window, loads in groups
            for resource in loads.resources.tolist()
        ]
        columns = np.array(series, np.int64).reshape(-1, 5).T
        self.kind, self.resource, self.width, first_step, n_cells = columns  # by series
        start = offsets(n_cells)
        self.origin = start[:-1] - first_step
        """By series: the cell of the window that begins at step 0."""

        def cells(name: str, dtype: type) -> Array:
            parts = [getattr(loads, name).ravel() for _, _, loads in groups]
            return np.concatenate([np.empty(0, dtype), *parts])

        capacity = cells("capacity", np.int64)
        cell = np.flatnonzero(capacity < OPEN)
        self.number_from = offsets(capacity < OPEN).astype(np.int32)
        """By cell: the first limited window there or later."""
        self.series = np.searchsorted(start, cell, "right") - 1  # these four by window
        self.begin = cell - self.origin[self.series]
        self.capacity, self.assumed = capacity[cell], cells("assumed", np.bool_)[cell]

    def __len__(self) -> int:
        return len(self.capacity)

    def uses(self, plan: AnyPlan) -> Uses:
        """No two of one flight overlap."""
        found = [np.empty((4, 0), np.int64)]
        for kind in map(Kind, np.unique(self.kind)):
            counted = counted_ticks(self.problem, plan, kind)
            for width in np.unique(self.width[self.kind == kind]):
                own = np.flatnonzero((self.kind == kind) & (self.width == width))
                series = np.full(len(self.problem.resource_ids(kind)), NONE)
                series[self.resource[own]] = own
                ticks = counted.where(series[counted.resource] != NONE)
                opens = ticks.step - ticks.steps_before() > width
                resource, flight, first = ticks.where(opens)
                origin, last = self.origin[series[resource]], ticks.step[np.roll(opens, -1)]
                cells = origin + first - width + 1, origin + last + 1
                found.append(np.array((flight, series[resource], *cells)))
        return Uses(*np.concatenate(found, axis=1))

    def load(self, uses: Uses, reach: tuple[int, int] = (0, 0)) -> Ints:
        """By window: its flights, or those that a move by `reach[0]` to `reach[1]` could bring."""
        first, last = (
            self.number_from[uses.first + reach[0]],
            self.number_from[uses.last + reach[1]],
        )
        rises, falls = (np.bincount(each, minlength=len(self) + 1) for each in (first, last))
        return (rises - falls).cumsum()[:-1]

    def entry(self, uses: Uses) -> Ints:
        """The step at which each use begins."""
        return uses.first - self.origin[uses.series] + self.width[uses.series] - 1

    def names(self, series: Ints) -> tuple[Array, Array]:
        """The label of each one's kind, and the id of its resource."""
        labels = np.array([kind.label for kind in Kind], object)
        names = np.array(list(map(self.problem.resource_id, self.kind, self.resource)), object)
        return labels[self.kind[series]], names[series]
