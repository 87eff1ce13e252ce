"""The kernels of the improvement: one ejection chain after another."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.core.fitting import cheapest_fit, occupy
from optim.core.jit import Record, as_int, inner_kernel, kernel
from optim.core.ledger import Ledger
from optim.core.options import ChoiceArrays, cost_of, rows_of
from optim.core.pricing import TOLERANCE

MOVE = np.dtype([("flight", np.int64), ("option", np.int64), ("slot", np.int64)])
"""A flight of the chain, with the choice that it held before."""


class Holders(NamedTuple):
    """Every option's spans in order of their first cell, to find who is on a row."""

    first: Array
    last: Array
    reach: Array  # no span up to this one gets to this cell, from any slot
    option: Array
    flight: Array


class Candidates(NamedTuple):
    """Flight f may eject others to take the choices `start[f]:start[f + 1]`, cheapest first."""

    start: Ints
    option: Ints
    slot: Ints
    cost: Floats


class ChainSearch(NamedTuple):
    slack: Ints  # these three are the ledger's
    option: Ints
    slot: Ints
    price: Floats
    moves: Array  # records of MOVE; its length limits the chain
    in_chain: Array  # by flight
    random: Array  # the generator's state
    unit: float


def new_search(
    ledger: Ledger, price: Floats, random: Array, unit: float, most_ejections: int
) -> ChainSearch:
    count = len(ledger.booked.option)
    scratch = np.empty(most_ejections + 1, MOVE), np.zeros(count, np.bool_)
    return ChainSearch(ledger.slack, *ledger.booked, price, *scratch, random, unit)


