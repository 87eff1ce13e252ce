"""The schedule-based allocation (eq. 2): each airline's endowment.

Every flight asks for its reference. At each step the waiting flights are scaled back, in
proportion, until they fit the limits; the rest of each asks again a step later. Only the public
schedule is used, so no airline can gain by what it says about its costs.
"""

from typing import Any, NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.core.choices import Choices, Picks
from optim.core.jit import inner_kernel, kernel
from optim.core.mixture import DUST, Shares
from optim.core.options import ChoiceArrays, rows_of

QUEUE = np.dtype([("flight", int), ("slot", int), ("waiting", float), ("granted", float)])
"""An airline's flights that would use the same rows. One of them, at its slot, stands for all."""


class _Rationing(NamedTuple):
    departure: Ints  # these five by flight
    previous: Ints  # the flight that it waits for, or NONE
    spare: Ints  # the delay of that flight which it can absorb
    queue: Ints
    left: Floats  # the share that has not left
    released: Floats  # by flight and delay
    slack: Floats  # these two by row
    asked: Floats
    queues: Array  # records of QUEUE
    asking: Ints  # the queues that ask in this step


def proportional_allocation(choices: Choices) -> Shares:
    problem, flights, count = choices.problem, choices.problem.flights, choices.problem.n_flights
    limits = choices.only(np.arange(len(choices.rows)) < choices.rows.n_limits)
    previous = np.where(flights.exempt, NONE, flights.previous)
    spare = flights.departure - choices.arrival(choices.schedule)[previous] - flights.turnaround
    queue = choices.all_flights
    if not problem.listing:
        level = np.nan_to_num(flights.level, nan=NONE)
        keys = np.column_stack((flights.airline, flights.origin, flights.destination, level))
        queue = np.unique(keys, axis=0, return_inverse=True)[1]
    left, released = np.ones(count), np.zeros((count, problem.rules.max_ground + 1))
    state = _Rationing(
        *(flights.departure.copy(), previous, spare, queue, left, released),
        *(limits.rows.capacity.astype(np.float64), np.zeros(len(limits.rows))),
        *(np.zeros(count, QUEUE), np.empty(count, np.int64)),
    )
    _ration(limits.arrays, state, np.argsort(flights.departure, kind="stable"))
    (flight, delay), cancelled = np.nonzero(released), np.flatnonzero(left > DUST)
    picks = Picks.joined(
        Picks(choices.pool.reference[flight], choices.on_time + delay),
        choices.cancelling(cancelled),
    )
    return Shares(picks, np.append(released[flight, delay], left[cancelled]))


@inner_kernel
def _ready(state: _Rationing, flight: int, delay: int) -> float:
    """The share of a flight that has not left, and whose aircraft is there."""
    if state.previous[flight] == NONE or state.left[flight] <= DUST:
        return state.left[flight]
    landed = 0.0
    for earlier in range(min(delay + state.spare[flight] + 1, state.released.shape[1])):
        landed += state.released[state.previous[flight], earlier]
    return state.left[flight] - max(1 - landed, 0.0)


@inner_kernel
def _ask(arrays: ChoiceArrays, state: _Rationing, queue: Any, taken: float, more: float) -> float:
    """Take some slack on a queue's rows and ask for more. Return the fraction that all can get."""
    own, fraction = arrays.options[arrays.flights[queue.flight].reference], np.inf
    for span in range(own.first_span, own.end_span):
        first, last = rows_of(arrays, span, queue.slot)
        for row in range(first, last):
            state.slack[row] -= taken
            state.asked[row] += more
            if state.slack[row] <= DUST:
                fraction = 0.0
            elif state.asked[row] > DUST / 2:
                fraction = min(fraction, state.slack[row] / state.asked[row])
    return fraction


@inner_kernel
def _share_out(arrays: ChoiceArrays, state: _Rationing, n_asking: int) -> None:
    """Raise every queue's granted fraction together; a queue stops when a row of its own fills."""
    remaining, asking = 1.0, state.asking
    while n_asking and remaining > 0:
        n_rising, rise = 0, remaining
        for position in range(n_asking):
            queue = state.queues[asking[position]]
            if _ask(arrays, state, queue, 0.0, 0.0) > 0:
                rise = min(rise, _ask(arrays, state, queue, 0.0, queue.waiting))
                asking[n_rising], n_rising = asking[position], n_rising + 1
        for position in range(n_rising):
            queue = state.queues[asking[position]]
            queue.granted += rise * queue.waiting
            _ask(arrays, state, queue, rise * queue.waiting, -queue.waiting)
        n_asking, remaining = n_rising, remaining - rise


@kernel
def _ration(arrays: ChoiceArrays, state: _Rationing, by_departure: Ints) -> None:
    departure, max_ground, count = state.departure, state.released.shape[1] - 1, len(by_departure)
    step, oldest, newest = np.int64(0), 0, 0
    while oldest < count:
        while newest < count and departure[by_departure[newest]] <= step:
            newest += 1
        n_asking = np.int64(0)
        for position in range(oldest, newest):
            flight = by_departure[position]
            queue, delay = state.queues[state.queue[flight]], step - departure[flight]
            ready = _ready(state, flight, delay)
            if ready > DUST:
                if queue.waiting == 0:
                    queue.flight, queue.slot, queue.granted = flight, arrays.on_time + delay, 0.0
                    state.asking[n_asking], n_asking = state.queue[flight], n_asking + 1
                queue.waiting += ready
        _share_out(arrays, state, n_asking)
        # Within its own queue an airline sends the longest waiting flight first.
        for position in range(oldest, newest):
            flight = by_departure[position]
            queue, delay = state.queues[state.queue[flight]], step - departure[flight]
            share, queue.waiting = min(_ready(state, flight, delay), queue.granted), 0.0
            if share > DUST:
                state.released[flight, delay] = share
                state.left[flight] -= share
                queue.granted -= share
        step += 1
        while oldest < newest and departure[by_departure[oldest]] + max_ground < step:
            oldest += 1
