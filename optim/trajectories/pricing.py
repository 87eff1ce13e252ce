"""Runs the path search for many flights: against prices, or one by one into the room left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Floats, Ints
from optim.problem import OPEN
from optim.trajectories.paths import cheapest_path, new_scratch, price_ends
from optim.trajectories.space import RawColumn, Space, make_column

TOLERANCE = 1e-6
"""A saving below this is rounding error."""

TIE_BREAK = 1e-7
"""A price on each step of delay, so that even a flight of weight zero flies, and on time."""

NOT_BEFORE, NOT_AFTER, NOT_ON_LINK, NOT_CANCELLED = range(4)


class Ban(NamedTuple):
    """Something that a branch of the search forbids one flight."""

    flight: int
    kind: int
    place: int = 0  # a node, or for NOT_ON_LINK a link
    step: int = 0


def ban_table(bans: Sequence[Ban]) -> Ints:
    return np.array(bans, np.int64).reshape(-1, len(Ban._fields))


@njit(cache=True, nogil=True, no_cfunc_wrapper=True)
def price_flights(
    space: Space, price: Floats, flights: Ints, step_price: Floats, ceiling: Floats, bans: Ints
) -> tuple[Floats, list[RawColumn]]:
    """A bound on each flight's cheapest choice, capped at its ceiling, and the choices below it.

    `step_price` is paid on each step of a flight's delay. `bans` has a `Ban` in each row.
    """
    work, tariff = new_scratch(space), space.tariff
    bound, found = ceiling.copy(), []
    for index, flight in enumerate(flights):
        if ceiling[index] <= 0 and step_price[index] >= 0:
            continue
        cancel = price_ends(space, work, price, flight) + tariff.weight[flight] * tariff.cancel
        cancel += step_price[index] * space.timetable.longest_delay
        restricted = False
        for ban in range(len(bans)):
            if bans[ban, 0] != flight:
                continue
            restricted, kind, place, step = True, bans[ban, 1], bans[ban, 2], bans[ban, 3]
            if kind == NOT_BEFORE:
                work.earliest[place] = max(work.earliest[place], step)
            elif kind == NOT_AFTER:
                work.latest[place] = min(work.latest[place], step)
            elif kind == NOT_ON_LINK:
                work.banned[place] = True
            else:
                cancel = np.inf
        value, bound[index], links, times = cheapest_path(
            space, work, price, flight, step_price[index], min(ceiling[index], cancel)
        )
        if value < ceiling[index] - TOLERANCE:
            found.append(make_column(space, flight, links, times))
        if restricted:
            work.earliest[:], work.latest[:], work.banned[:] = -OPEN, OPEN, False
    return bound, found


@njit(cache=True, nogil=True, no_cfunc_wrapper=True)
def book_in_turn(
    space: Space, room: Ints, flights: Ints, held_start: Ints, held_rows: Ints
) -> list[RawColumn]:
    """Each flight gives back the rows that it holds, then takes its cheapest free trajectory.

    A flight with none is cancelled. `room` is updated, and falls below zero only where such a
    cancellation strands a flight that is already booked.
    """
    work, tariff, booked = new_scratch(space), space.tariff, []
    price = np.empty(len(room), np.float64)
    for row in range(len(room)):
        price[row] = 0.0 if room[row] > 0 else np.inf
    for index, flight in enumerate(flights):
        for row in held_rows[held_start[index] : held_start[index + 1]]:
            room[row] += 1
            price[row] = 0.0 if room[row] > 0 else np.inf
        cancel = price_ends(space, work, price, flight) + tariff.weight[flight] * tariff.cancel
        cancel += TIE_BREAK * (space.timetable.longest_delay + 1)
        # A low ceiling makes the search short, and most flights need no more.
        ceiling = tariff.weight[flight] * tariff.cancel / 4**5 + TIE_BREAK
        for attempt in range(6):
            ceiling = cancel if attempt == 5 else min(ceiling, cancel)
            _, _, links, times = cheapest_path(space, work, price, flight, TIE_BREAK, ceiling)
            if len(links):
                break
            ceiling *= 4
        column = make_column(space, flight, links, times)
        for row in column[5]:
            room[row] -= 1
            price[row] = 0.0 if room[row] > 0 else np.inf
        booked.append(column)
    return booked