@inner_kernel
def _uniform(state: Array) -> float:
    """Marsaglia's xorshift, scrambled by a product. NumPy's generators need reference counts."""
    bits = state[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state[0] = bits
    return ((bits * np.uint64(2685821657736338717) >> np.uint64(11)) + 0.5) / 2.0**53


@inner_kernel
def _best_ejecting(
    arrays: ChoiceArrays,
    search: ChainSearch,
    candidates: Candidates,
    move: Record,
    ceiling: float,
    best: float,
    penalty: float,
) -> int:
    """The candidate below the ceiling that beats `best`, with a guess at its ejections."""
    chosen = NONE
    for candidate in range(candidates.start[move.flight], candidates.start[move.flight + 1]):
        option, slot = candidates.option[candidate], candidates.slot[candidate]
        value = candidates.cost[candidate]
        if value >= min(ceiling, best):
            break
        if option == move.option and slot == move.slot:
            continue
        noise = 0.5 + _uniform(search.random)
        for span in range(arrays.options[option].first_span, arrays.options[option].end_span):
            first, last = rows_of(arrays, span, slot)
            surcharge = penalty
            for row in range(first, last):
                if search.slack[np.uint64(row)] <= 0:
                    value, surcharge = value + noise * (search.price[row] + surcharge), penalty / 4
            if value >= best:
                break
        if value < best:
            chosen, best = candidate, value
    return chosen


@inner_kernel
def _holder_to_eject(
    arrays: ChoiceArrays, search: ChainSearch, holders: Holders, row: int, end_row: int
) -> int:
    """A flight on an overloaded row that is not in the chain, or NONE.

    One that stays for all of the overloaded rows that follow is the likeliest.
    """
    cell = last_cell = arrays.cell[row]
    for later in range(row + 1, end_row):
        if search.slack[later] < 0:
            last_cell = arrays.cell[later]
    low, high = 0, len(holders.reach)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if holders.reach[middle] <= cell else (low, middle)
    chosen, best = NONE, 0.0
    for span in range(low, len(holders.first)):
        if holders.first[span] > cell:
            break
        flight = holders.flight[span]
        if search.option[flight] != holders.option[span] or search.in_chain[flight]:
            continue
        slot = search.slot[flight]
        if holders.first[span] + slot <= cell < holders.last[span] + slot:
            # The nearer it is to the start of its own stay, the less it must be delayed.
            score = _uniform(search.random) / (1 + last_cell - holders.first[span] - slot)
            score *= 1.0 if holders.last[span] + slot > last_cell else 0.25
            score = score if _uniform(search.random) < 0.7 else _uniform(search.random) / 4
            if score > best:
                chosen, best = as_int(flight), score
    return chosen


@inner_kernel
def _lift(arrays: ChoiceArrays, search: ChainSearch, flight: int, length: int) -> float:
    """Release a flight as the chain's next one, and return what it cost."""
    move = search.moves[length]
    move.flight, move.option, move.slot = flight, search.option[flight], search.slot[flight]
    occupy(arrays, search.slack, move.option, move.slot, as_int(-1))
    search.option[flight], search.in_chain[flight] = NONE, True
    return cost_of(arrays, move.option, move.slot)


@inner_kernel
def _chain(
    arrays: ChoiceArrays,
    search: ChainSearch,
    holders: Holders,
    candidates: Candidates,
    flight: int,
    allowed: float,
) -> tuple[float, int]:
    """Run one chain. Return its rise in cost, which is infinite if it fails, and its length."""
    rise, length = -_lift(arrays, search, flight, as_int(0)), as_int(1)
    penalty = search.unit * 0.05 * 40 ** _uniform(search.random)
    for position in range(len(search.moves)):
        if position == length:
            break
        move, ceiling = search.moves[position], allowed - rise
        option, slot, cost = cheapest_fit(arrays, search.slack, move.flight, ceiling)
        if length < len(search.moves):
            # The first flight must not simply take its own place again.
            stays = position == 0 and cost > -rise - TOLERANCE
            to_beat = np.inf if stays else cost + (option == NONE) * search.unit
            other = _best_ejecting(arrays, search, candidates, move, ceiling, to_beat, penalty)
            if other != NONE:
                option, slot = candidates.option[other], candidates.slot[other]
                cost = candidates.cost[other]
        if option == NONE:
            return np.inf, length
        search.option[move.flight], search.slot[move.flight], rise = option, slot, rise + cost
        occupy(arrays, search.slack, option, slot, as_int(1))
        for span in range(arrays.options[option].first_span, arrays.options[option].end_span):
            first, last = rows_of(arrays, span, slot)
            for row in range(first, last):
                if search.slack[np.uint64(row)] >= 0:
                    continue
                if length == len(search.moves):
                    return np.inf, length
                ejected = _holder_to_eject(arrays, search, holders, row, last)
                if ejected == NONE:
                    return np.inf, length
                rise -= _lift(arrays, search, ejected, length)
                length += 1
    return rise, length


@kernel
def run(
    arrays: ChoiceArrays,
    search: ChainSearch,
    holders: Holders,
    candidates: Candidates,
    movers: Ints,
    n_chains: int,
    temperature: float,
    best_cost: float,
    best_option: Ints,
    best_slot: Ints,
) -> float:
    """Start chains at random `movers`. Keep any plan below `best_cost`, and return its cost."""
    cost = 0.0
    for flight in range(len(best_option)):
        cost += cost_of(arrays, search.option[flight], search.slot[flight])
    for done in range(n_chains + 1):
        # Copying the plan at each gain would cost more than the chains do.
        if (done % 32 == 0 or done == n_chains) and cost < best_cost - TOLERANCE:
            best_cost = cost
            for flight in range(len(best_option)):
                best_option[flight], best_slot[flight] = search.option[flight], search.slot[flight]
        if done == n_chains:
            break
        flight = movers[int(_uniform(search.random) * len(movers))]
        allowed = -temperature * np.log(_uniform(search.random))
        rise, length = _chain(arrays, search, holders, candidates, flight, allowed)
        cost += rise if rise < np.inf else 0.0
        for position in range(length):
            move = search.moves[position]
            search.in_chain[move.flight] = False
            if rise < np.inf:
                continue
            option = search.option[move.flight]
            if option != NONE:
                occupy(arrays, search.slack, option, search.slot[move.flight], as_int(-1))
            occupy(arrays, search.slack, move.option, move.slot, as_int(1))
            search.option[move.flight], search.slot[move.flight] = move.option, move.slot
    return best_cost
