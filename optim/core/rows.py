"""Every limit and rotation, as numbered rows with a capacity.

A meter counts one kind of thing at one resource, in windows of one width. It has a cell for each
step, and a cell has a row if a limited window begins at that step. All meters' cells are numbered
in one sequence, and their rows in the same order.

So whatever a flight does at a resource uses a span of consecutive cells, and leaving a step later
moves each span on by one cell. That is all that the rest of the core knows about limits.

A flight that waits for its aircraft has a meter too, with a row of capacity 1 for each slot: the
flight has left by that slot, or its aircraft is not ready by then, but not both.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optim.arrays import NONE, Array, Bools, Ints, matches, offsets, ranges
from optim.plan import Columns
from optim.problem import OPEN, Kind, Problem, Stays


class Meters(NamedTuple):
    """The meters of the limits, by kind, resource and window."""

    kind: Ints
    resource: Ints
    window: Ints
    start: Ints  # the first cell, that of the window that ends with step 0; then the total


class Spans(NamedTuple):
    """`owner` uses the cells from `first` up to `last` when it leaves in slot 0."""

    owner: Ints
    first: Ints
    last: Ints

    @staticmethod
    def joined(*parts: "Spans") -> "Spans":
        return Spans(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Rows:
    """The rows of the limits come first, then those of the rotations.

    A slot is a departure step, counted from the earliest that a flight is ever allowed.
    """

    problem: Problem
    meters: Meters
    rotation_cell: Ints  # by flight: the cell of slot 0 in the meter of its wait, or NONE
    row_from: Array  # by cell: the first row at that cell or a later one
    cell: Array  # by row
    capacity: Ints  # by row: what the exempt flights leave for the others
    exempt_load: Ints

    def __len__(self) -> int:
        return len(self.capacity)

    @property
    def n_limits(self) -> int:
        return int(self.row_from[self.meters.start[-1]])

    def meter(self, rows: Ints) -> Ints:
        """Of rows of limits."""
        return np.searchsorted(self.meters.start, self.cell[rows], "right") - 1

    def begin(self, rows: Ints) -> Ints:
        """The step at which each of these rows of limits has its window begin."""
        meter = self.meter(rows)
        return self.cell[rows] - self.meters.start[meter] - self.meters.window[meter] + 1

    def only(self, kept: Bools) -> "Rows":
        """These rows alone, numbered afresh. Spans stay as they are."""
        row_from = offsets(kept).astype(np.int32)[self.row_from]
        by_row = {name: getattr(self, name)[kept] for name in ("cell", "capacity", "exempt_load")}
        return replace(self, row_from=row_from, **by_row)

    def spans(self, kind: Kind, stays: Stays) -> Spans:
        """For stays whose steps are the problem's own. Each owner meets a row at most once."""
        own = np.flatnonzero(self.meters.kind == kind)
        stay, meter = matches(stays.place, self.meters.resource[own])
        start, window = self.meters.start[own[meter]], self.meters.window[own[meter]]
        first, last = start + stays.entry[stay], start + stays.exit[stay] + window - 1
        return Spans(*union(stays.option[stay], first, last))

    def waiting_spans(self, flight: Ints) -> Spans:
        """By position in `flight`: the slots by which it has left, if it awaits an aircraft."""
        owner = np.flatnonzero(self.rotation_cell[flight] != NONE)
        first = self.rotation_cell[flight[owner]]
        return Spans(owner, first, first + n_slots(self.problem))

    def turnaround_spans(self, flight: Ints, duration: Ints) -> Spans:
        """By position in `flight`: the slots of its aircraft's next flights that it rules out."""
        flights, margin = self.problem.flights, _rotation_margin(self.problem)
        waiting = np.flatnonzero(self.rotation_cell != NONE)
        owner, position = matches(flight, flights.previous[waiting])
        onward = waiting[position]
        ready = flights.departure[flight[owner]] + duration[owner] + flights.turnaround[onward]
        missed = np.clip(ready - flights.departure[onward], -margin, n_slots(self.problem))
        cell = self.rotation_cell[onward]
        return Spans(owner, cell - margin, cell + missed)

    def incidence(self, spans: Spans, slot: Ints) -> csr_array:
        """A matrix with a 1 for each owner and each row that it uses from its slot."""
        shift = slot[spans.owner]
        first, last = self.row_from[spans.first + shift], self.row_from[spans.last + shift]
        count = np.maximum(last - first, 0)
        start = offsets(np.bincount(spans.owner, count, len(slot)))
        entries = np.ones(start[-1]), ranges(first, count), start
        return csr_array(entries, shape=(len(slot), len(self)))

    def load(self, spans: Spans, slot: Ints, share: Array | None = None) -> Array:
        """By row: the owners there when each leaves in its slot, or the sum of their shares."""
        shift, weight = slot[spans.owner], None if share is None else share[spans.owner]
        rises, falls = (
            np.bincount(self.row_from[cell + shift], weight, len(self) + 1)
            for cell in (spans.first, spans.last)
        )
        return (rises - falls).cumsum()[:-1]

    def describe(self, rows: Ints) -> Columns:
        """The columns that name these rows of limits in a result table."""
        meters, meter, begin = self.meters, self.meter(rows), self.begin(rows)
        names = list(map(self.problem.resource_id, meters.kind, meters.resource))
        declared = _lowest_limits(self.problem, meters, ~self.problem.limits.assumed)
        lowest = _lowest_limits(self.problem, meters, np.True_)
        return {
            "kind": np.array([kind.label for kind in Kind], object)[meters.kind[meter]],
            "resource_id": np.array(names, object)[meter],
            "start": begin,
            "end": begin + meters.window[meter],
            "capacity": self.capacity[rows] + self.exempt_load[rows],
            "assumed": declared[self.cell[rows]] > lowest[self.cell[rows]],
        }


