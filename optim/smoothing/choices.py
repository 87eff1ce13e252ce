"""What each flight may choose (eq. 1), and the connections that tie the choices together.

A plan's genes are an array by `SHIFT` or `ROUTE`, then by flight: steps after the scheduled
departure, and the position of the route among the flight's own. All zeros is the schedule. A
route of NONE is a flight that does not fly.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.alternatives import Alternatives
from optim.arrays import NONE, Array, Ints
from optim.plan import Plan
from optim.problem import OPEN, Problem
from optim.rotations import rotation_order
from optim.smoothing.kernel import kernel

Genes = NDArray[np.int32]
SHIFT, ROUTE = 0, 1

_FLIGHT = np.dtype(
    [
        ("departure", np.int64),
        ("first_route", np.int64),
        ("routes", np.int64),
        ("previous", np.int64),
        ("turnaround", np.int64),
        ("follower", np.int64),  # a flight whose previous flight this is, or NONE
        ("sibling", np.int64),  # the next flight with the same previous flight, or NONE
        ("rank", np.int64),  # position in `Choices.order`
        ("aircraft", np.int64),  # the first flight of its rotation
        ("last_arrival", np.int64),  # any later, and a following flight misses its last slot
        ("stranded", np.int64),  # 1 if no plan gets its aircraft there in time
        ("weight", np.float64),
    ]
)


class Choices(NamedTuple):
    flights: Array  # records of _FLIGHT
    order: Ints  # by scheduled departure, but each flight after its previous flight
    route_steps: Ints
    max_advance: int
    max_ground: int
    airborne_factor: float
    cancel_steps: float  # the cost of a cancellation, as a delay


def build_choices(problem: Problem, routes: Alternatives) -> Choices:
    given, rules = problem.flights, problem.rules
    order = rotation_order(given.previous, given.departure)
    flights = np.zeros(problem.n_flights, _FLIGHT)
    for name in ("departure", "previous", "turnaround", "weight"):
        flights[name] = getattr(given, name)
    flights["first_route"], flights["routes"] = routes.first, routes.offered
    flights["rank"][order] = flights["aircraft"] = np.arange(problem.n_flights)
    flights["follower"], flights["sibling"], flights["last_arrival"] = NONE, NONE, OPEN
    choices = Choices(
        flights=flights,
        order=order,
        route_steps=routes.steps,
        max_advance=int(rules.max_advance),
        max_ground=int(rules.max_ground),
        airborne_factor=float(rules.airborne_factor),
        cancel_steps=rules.cancel_cost / rules.step_min,
    )
    _tie_rotations(choices, routes.steps[routes.first])
    return choices


def _tie_rotations(choices: Choices, fastest: Ints) -> None:
    flights = choices.flights
    connected = choices.order[flights["previous"][choices.order] != NONE]
    earliest = flights["departure"] - choices.max_advance
    latest = flights["departure"] + choices.max_ground
    for flight in connected:
        own, previous = flights[flight], flights["previous"][flight]
        inbound = flights[previous]
        ready = earliest[previous] + fastest[previous] + own["turnaround"]
        earliest[flight] = max(earliest[flight], ready)
        own["stranded"] = inbound["stranded"] or ready > latest[flight]
        own["aircraft"], own["sibling"] = inbound["aircraft"], inbound["follower"]
        inbound["follower"] = flight
    for flight in connected[flights["stranded"][connected] == 0][::-1]:
        own, inbound = flights[flight], flights[flights["previous"][flight]]
        last_slot = min(latest[flight], own["last_arrival"] - fastest[flight])
        inbound["last_arrival"] = min(inbound["last_arrival"], last_slot - own["turnaround"])


@kernel
def flying_steps(choices: Choices, flight: int, route: int) -> int:
    return choices.route_steps[choices.flights[flight]["first_route"] + route]


@kernel
def arrival(choices: Choices, flight: int, shift: int, route: int) -> int:
    return choices.flights[flight]["departure"] + shift + flying_steps(choices, flight, route)


@kernel
def delay(choices: Choices, flight: int, shift: int, route: int) -> float:
    """The shift plus the weighted detour, in steps: the paper's δ."""
    if route == NONE:
        return choices.cancel_steps
    detour = flying_steps(choices, flight, route) - flying_steps(choices, flight, np.int64(0))
    return abs(shift) + choices.airborne_factor * detour


@kernel
def gene(genes: Genes, flight: int) -> tuple[Any, Any]:
    """A flight's shift and route, widened so that each kernel is compiled for one type."""
    return np.int64(genes[SHIFT, flight]), np.int64(genes[ROUTE, flight])


@kernel
def earliest_shift(choices: Choices, genes: Genes, flight: int) -> int:
    """OPEN if the flight that brings the aircraft does not fly."""
    own = choices.flights[flight]
    if own["previous"] == NONE:
        return -choices.max_advance
    shift, route = gene(genes, own["previous"])
    if route == NONE:
        return OPEN
    ready = arrival(choices, own["previous"], shift, route) + own["turnaround"]
    return max(-choices.max_advance, ready - own["departure"])


@kernel
def shift_after(shift: int, earliest: int, latest: int) -> int:
    """The next of a range in the order 0, 1, -1, 2, -2 and so on, or OPEN after the last."""
    mirrored = -shift if shift > 0 else 1 - shift
    if earliest <= mirrored <= latest:
        return mirrored
    further = shift + 1 if shift > 0 else shift - 1
    return further if earliest <= further <= latest else OPEN


@kernel
def first_shift(earliest: int, latest: int) -> int:
    """The shift of a range that is nearest the schedule, or OPEN if the range is empty."""
    return min(max(0, earliest), latest) if earliest <= latest else OPEN


@kernel
def connect(choices: Choices, genes: Genes) -> None:
    """Move genes as little as brings them within their bounds and makes every connection hold."""
    for flight in choices.order:
        own = choices.flights[flight]
        shift, route = gene(genes, flight)
        if own["stranded"]:
            genes[SHIFT, flight], genes[ROUTE, flight] = 0, NONE
            continue
        earliest, route = earliest_shift(choices, genes, flight), max(route, 0)
        while arrival(choices, flight, earliest, route) > own["last_arrival"]:
            route -= 1
        spare = own["last_arrival"] - arrival(choices, flight, shift, route)
        genes[SHIFT, flight] = max(earliest, min(shift + min(spare, 0), choices.max_ground))
        genes[ROUTE, flight] = route


@kernel
def flight_delays(choices: Choices, genes: Genes, delays: Array) -> None:
    for flight in range(len(delays)):
        shift, route = gene(genes, flight)
        delays[flight] = delay(choices, flight, shift, route)


def to_plan(choices: Choices, routes: Alternatives, genes: Genes) -> Plan:
    departures = choices.flights["departure"] + genes[SHIFT]
    return Plan.from_trajectories(
        [
            None if route == NONE else routes.trajectory(first + route, departure)
            for first, route, departure in zip(routes.first, genes[ROUTE], departures, strict=True)
        ]
    )
