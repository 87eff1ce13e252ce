"""Books flights under the hard limits, at the least common cost.

The traffic here is a plain count, and always a valid plan: a flight that is not booked is
cancelled, and so are those that wait for its aircraft.
"""

import numpy as np

from optim.arrays import NONE
from optim.problem import OPEN
from optim.smoothing.choices import (
    ROUTE,
    Choices,
    Genes,
    arrival,
    delay,
    earliest_shift,
    first_shift,
    gene,
    shift_after,
)
from optim.smoothing.kernel import kernel
from optim.smoothing.traffic import Traffic, added_congestion, move, take_out, visits_of
from optim.smoothing.workload import Workload

_LEAST_WEIGHT = 1e-6  # a flight whose delay is free still gets no more than it needs


@kernel
def flight_cost(choices: Choices, flight: int, shift: int, route: int) -> float:
    weight = max(choices.flights[flight]["weight"], _LEAST_WEIGHT)
    return weight * delay(choices, flight, shift, route)


@kernel
def book_plan(choices: Choices, limits: Workload, traffic: Traffic, genes: Genes) -> None:
    """Keep each flight of a plan that fits, then give the others their cheapest free choice."""
    for flight in choices.order:
        take_out(choices, limits, traffic, flight)
    for flight in choices.order:
        shift, route = gene(genes, flight)
        connects = shift >= earliest_shift(choices, traffic.genes, flight)
        if connects and _fits(choices, limits, traffic, flight, shift, route):
            move(choices, limits, traffic, flight, shift, route)
    for flight in choices.order:
        if traffic.genes[ROUTE, flight] == NONE:
            book_cheapest(choices, limits, traffic, flight)


@kernel
def book_cheapest(choices: Choices, limits: Workload, traffic: Traffic, flight: int) -> None:
    """Book a flight where it and its later flights, none of them booked yet, would cost least."""
    earliest, latest = earliest_shift(choices, traffic.genes, flight), choices.max_ground
    best_shift, best_route = gene(traffic.genes, flight)
    cancelling = flight_cost(choices, flight, best_shift, best_route)
    # The margin has a flight fly when that costs the same as cancelling it.
    best = cancelling + _knock_on(choices, flight, np.int64(OPEN)) + 1e-9
    for route in range(choices.flights[flight]["routes"]):
        shift = first_shift(earliest, latest)
        while shift != OPEN:
            cost = flight_cost(choices, flight, shift, route)
            if cost >= best:
                break
            cost += _knock_on(choices, flight, arrival(choices, flight, shift, route))
            if cost < best and _fits(choices, limits, traffic, flight, shift, route):
                best, best_shift, best_route = cost, shift, route
            shift = shift_after(shift, earliest, latest)
    move(choices, limits, traffic, flight, best_shift, best_route)


@kernel
def _fits(
    choices: Choices, limits: Workload, traffic: Traffic, flight: int, shift: int, route: int
) -> bool:
    visits = visits_of(choices, limits, flight, route)
    departure = choices.flights[flight]["departure"] + shift
    return added_congestion(limits, traffic, visits, departure, 0.0) == 0


@kernel
def _knock_on(choices: Choices, flight: int, arrives: int) -> float:
    """What an arrival costs the aircraft's next flights in empty skies. OPEN is no arrival."""
    cost, follower = 0.0, choices.flights[flight]["follower"]
    while follower != NONE:
        outbound = choices.flights[follower]
        wait = max(0, arrives + outbound["turnaround"] - outbound["departure"])
        route = NONE if wait > choices.max_ground else 0
        cost += flight_cost(choices, follower, wait, route)
        arrives = OPEN if route == NONE else arrival(choices, follower, wait, route)
        follower = outbound["follower"]
    return cost
