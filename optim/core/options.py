"""The ways to fly that are known so far, and the arrays through which kernels see them.

An option is one way to fly one flight, at any slot: a listed option, a route at a pace that the
network's search has found, or the flight's cancellation. Option f cancels flight f.
"""

import copy
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints, group_by, offsets, ranges
from optim.core.jit import as_int, inner_kernel
from optim.core.rows import Spans

OPTION = np.dtype(
    [
        ("flight", np.int32),
        ("next", np.int32),  # the flight's next option, or NONE; its cancellation is the last
        ("first_span", np.int32),
        ("end_span", np.int32),
        ("duration", np.int32),
        ("late", np.int32),  # steps of airborne delay, or NONE for a cancellation
        ("charge", np.float64),  # its listed cost
        ("fuel_kg", np.float64),  # above the flight's thriftiest option or route
    ]
)

FLIGHT = np.dtype(
    [
        ("reference", np.int32),  # its first option
        ("first_slot", np.int32),  # it may leave from this slot to `last_slot`
        ("last_slot", np.int32),
        ("may_cancel", np.int32),
        ("profile", np.int64),  # these four as in `Costs`
        ("weight", np.float64),
        ("charge_rate", np.float64),
        ("cancel", np.float64),
    ]
)


class ChoiceArrays(NamedTuple):
    flights: Array  # records of FLIGHT
    options: Array  # records of OPTION
    spans: Array  # the first cell of each and the one after its last, from slot 0
    row_from: Array  # as in `Rows`
    cell: Array
    depart: Floats  # as in `Costs`
    arrive: Floats
    fuel_cost_per_kg: float
    on_time: int  # the slot of the schedule, which cancellations take too
    longest_delay: int  # in steps; what a cancellation counts as when airlines are compared


class OptionPool:
    """Only grows, so an option keeps its number."""

    def __init__(self, n_flights: int, cancellation_spans: Spans) -> None:
        self.table: Array = np.empty(0, OPTION)
        self.spans: Array = np.empty((0, 2), np.int32)
        self.reference = np.arange(n_flights)
        self._append(self.reference, cancellation_spans, late=NONE, next=NONE)

    def add(self, flight: Ints, spans: Spans, **fields: Array) -> Ints:
        """Number new options. The first that a flight is ever given is its reference."""
        new = self._append(flight, spans, **fields)
        order = new[np.argsort(flight, kind="stable")]
        flights, first, count = np.unique(self.table["flight"][order], True, False, True)
        head, tail, following = order[first], order[first + count - 1], self.table["next"]
        following[order[:-1]] = order[1:]
        known = self.reference[flights] != flights
        following[tail] = np.where(known, following[self.reference[flights]], flights)
        following[self.reference[flights[known]]] = head[known]
        self.reference[flights[~known]] = head[~known]
        return new

    def spans_of(self, options: Ints) -> Spans:
        """Each span's owner is a position in `options`."""
        first = self.table["first_span"][options]
        count = self.table["end_span"][options] - first
        cells = self.spans[ranges(first, count)]
        return Spans(np.repeat(np.arange(len(options)), count), cells[:, 0], cells[:, 1])

    def reaching(self, row_from: Array, n_slots: int) -> "OptionPool":
        """A copy without the spans that meet none of these rows from any slot."""
        last = np.minimum(self.spans[:, 1] + n_slots - 1, len(row_from) - 1)
        kept, pruned = row_from[self.spans[:, 0]] < row_from[last], copy.copy(self)
        pruned.table, pruned.spans, position = self.table.copy(), self.spans[kept], offsets(kept)
        for end in ("first_span", "end_span"):
            pruned.table[end] = position[self.table[end]]
        return pruned

    def _append(self, flight: Ints, spans: Spans, **fields: Array | int) -> Ints:
        new = np.zeros(len(flight), OPTION)
        start, order = group_by(spans.owner, len(flight))
        start += len(self.spans)
        new["flight"], new["first_span"], new["end_span"] = flight, start[:-1], start[1:]
        for name, values in fields.items():
            new[name] = values
        cells = np.column_stack((spans.first, spans.last)).astype(np.int32)[order]
        self.table, self.spans = np.concatenate((self.table, new)), np.vstack((self.spans, cells))
        return np.arange(len(self.table) - len(new), len(self.table))


@inner_kernel
def cost_of(arrays: ChoiceArrays, option: int, slot: int) -> float:
    own = arrays.options[option]
    flight = arrays.flights[own.flight]
    if own.late == NONE:
        return flight.cancel
    landing = min(slot + own.late, arrays.arrive.shape[1] - 1)
    delay = arrays.depart[flight.profile, slot] + arrays.arrive[flight.profile, landing]
    fixed = flight.charge_rate * own.charge + arrays.fuel_cost_per_kg * own.fuel_kg
    return flight.weight * delay + fixed


@inner_kernel
def delay_of(arrays: ChoiceArrays, option: int, slot: int) -> int:
    """Steps moved on the ground, plus steps of airborne delay."""
    late = arrays.options[option].late
    return arrays.longest_delay if late == NONE else abs(slot - arrays.on_time) + late


@inner_kernel
def slots_of(arrays: ChoiceArrays, option: int) -> tuple[int, int]:
    """The first and the last slot that the bans leave an option. The first may be the later."""
    own = arrays.options[option]
    flight = arrays.flights[own.flight]
    if own.late == NONE:
        return arrays.on_time, arrays.on_time - 1 + flight.may_cancel
    return as_int(flight.first_slot), as_int(flight.last_slot)


@inner_kernel
def rows_of(arrays: ChoiceArrays, span: int, slot: int) -> tuple[int, int]:
    """The first row of a span and the one after its last."""
    first, last = np.uint64(arrays.spans[span, 0] + slot), np.uint64(arrays.spans[span, 1] + slot)
    return as_int(arrays.row_from[first]), as_int(arrays.row_from[last])
