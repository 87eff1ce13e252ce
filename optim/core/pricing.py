"""Prices the known choices. With running sums of the prices, a span costs two look-ups."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.core.jit import as_int, inner_kernel, kernel
from optim.core.options import ChoiceArrays, cost_of, delay_of, rows_of, slots_of

TOLERANCE = 1e-6
"""A saving below this is rounding error."""


class RunningSums(NamedTuple):
    """By row: the sums over the rows before it. Either is empty if it would be all zeros."""

    price: Floats
    forbidden: Array


def running_sums(price: Floats | None) -> RunningSums:
    none = np.empty(0, np.int32)
    if price is None:
        return RunningSums(np.empty(0), none)
    sums, forbidden = np.zeros(len(price) + 1), np.isinf(price)
    if forbidden.any():
        price, none = np.where(forbidden, 0.0, price), np.zeros(len(sums), np.int32)
        np.cumsum(forbidden, out=none[1:])
    np.cumsum(price, out=sums[1:])
    return RunningSums(sums, none)


@inner_kernel
def with_prices(
    arrays: ChoiceArrays, sums: RunningSums, option: int, slot: int, value: float, enough: float
) -> float:
    """`value` plus the prices of a choice's rows. It stops adding once that is above `enough`."""
    own = arrays.options[option]
    for span in range(own.first_span, own.end_span if len(sums.price) else 0):
        first, last = rows_of(arrays, span, slot)
        if first < last:
            value += sums.price[last] - sums.price[first]
            if len(sums.forbidden) and sums.forbidden[last] > sums.forbidden[first]:
                return np.inf
            if value > enough:
                break
    return value


@kernel
def price_picks(
    arrays: ChoiceArrays, sums: RunningSums, option: Ints, slot: Ints, total: Floats
) -> None:
    for pick in range(len(option)):
        cost = cost_of(arrays, option[pick], slot[pick])
        total[pick] = with_prices(arrays, sums, option[pick], slot[pick], cost, np.inf)


@kernel
def cheapest(
    arrays: ChoiceArrays,
    sums: RunningSums,
    flights: Ints,
    delay_price: Floats,
    bound: Floats,
    best_option: Ints,
    best_slot: Ints,
) -> None:
    """Lower each `bound` to the flight's cheapest choice. A tie goes to the earlier option."""
    for index in range(len(flights)):
        ceiling = best = bound[index]
        option, rate = as_int(arrays.flights[flights[index]].reference), delay_price[index]
        while option != NONE and (best > 0 or rate < 0):
            first, last = slots_of(arrays, option)
            for slot in range(max(arrays.on_time, first), last + 1):
                value = cost_of(arrays, option, slot) + rate * delay_of(arrays, option, slot)
                if value >= best and rate >= 0:
                    break  # costs grow away from the schedule
                value = with_prices(arrays, sums, option, slot, value, best)
                if value < best:
                    best = value
                    if best < ceiling - TOLERANCE:
                        best_option[index], best_slot[index] = option, slot
            for slot in range(min(arrays.on_time - 1, last), first - 1, -1):
                value = cost_of(arrays, option, slot) + rate * delay_of(arrays, option, slot)
                if value >= best and rate >= 0:
                    break
                value = with_prices(arrays, sums, option, slot, value, best)
                if value < best:
                    best = value
                    if best < ceiling - TOLERANCE:
                        best_option[index], best_slot[index] = option, slot
            option = as_int(arrays.options[option].next)
        bound[index] = best


@kernel
def within(
    arrays: ChoiceArrays,
    sums: RunningSums,
    flights: Ints,
    delay_price: Floats,
    limit: Floats,
    found_option: Ints,
    found_slot: Ints,
) -> int:
    """Count the choices within their flight's limit, and list as many as there is space for."""
    count = 0
    for index in range(len(flights)):
        option, most = as_int(arrays.flights[flights[index]].reference), limit[index]
        while option != NONE:
            first, last = slots_of(arrays, option)
            for slot in range(first, last + 1):
                value = cost_of(arrays, option, slot)
                value += delay_price[index] * delay_of(arrays, option, slot)
                if value <= most:
                    value = with_prices(arrays, sums, option, slot, value, most)
                elif slot >= arrays.on_time and delay_price[index] >= 0:
                    break
                if value <= most and value < np.inf:
                    if count < len(found_option):
                        found_option[count], found_slot[count] = option, slot
                    count += 1
            option = as_int(arrays.options[option].next)
    return count
