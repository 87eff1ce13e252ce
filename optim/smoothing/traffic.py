"""The load that one plan puts on the cells, kept up to date as its flights move.

Going from one plan to another costs only as much as the flights in which they differ.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Ints
from optim.smoothing.choices import ROUTE, SHIFT, Choices, Genes, gene
from optim.smoothing.kernel import inlined, kernel
from optim.smoothing.workload import Workload


class Traffic(NamedTuple):
    genes: Genes  # the plan that is loaded
    load: Array  # flights, by cell
    excess: Ints  # by cell; see `Workload`


def no_traffic(choices: Choices, workload: Workload) -> Traffic:
    genes = np.zeros((2, len(choices.flights)), np.int32)
    genes[ROUTE] = NONE
    excess = workload.idle_excess.copy()
    return Traffic(genes, np.zeros(len(excess), np.int32), excess)


@inlined
def visits_of(choices: Choices, workload: Workload, flight: int, route: int) -> Array:
    index = choices.flights[flight]["first_route"] + route
    first, last = workload.visit_start[index], workload.visit_start[index + 1]
    return workload.visits[first : first if route == NONE else last]


@kernel
def cells_of(meter: Array, visit: Array, departure: int) -> tuple[int, int]:
    """The first cell of a visit, and the one after its last."""
    step = departure + visit["enter"]
    if meter["window"] > 1:
        step = (step + meter["phase"]) // meter["window"]
    return meter["first_cell"] + step, meter["first_cell"] + step + visit["steps"]


@kernel
def _work(meter: Array, count: Array, cell: int, first: int, last: int) -> int:
    """What a visit to the cells from `first` to before `last` adds to one cell's workload."""
    if not first <= cell < last:
        return 0
    hand_overs = (cell == first) + (cell == last - 1)
    others = count[np.uint64(cell)]
    return meter["monitoring"] + meter["coordination"] * hand_overs + meter["conflict"] * others


@kernel
def _tally(meter: Array, traffic: Traffic, first: int, last: int, sign: int) -> None:
    count, reach, added = traffic.load, meter["reach"], 0
    # A flight pairs up with the others only, so it leaves the count first and joins it last.
    if sign < 0:
        for cell in range(first, last):
            count[cell] -= 1
    for cell in range(first - reach, last + reach):
        added += _work(meter, count, cell + reach, first, last)
        traffic.excess[np.uint64(cell)] += sign * added
        added -= _work(meter, count, cell - reach, first, last)
    if sign > 0:
        for cell in range(first, last):
            count[cell] += 1


@kernel
def move(
    choices: Choices, workload: Workload, traffic: Traffic, flight: int, shift: int, route: int
) -> None:
    """Give a flight another slot and route; a route of NONE takes it out."""
    for sign in (-1, 1):
        if sign > 0:
            traffic.genes[SHIFT, flight], traffic.genes[ROUTE, flight] = shift, route
        loaded_shift, loaded_route = gene(traffic.genes, flight)
        departure = choices.flights[flight]["departure"] + loaded_shift
        for visit in visits_of(choices, workload, flight, loaded_route):
            meter = workload.meters[visit["meter"]]
            first, last = cells_of(meter, visit, departure)
            _tally(meter, traffic, first, last, sign)


@kernel
def take_out(choices: Choices, workload: Workload, traffic: Traffic, flight: int) -> None:
    move(choices, workload, traffic, flight, np.int64(0), np.int64(NONE))


@kernel
def load_plan(choices: Choices, workload: Workload, traffic: Traffic, genes: Genes) -> None:
    for flight in choices.order:
        shift, route = gene(genes, flight)
        if (shift, route) != gene(traffic.genes, flight):
            move(choices, workload, traffic, flight, shift, route)


@kernel
def added_congestion(
    workload: Workload, traffic: Traffic, visits: Array, departure: int, enough: float
) -> float:
    """What a flight that is not loaded would add by these visits. It stops once above `enough`."""
    total = 0.0
    for visit in visits:
        meter = workload.meters[visit["meter"]]
        first, last = cells_of(meter, visit, departure)
        reach, added, above = meter["reach"], 0, 0
        for cell in range(first - reach, last + reach):
            added += _work(meter, traffic.load, cell + reach, first, last)
            above += max(0, added + min(0, traffic.excess[np.uint64(cell)]))
            added -= _work(meter, traffic.load, cell - reach, first, last)
        total += above * meter["worth"]
        if total > enough:
            break
    return total
