"""Regulates one place, given the delays that its flights have from elsewhere.

Slots lie 60 / rate minutes apart from the start of the period, and each lasts until the next. In
order of time over, a flight takes the first free slot that it can make. A slot in which the place
would still be full is passed over.
"""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Bools, Floats, Ints
from optim.core.fitting import occupy, steps_blocked
from optim.core.jit import inner_kernel, kernel
from optim.core.options import ChoiceArrays, rows_of

PASSAGE = np.dtype(
    [
        ("option", np.int64),  # these three as in `Queues`
        ("due", np.int64),
        ("exempt", np.int64),
        ("forced", np.int64),  # its delay from elsewhere
        ("delay", np.int64),  # these from here on are results; `no_slot` cancels the flight
        ("start", np.int64),  # these three describe its regulation
        ("row", np.int64),  # the limit for which that was raised
        ("rate", np.float64),
    ]
)

HIGHEST_RATE, LOWEST_RATE, TIGHTENING = 2.0, 0.5, 0.96
"""For occupancy, rates are tried between these multiples of the nominal one, in such steps."""
_EPSILON = 1e-9


class Place(NamedTuple):
    arrays: ChoiceArrays
    slack: Ints
    passages: Array  # records of PASSAGE
    taken: Bools  # by slot of the regulation that is being tried
    no_slot: int  # the first delay that is too long
    step_h: float


@kernel
def regulate(place: Place, nominal_rate: Floats, occupancy: Bools, spaced: bool) -> None:
    """Go through the day, and raise or extend a regulation wherever a flight does not fit.

    Unless `spaced`, only the flights that do not fit are held.
    """
    passages, at = place.passages, np.int64(0)
    first, end, raised_for, start, rate = np.int64(0), np.int64(0), np.int64(NONE), 0, 0.0
    while at < len(passages):
        own = passages[at]
        own.delay = own.forced
        row = _full_row(place, at)
        if row == NONE:
            _book(place, at, at + 1, np.int64(1))
            at += 1
            continue
        since, nominal = _hotspot_start(place, at, row), nominal_rate[row]
        tightens = spaced and occupancy[row] and nominal > 0
        overlaps = raised_for != NONE and since <= passages[end - 1].due
        if not (spaced and overlaps and nominal == nominal_rate[raised_for]):
            first, raised_for = at, row
            while spaced and first > end and passages[first - 1].due >= since:
                first -= 1
            start = passages[first].due
            rate = math.ceil(nominal * HIGHEST_RATE) if tightens else nominal
        _book(place, first, at, np.int64(-1))
        end = np.int64(NONE)
        while end == NONE:
            strict = tightens and rate >= max(1, nominal * LOWEST_RATE)
            if tightens and not strict:  # no rate alone will do
                rate = nominal
            end = give_slots(place, first, at, start, rate if spaced else 0.0, strict)
            if end == NONE:
                rate, row = math.floor(rate * TIGHTENING), passages[first].row
                if row != NONE and not occupancy[row]:  # the place's entry limit binds as well
                    raised_for, rate, tightens = row, nominal_rate[row], False
        for each in range(first, end):
            passages[each].start, passages[each].row = start, raised_for
            passages[each].rate = rate
        at = end
    _book(place, np.int64(0), at, np.int64(-1))


@kernel
def impose(place: Place, first: int, start: int, rate: float) -> None:
    """Give slots at this rate to the passages from `first` on."""
    count = len(place.passages)
    _book(place, np.int64(0), first, np.int64(1))
    give_slots(place, first, count - 1, start, rate, np.bool_(False))
    _book(place, np.int64(0), count, np.int64(-1))


@inner_kernel
def give_slots(place: Place, first: int, last: int, start: int, rate: float, strict: bool) -> int:
    """Book from `first` to `last`, and on until the queue has drained. Gives the next passage.

    If `strict`, a slot that is passed over fails the rate: nothing is booked, it gives NONE,
    and the `row` of the passage `first` is the limit that was full.
    """
    passages, taken, count = place.passages, place.taken, len(place.passages)
    per_step = min(rate * place.step_h, count)
    for slot in range(_first_slot(passages[-1].due + place.no_slot - start, per_step) + count + 1):
        taken[slot] = False
    for at in range(len(passages)):
        own = passages[at]
        over = own.due + (own.delay if at < first else 0) - start
        if (
            (own.exempt or (at < first and own.delay < place.no_slot))
            and over >= 0
            and per_step > 0
        ):
            slot = _first_slot(over, per_step)
            while taken[slot]:
                slot += 1
            taken[slot] = True
    at, drained = first, start
    while at < len(passages) and (at <= last or passages[at].due < drained):
        own = passages[at]
        own.delay, full = own.forced, np.int64(NONE)
        while not own.exempt and own.delay < place.no_slot:
            slot = _first_slot(own.due + own.delay - start, per_step)
            if per_step > 0:
                while taken[slot]:
                    slot += 1
                own.delay = max(own.delay, start + int(slot / per_step + _EPSILON) - own.due)
            if own.delay >= place.no_slot:
                break
            blocked = steps_blocked(place.arrays, place.slack, own.option, own.delay)
            if blocked == 0:
                taken[slot] = True
                break
            full = _full_row(place, at)
            own.delay += blocked
        own.delay = min(own.delay, place.no_slot)
        if strict and (full != NONE or own.forced < own.delay == place.no_slot):
            passages[first].row = full
            _book(place, first, at, np.int64(-1))
            return NONE
        _book(place, at, at + 1, np.int64(1))
        if own.forced < own.delay < place.no_slot and per_step > 0:
            drained = max(drained, own.due + own.delay + 1)
        at += 1
    return at


@inner_kernel
def _first_slot(over: int, per_step: float) -> int:
    """The first slot that has not ended at this many steps from the start."""
    after = math.ceil((over + 1) * per_step - _EPSILON)
    return max(0, min(math.ceil(over * per_step - _EPSILON), after - 1))


@inner_kernel
def _book(place: Place, first: int, end: int, count: int) -> None:
    for at in range(first, end):
        own = place.passages[at]
        if not own.exempt and own.delay < place.no_slot:
            occupy(place.arrays, place.slack, own.option, own.delay, count)


@inner_kernel
def _full_row(place: Place, at: int) -> int:
    own = place.passages[at]
    option = place.arrays.options[own.option]
    if not own.exempt and own.delay < place.no_slot:
        for span in range(option.first_span, option.end_span):
            first, last = rows_of(place.arrays, span, own.delay)
            for row in range(first, last):
                if place.slack[row] <= 0:
                    return row
    return NONE


@inner_kernel
def _hotspot_start(place: Place, at: int, row: int) -> int:
    """The earliest time over among this passage and those before it that fill the row."""
    since = place.passages[at].due
    for earlier in range(at):
        own = place.passages[earlier]
        option = place.arrays.options[own.option]
        if own.due + own.delay < since and own.delay < place.no_slot:
            for span in range(option.first_span, option.end_span):
                first, last = rows_of(place.arrays, span, own.delay)
                if first <= row < last:
                    since = own.due + own.delay
    return since
