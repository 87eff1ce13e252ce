"""The ledger's kernels. `slack` is each row's capacity less the flights booked on it."""

import numpy as np

from optim.arrays import NONE, Ints
from optim.core.jit import as_int, inner_kernel, kernel
from optim.core.options import ChoiceArrays, cost_of, rows_of, slots_of


@inner_kernel
def occupy(arrays: ChoiceArrays, slack: Ints, option: int, slot: int, count: int) -> None:
    """Put `count` flights on the rows of a choice, or take them off if it is negative."""
    own = arrays.options[option]
    for span in range(own.first_span, own.end_span):
        first, last = rows_of(arrays, span, slot)
        for row in range(first, last):
            slack[np.uint64(row)] -= count


@inner_kernel
def steps_blocked(arrays: ChoiceArrays, slack: Ints, option: int, slot: int) -> int:
    """0 if the choice fits. Otherwise the option fits in none of this many slots from `slot` on."""
    own = arrays.options[option]
    for span in range(own.first_span, own.end_span):
        first, last = rows_of(arrays, span, slot)
        for row in range(last - 1, first - 1, -1):
            if slack[np.uint64(row)] <= 0:
                return arrays.cell[row] + 1 - arrays.spans[span, 0] - slot
    return 0


@inner_kernel
def cheapest_fit(
    arrays: ChoiceArrays, slack: Ints, flight: int, ceiling: float
) -> tuple[int, int, float]:
    """The option, slot and cost of the cheapest choice below the ceiling that fits, or NONE."""
    option, best_option, best_slot = as_int(arrays.flights[flight].reference), NONE, 0
    while option != NONE:
        first, last = slots_of(arrays, option)
        slot = max(arrays.on_time, first)
        while slot <= last:
            cost = cost_of(arrays, option, slot)
            if cost >= ceiling:
                break
            blocked = steps_blocked(arrays, slack, option, slot)
            if blocked == 0:
                best_option, best_slot, ceiling = option, slot, cost
                break
            slot += blocked
        for early in range(min(arrays.on_time - 1, last), first - 1, -1):
            cost = cost_of(arrays, option, early)
            if cost >= ceiling:
                break
            if steps_blocked(arrays, slack, option, early) == 0:
                best_option, best_slot, ceiling = option, early, cost
                break
        option = as_int(arrays.options[option].next)
    return best_option, best_slot, ceiling


@kernel
def book_cheapest(
    arrays: ChoiceArrays, slack: Ints, booked_option: Ints, booked_slot: Ints, flights: Ints
) -> None:
    for flight in flights:
        if booked_option[flight] != NONE:
            occupy(arrays, slack, booked_option[flight], booked_slot[flight], as_int(-1))
        option, slot, _ = cheapest_fit(arrays, slack, flight, np.inf)
        booked_option[flight], booked_slot[flight] = option, slot
        if option != NONE:
            occupy(arrays, slack, option, slot, as_int(1))


@kernel
def book_fitting(
    arrays: ChoiceArrays,
    slack: Ints,
    booked_option: Ints,
    booked_slot: Ints,
    wanted_option: Ints,
    wanted_slot: Ints,
) -> None:
    for pick in range(len(wanted_option)):
        option, slot = wanted_option[pick], wanted_slot[pick]
        flight = arrays.options[option].flight
        first, last = slots_of(arrays, option)
        allowed = booked_option[flight] == NONE and first <= slot <= last
        if allowed and steps_blocked(arrays, slack, option, slot) == 0:
            booked_option[flight], booked_slot[flight] = option, slot
            occupy(arrays, slack, option, slot, as_int(1))


@kernel
def release(
    arrays: ChoiceArrays, slack: Ints, booked_option: Ints, booked_slot: Ints, flights: Ints
) -> None:
    for flight in flights:
        if booked_option[flight] != NONE:
            occupy(arrays, slack, booked_option[flight], booked_slot[flight], as_int(-1))
            booked_option[flight] = NONE
