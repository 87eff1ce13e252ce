"""What each flight may choose (eq. 1), and the connections that tie the choices together.

A plan has one gene for each flight: `route * n_slots + slot`. A route is a position among the
flight's options in the core, of which the reference is the first and the cancellation the last.
So the gene of a flight that keeps its schedule is the slot `on_time`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import NONE, Array, Floats, Ints, group_by, offsets
from optim.core.choices import Choices, Picks
from optim.core.costs import common_costs
from optim.core.jit import inner_kernel
from optim.problem import OPEN

Genes = NDArray[np.int32]

_FLIGHT = np.dtype(
    [
        ("reference", np.int64),  # into `Genome.routes`, where its other routes follow
        ("first_route", np.int64),  # these four bound its gene, inclusively
        ("last_route", np.int64),
        ("first_slot", np.int64),
        ("last_slot", np.int64),
        ("quickest", np.int64),  # the route of the shortest duration
        ("previous", np.int64),  # the flight that it waits for, or NONE
        ("lag", np.int64),  # its earliest slot, less that flight's slot and duration
        ("last_landing", np.int64),  # the most slot plus duration that lets its next flights fly
    ]
)


class Genome(NamedTuple):
    flights: Array  # records of _FLIGHT
    routes: Array  # the core's records of the options, by flight
    option: Ints  # by route: its number in the core
    delay_min: Floats  # by route, on time: its listed cost or weighted detour
    order: Ints  # the flights by departure, but each after its previous flight
    connected: Ints  # those that wait or are waited for, in that order
    next_start: Ints  # `next_flight[next_start[f]:next_start[f + 1]]` wait for flight f
    next_flight: Ints
    n_slots: int
    on_time: int
    step_min: float

    def picks(self, genes: Genes) -> Picks:
        route, slot = np.divmod(genes.astype(np.int64), self.n_slots)
        return Picks(self.option[self.flights["reference"] + route], slot)

    def genes(self, picks: Picks) -> Genes:
        route = np.argsort(self.option)[picks.option] - self.flights["reference"]
        return (route * self.n_slots + picks.slot).astype(np.int32)


def build_genome(choices: Choices) -> Genome:
    """With the options known so far. Only a flight that no plan can connect is cancelled."""
    problem, table, count = choices.problem, choices.pool.table, choices.problem.n_flights
    given, start = problem.flights, offsets(np.bincount(table["flight"], minlength=count))
    option = np.lexsort((table["late"] == NONE, table["flight"]))
    routes, ones = table[option], np.ones(count)
    unweighted = common_costs(problem)._replace(
        weight=ones, charge_rate=ones, cancel=problem.rules.cancel_cost * ones
    )
    on_time = Picks(option, np.full(len(option), choices.on_time))
    delay_min = choices.with_costs(unweighted).cost(on_time)

    flights, cancellation = np.zeros(count, _FLIGHT), np.diff(start) - 1
    flights["reference"], flights["last_route"] = start[:-1], (cancellation - 1) * ~given.exempt
    for name in ("first_slot", "last_slot"):
        flights[name] = choices.arrays.flights[name]
    by_duration = np.lexsort((routes["duration"], option < count, routes["flight"]))
    flights["quickest"] = (by_duration[start[:-1]] - start[:-1]) * ~given.exempt
    flights["previous"] = np.where(given.exempt, NONE, given.previous)
    flights["lag"] = given.departure[given.previous] + given.turnaround - given.departure
    order = np.argsort(choices.turn)
    shortest = routes["duration"][start[:-1] + flights["quickest"]]
    stranded = _bound_rotations(flights, shortest, order)
    flights["first_route"][stranded] = flights["last_route"][stranded] = cancellation[stranded]
    flights["first_slot"][stranded] = flights["last_slot"][stranded] = choices.on_time
    delay_min[start[1:][stranded] - 1] = 0  # every plan has it, so none is charged

    waiting = np.flatnonzero(flights["previous"] != NONE)
    next_start, position = group_by(flights["previous"][waiting], count)
    connected = order[((flights["previous"] != NONE) | (np.diff(next_start) > 0))[order]]
    scales = int(choices.n_slots), choices.on_time, float(problem.rules.step_min)
    rotations = order, connected, next_start, waiting[position]
    return Genome(flights, routes, option, delay_min, *rotations, *scales)


def _bound_rotations(flights: Array, shortest: Ints, order: Ints) -> Ints:
    """Set `last_landing`. Detach and return the flights whose aircraft cannot come in time."""
    previous, lag, last_slot = flights["previous"], flights["lag"], flights["last_slot"]
    waiting, earliest = order[previous[order] != NONE], flights["first_slot"].copy()
    for flight, inbound in zip(waiting, previous[waiting], strict=True):
        ready = max(earliest[flight], earliest[inbound] + shortest[inbound] + lag[flight])
        earliest[flight] = ready if ready <= last_slot[flight] else OPEN
    previous[earliest == OPEN] = NONE
    last_landing, waiting = flights["last_landing"], waiting[previous[waiting] != NONE][::-1]
    last_landing[:] = OPEN
    for flight, inbound in zip(waiting, previous[waiting], strict=True):
        latest = min(last_slot[flight], last_landing[flight] - shortest[flight])
        last_landing[inbound] = min(last_landing[inbound], latest - lag[flight])
    return np.flatnonzero(earliest == OPEN)


@inner_kernel
def decode(genome: Genome, flight: int, gene: int) -> tuple[int, np.int64]:
    """A position in `genome.routes`, and a slot."""
    route, slot = divmod(np.uint32(gene), np.uint32(genome.n_slots))
    return genome.flights[flight].reference + np.int64(route), np.int64(slot)


@inner_kernel
def squared_delay(genome: Genome, route: int, slot: int) -> float:
    """One flight's term of eq. 4."""
    return (abs(slot - genome.on_time) * genome.step_min + genome.delay_min[route]) ** 2


@inner_kernel
def earliest_slot(genome: Genome, genes: Genes, flight: int) -> int:
    own = genome.flights[flight]
    if own.previous == NONE:
        return own.first_slot
    route, slot = decode(genome, own.previous, genes[own.previous])
    return max(own.first_slot, slot + genome.routes[route].duration + own.lag)


@inner_kernel
def connect(genome: Genome, genes: Genes) -> None:
    """Move genes as little as makes every connection hold."""
    for flight in genome.connected:
        own, earliest = genome.flights[flight], earliest_slot(genome, genes, flight)
        route, slot = decode(genome, flight, genes[flight])
        if earliest + genome.routes[route].duration > own.last_landing:
            route = own.reference + own.quickest
        slot = max(earliest, min(slot, own.last_landing - genome.routes[route].duration))
        genes[flight] = (route - own.reference) * genome.n_slots + slot
