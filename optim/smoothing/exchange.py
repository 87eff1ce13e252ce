"""Lowers the cost of a valid plan by letting delayed flights take other flights' places.

A flight draws a slot and route that is cheaper for it. Those in its way are taken out and booked
again at their cheapest free choice. The exchange stands unless it makes the plan dearer.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.smoothing.booking import book_cheapest, flight_cost
from optim.smoothing.choices import (
    ROUTE,
    SHIFT,
    Choices,
    Genes,
    arrival,
    delay,
    earliest_shift,
    gene,
)
from optim.smoothing.kernel import kernel
from optim.smoothing.traffic import Traffic, cells_of, move, take_out, visits_of
from optim.smoothing.workload import Workload


class Sweep(NamedTuple):
    """One attempt for each of `flights`, with its random numbers."""

    flights: Ints
    draws: Floats  # by attempt: for the route, for the slot, and for who must make way
    shuffled: Ints  # all flights
    settled: Genes  # the plan before the attempt in hand
    lifted: Ints  # room for the flights that an attempt takes out


def draw_sweep(traffic: Traffic, flights: Ints, rng: np.random.Generator) -> Sweep:
    size = traffic.genes.shape[1]
    draws, room = rng.random((len(flights), 3)), np.empty(size, np.int64)
    return Sweep(rng.permutation(flights), draws, rng.permutation(size), traffic.genes.copy(), room)


@kernel
def exchange_slots(choices: Choices, limits: Workload, traffic: Traffic, sweep: Sweep) -> None:
    for attempt in range(len(sweep.flights)):
        flight, draws = sweep.flights[attempt], sweep.draws[attempt]
        shift, route = _cheaper_choice(choices, traffic.genes, flight, draws)
        if route == NONE:
            continue
        count = _lift(choices, limits, traffic, sweep.lifted, np.int64(0), flight)
        move(choices, limits, traffic, flight, shift, route)
        count, cleared = _clear_way(choices, limits, traffic, sweep, count, flight, draws[2])
        lifted = sweep.lifted[:count]
        if cleared:
            _rebook(choices, limits, traffic, lifted[1:])
        dearer = _cost(choices, traffic.genes, lifted) > _cost(choices, sweep.settled, lifted)
        for each in lifted:
            if dearer or not cleared:
                shift, route = gene(sweep.settled, each)
                move(choices, limits, traffic, each, shift, route)
            sweep.settled[SHIFT, each], sweep.settled[ROUTE, each] = gene(traffic.genes, each)


@kernel
def _cheaper_choice(choices: Choices, genes: Genes, flight: int, draws: Floats) -> tuple[int, int]:
    """A random slot and route with no more delay than the flight has, or a route of NONE."""
    shift, route = gene(genes, flight)
    allowed, routes = delay(choices, flight, shift, route), 0
    for route in range(choices.flights[flight]["routes"]):
        routes += delay(choices, flight, np.int64(0), route) <= allowed
    route = int(draws[0] * routes)
    spare = int(allowed - delay(choices, flight, np.int64(0), route))
    earliest = max(earliest_shift(choices, genes, flight), -spare)
    slots = min(choices.max_ground, spare) - earliest + 1
    return earliest + int(draws[1] * slots), route if slots > 0 else NONE


@kernel
def _lift(
    choices: Choices, limits: Workload, traffic: Traffic, lifted: Ints, count: int, flight: int
) -> int:
    """Take out a flight and the later flights of its aircraft, and list them after the others."""
    position, lifted[count], count = count, flight, count + 1
    while position < count:
        take_out(choices, limits, traffic, lifted[position])
        follower = choices.flights[lifted[position]]["follower"]
        while follower != NONE:
            listed = False
            for earlier in range(count):
                listed |= lifted[earlier] == follower
            if not listed:
                lifted[count], count = follower, count + 1
            follower = choices.flights[follower]["sibling"]
        position += 1
    return count


@kernel
def _clear_way(
    choices: Choices,
    limits: Workload,
    traffic: Traffic,
    sweep: Sweep,
    count: int,
    flight: int,
    draw: float,
) -> tuple[int, bool]:
    """Lift a flight from each cell that this one overloads. That fails where a cell is closed."""
    shift, route = gene(traffic.genes, flight)
    for visit in visits_of(choices, limits, flight, route):
        meter = limits.meters[visit["meter"]]
        first, last = cells_of(meter, visit, choices.flights[flight]["departure"] + shift)
        for cell in range(first, last):
            if traffic.excess[cell] <= 0:
                continue
            if traffic.load[cell] == 1:
                return count, False
            other = _occupant(choices, limits, traffic, sweep.shuffled, flight, meter, cell, draw)
            if other == NONE:
                return count, False
            count = _lift(choices, limits, traffic, sweep.lifted, count, other)
    return count, True


@kernel
def _occupant(
    choices: Choices,
    limits: Workload,
    traffic: Traffic,
    shuffled: Ints,
    flight: int,
    meter: Array,
    cell: int,
    draw: float,
) -> int:
    """A random flight in a cell, flown by another aircraft than this flight is, or NONE."""
    begins = (cell - meter["first_cell"]) * meter["window"] - meter["phase"]
    start = int(draw * len(shuffled))
    for position in range(start - len(shuffled), start):
        other = shuffled[position]
        shift, route = gene(traffic.genes, other)
        departure = choices.flights[other]["departure"] + shift
        if route == NONE or departure >= begins + meter["window"]:
            continue
        same_aircraft = choices.flights[other]["aircraft"] == choices.flights[flight]["aircraft"]
        if same_aircraft or arrival(choices, other, shift, route) < begins:
            continue
        for visit in visits_of(choices, limits, other, route):
            first, last = cells_of(limits.meters[visit["meter"]], visit, departure)
            if first <= cell < last:
                return other
    return NONE


@kernel
def _rebook(choices: Choices, limits: Workload, traffic: Traffic, flights: Ints) -> None:
    """Book flights in the order of the day, so that each follows its previous flight."""
    for position in range(len(flights)):
        for other in range(position + 1, len(flights)):
            if choices.flights[flights[other]]["rank"] < choices.flights[flights[position]]["rank"]:
                flights[position], flights[other] = flights[other], flights[position]
        book_cheapest(choices, limits, traffic, flights[position])


@kernel
def _cost(choices: Choices, genes: Genes, flights: Ints) -> float:
    total = 0.0
    for flight in flights:
        shift, route = gene(genes, flight)
        total += flight_cost(choices, flight, shift, route)
    return total
