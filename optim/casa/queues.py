"""The flights that pass each place where a regulation may be raised, in order of time over."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Bools, Floats, Ints, group_by
from optim.core.choices import Choices
from optim.core.counting import listed_itineraries, option_spans
from optim.core.options import ChoiceArrays, OptionPool
from optim.core.rows import Rows, Spans
from optim.problem import OPEN, Kind, Problem


class Given(NamedTuple):
    """A regulation that the scenario imposes."""

    id: str
    kind: int
    resource: int
    start: int
    end: int
    rate_per_hour: float


class Queues(NamedTuple):
    """Queue q has the passages `start[q]:start[q + 1]`. A passage is one flight at one place.

    Each place has a queue. Then each given regulation has one, of the flights due in its period.
    """

    start: Ints
    given: dict[int, Given]  # by queue
    meter_queue: Ints
    flight: Ints  # these by passage
    queue: Ints
    due: Ints  # its first entry, when on time
    exempt: Bools
    option: Ints  # in `arrays`, where it has the spans at its place alone, and a slot is a delay
    arrays: ChoiceArrays
    nominal_rate: Floats  # these two by row of a limit
    occupancy: Bools


def build_queues(choices: Choices) -> Queues:
    problem, meters, count = choices.problem, choices.rows.meters, choices.problem.n_flights
    places, meter_queue = np.unique(_place(meters.kind, meters.resource), return_inverse=True)
    flight, first, last = _reference_spans(choices)
    meter = np.searchsorted(meters.start, first, "right") - 1
    keys, passage = np.unique(meter_queue[meter] * count + flight, return_inverse=True)
    due = np.full(len(keys), np.iinfo(np.int64).max)
    np.minimum.at(due, passage, first - meters.start[meter])
    queue, owner = np.divmod(keys, max(count, 1))
    pool = OptionPool(count, Spans(*np.empty((3, 0), np.int64)))
    option = pool.add(owner, Spans(passage, first, last))

    given = dict(enumerate(_given(problem, int(due.max(initial=0)) + 1), len(places)))
    members, queues = [np.arange(len(keys))], [queue]
    for number, each in given.items():
        there = places[queue] == _place(np.array(each.kind), np.array(each.resource))
        members.append(np.flatnonzero(there & (due < each.end)))
        queues.append(np.full(len(members[-1]), number))
    member, queue = np.concatenate(members), np.concatenate(queues)
    order = np.lexsort((choices.turn[owner[member]], due[member], queue))
    member, queue = member[order], queue[order]
    start, flight = group_by(queue, len(places) + len(given))[0], owner[member]
    by_passage = flight, queue, due[member], problem.flights.exempt[flight], option[member]
    arrays = choices.arrays._replace(options=pool.table, spans=pool.spans)
    rates = _nominal_rates(choices.rows, meter, last - first)
    return Queues(start, given, meter_queue, *by_passage, arrays, *rates)


def _place(kind: Ints, resource: Ints) -> Ints:
    """All limits on a sector or link share its regulations. An airport has two: in and out."""
    shared = {"sector": Kind.SECTOR, "link": Kind.LINK_LOAD}
    return resource * len(Kind) + np.array([shared.get(each.place, each) for each in Kind])[kind]


def _reference_spans(choices: Choices) -> Spans:
    """By flight, on time, in the limits alone. Exempt flights have theirs too: they fill slots."""
    problem, rows = choices.problem, choices.rows
    spans = choices.pool.spans_of(choices.pool.reference)
    if (listing := problem.listing) and problem.flights.exempt.any():
        option, first, last = option_spans(rows, listed_itineraries(listing))
        flight = listing.flight[option]
        spans = Spans(
            *(each[listing.reference[flight] == option] for each in (flight, first, last))
        )
    owner, first, last = (each[spans.first < rows.meters.start[-1]] for each in spans)
    return Spans(owner, first.astype(np.int64) + choices.on_time, last + choices.on_time)


def _nominal_rates(rows: Rows, meter: Ints, length: Ints) -> tuple[Floats, Bools]:
    """A row's capacity as entries an hour. By Little's law, occupancy is over the mean stay."""
    meters, count = rows.meters, len(rows.meters.kind)
    stay = np.bincount(meter, length, count) / np.maximum(np.bincount(meter, minlength=count), 1)
    hours = np.maximum(stay, meters.window) * rows.problem.rules.step_min / 60
    entries = Kind.SECTOR_ENTRY, Kind.LINK_ENTRY, Kind.DEPARTURE, Kind.ARRIVAL
    occupancy = ~np.isin(meters.kind, entries)
    hours = np.where(occupancy, hours, meters.window * rows.problem.rules.step_min / 60)
    own = np.repeat(np.arange(count), np.diff(rows.row_from[meters.start]))
    return (rows.capacity + rows.exempt_load)[: len(own)] / hours[own], occupancy[own]


def _given(problem: Problem, horizon: int) -> list[Given]:
    limits, found = problem.limits, {}  # type: ignore[var-annotated]
    for row in np.flatnonzero(np.not_equal(limits.regulation, None)).tolist():  # type: ignore[call-overload]
        if Kind(limits.kind[row]).has_window:
            key = limits.regulation[row], int(limits.kind[row]), int(limits.resource[row])
            found.setdefault(key, []).append(row)
    regulations = []
    for (name, kind, resource), own in found.items():
        first = np.where(limits.first[own] > -OPEN, limits.first[own], 0)
        last = np.where(limits.last[own] < OPEN, limits.last[own], np.maximum(horizon, first + 1))
        start, end = int(first.min()), int(last.max())
        slots = (limits.capacity[own] * (last - first) / limits.window[own]).sum()
        hours = max(end - start, 1) * problem.rules.step_min / 60
        regulations.append(Given(name, kind, resource, start, end, float(slots / hours)))
    return regulations
