"""Takes back delay that does not pay for itself.

Each plan has a price: the squared delay that it will spend to be rid of one unit of congestion.
A flight is taken out and put back at the slot and route where its squared delay plus the price of
the congestion that it adds is least. Connections hold throughout.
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


@kernel
def take_back_delay(
    choices: Choices,
    workload: Workload,
    traffic: Traffic,
    parent: Genes,
    price: float,
    start: int,
    budget: int,
) -> int:
    """Revisit the flights that differ from the parent's, then the other delayed flights.

    Both rounds go through the day from position `start` until the budget of trials is spent.
    Returns the trials made.
    """
    trials, size = 0, len(choices.order)
    for new_ones in (True, False):
        for position in range(start - size, start):
            flight = choices.order[position]
            own = gene(traffic.genes, flight)
            due = own != gene(parent, flight) if new_ones else own != (0, 0)
            if due and own[ROUTE] != NONE:
                trials += _refile(choices, workload, traffic, flight, price)
                if trials >= budget:
                    return trials
    return trials


@kernel
def _refile(
    choices: Choices, workload: Workload, traffic: Traffic, flight: int, price: float
) -> int:
    scheduled = choices.flights[flight]["departure"]
    best_shift, best_route = gene(traffic.genes, flight)
    take_out(choices, workload, traffic, flight)
    visits = visits_of(choices, workload, flight, best_route)
    added = added_congestion(workload, traffic, visits, scheduled + best_shift, np.inf)
    # The margin lets an equally good choice nearer the schedule and the first route win.
    best = delay(choices, flight, best_shift, best_route) ** 2 + price * added + 1e-9
    earliest, trials = earliest_shift(choices, traffic.genes, flight), 1
    last_arrival = _last_arrival(choices, traffic.genes, flight)
    for route in range(choices.flights[flight]["routes"]):
        visits = visits_of(choices, workload, flight, route)
        spare = last_arrival - arrival(choices, flight, earliest, route)
        latest = min(choices.max_ground, earliest + spare)
        shift = first_shift(earliest, latest)
        while shift != OPEN:
            squared = delay(choices, flight, shift, route) ** 2
            if squared >= best:
                break
            enough = (best - squared) / price
            added = added_congestion(workload, traffic, visits, scheduled + shift, enough)
            if added < enough:
                best, best_shift, best_route = squared + price * added, shift, route
            shift, trials = shift_after(shift, earliest, latest), trials + 1
    move(choices, workload, traffic, flight, best_shift, best_route)
    return trials


@kernel
def _last_arrival(choices: Choices, genes: Genes, flight: int) -> int:
    """The latest that a flight can arrive without moving those that wait for it."""
    latest, follower = OPEN, choices.flights[flight]["follower"]
    while follower != NONE:
        outbound, (shift, route) = choices.flights[follower], gene(genes, follower)
        if route != NONE:
            latest = min(latest, outbound["departure"] + shift - outbound["turnaround"])
        follower = outbound["sibling"]
    return latest