def n_slots(problem: Problem) -> int:
    return problem.rules.max_advance + problem.rules.max_ground + 1


def build_rows(problem: Problem, longest: Ints) -> Rows:
    """`longest` is the most steps from each flight's departure to the last thing that it uses."""
    flights, limits = problem.flights, problem.limits
    horizon = int((flights.departure + longest).max(initial=0)) + problem.rules.max_ground + 1
    keys = np.unique(np.column_stack((limits.kind, limits.resource, limits.window)), axis=0)
    kind, resource, window = (np.ascontiguousarray(column) for column in keys.T)
    meters = Meters(kind, resource, window, offsets(horizon + window))

    waiting = np.flatnonzero((flights.previous != NONE) & ~flights.exempt)
    margin, slots = _rotation_margin(problem), n_slots(problem)
    rotation = np.pad(np.ones(slots, np.int64), margin, constant_values=OPEN)
    rotation_cell = np.full(problem.n_flights, NONE)
    rotation_cell[waiting] = meters.start[-1] + margin + len(rotation) * np.arange(len(waiting))

    lowest = _lowest_limits(problem, meters, np.True_)
    lowest = np.concatenate((lowest, np.tile(rotation, len(waiting))))
    cell = np.flatnonzero(lowest < OPEN).astype(np.int32)
    row_from = offsets(lowest < OPEN).astype(np.int32)
    capacity = lowest[cell]
    return Rows(problem, meters, rotation_cell, row_from, cell, capacity, np.zeros_like(capacity))


def union(group: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints, Ints]:
    """The intervals of each group, in order, with those that touch joined and empty ones gone."""
    if not (filled := first < last).any():
        return group[filled], first[filled], last[filled]
    size = int(last.max()) + 1
    # Keys keep the groups apart, so that one running maximum serves them all.
    low, high = (group[filled] * size + cell[filled] for cell in (first, last))
    order = np.argsort(low, kind="stable")
    low, high = low[order], np.maximum.accumulate(high[order])
    opens = np.flatnonzero(np.append(True, low[1:] > high[:-1]))
    return low[opens] // size, low[opens] % size, high[np.append(opens[1:], 0) - 1] % size


def _rotation_margin(problem: Problem) -> int:
    """Empty cells on each side of a rotation's rows, so that no span runs into another meter."""
    return n_slots(problem) + (0 if problem.listing else problem.rules.max_airborne)


def _lowest_limits(problem: Problem, meters: Meters, chosen: Bools | np.bool_) -> Ints:
    """By cell: the lowest of the chosen limits on the window that begins there, or OPEN."""
    limits, lowest = problem.limits, np.full(meters.start[-1], OPEN)
    keys = np.transpose((meters.kind, meters.resource, meters.window)).tolist()
    meter_of = {tuple(key): meter for meter, key in enumerate(keys)}
    columns = (
        limits.kind,
        limits.resource,
        limits.window,
        limits.stride,
        limits.first,
        limits.last,
    )
    table = np.transpose([*columns, limits.capacity])[np.broadcast_to(chosen, len(limits.kind))]
    for kind, resource, window, stride, first, last, capacity in table.tolist():
        meter, begin = meter_of[kind, resource, window], max(first, 1 - window)
        begin += (problem.rules.start_step - begin) % stride
        own = lowest[meters.start[meter] : meters.start[meter + 1]]
        covered = own[begin + window - 1 : max(0, last + window - 1) : stride]
        np.minimum(covered, capacity, out=covered)
    return lowest
