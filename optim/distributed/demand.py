"""Sorts flights into commodities, and each commodity into batches that are due to leave together.

A commodity is an aircraft class on an origin-destination pair. The class takes in the links that a
flight's level admits and its delay weight, so that the aircraft of a commodity are interchangeable.
A flight in a rotation is a batch of its own, because its times bind another flight.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.problem import Problem
from optim.rotations import rotation_order
from optim.routing import Routing


class Commodities(NamedTuple):
    origin: Ints
    destination: Ints
    aircraft_class: Ints
    layer: Ints  # these three as in `Routing`
    target: Ints
    fastest: Ints
    airborne_cost: Floats  # of each step beyond the fastest route


class Batches(NamedTuple):
    commodity: Ints
    scheduled: Ints
    due: Ints  # the schedule, or later if the aircraft cannot be there by then
    first_slot: Ints  # the step of the first column of `slot_cost`
    slot_cost: Floats  # by batch and departure slot; infinite where it cannot leave
    stay_cost: Floats  # of an aircraft that never leaves


class Demand(NamedTuple):
    commodities: Commodities
    batches: Batches
    batch: Ints  # by flight


def build_demand(problem: Problem, routing: Routing, weight: Floats) -> Demand:
    """`weight` is what the objective charges each flight for a minute of delay."""
    flights, rules = problem.flights, problem.rules
    sample, commodity = _distinct(flights.origin, routing.target, flights.aircraft_class, weight)
    commodities = Commodities(
        origin=flights.origin[sample],
        destination=flights.destination[sample],
        aircraft_class=flights.aircraft_class[sample],
        layer=routing.layer[sample],
        target=routing.target[sample],
        fastest=routing.fastest[sample],
        airborne_cost=weight[sample] * rules.airborne_factor * rules.step_min,
    )
    index = np.arange(problem.n_flights)
    in_rotation = (flights.previous != NONE) | np.isin(index, flights.previous)
    sample, batch = _distinct(flights.departure, commodity, np.where(in_rotation, index, NONE))
    due, slot_cost, stay_cost = _departure_costs(problem, routing, weight)
    batches = Batches(
        commodity=commodity[sample],
        scheduled=flights.departure[sample],
        due=due[sample],
        first_slot=flights.departure[sample] - rules.max_advance,
        slot_cost=slot_cost[sample],
        stay_cost=stay_cost[sample],
    )
    return Demand(commodities, batches, batch)


def _distinct(*columns: Array) -> tuple[Ints, Ints]:
    """One position of each distinct row, and the number of each position's row."""
    rows = np.column_stack(columns)
    _, sample, number = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return sample, number


def _departure_costs(
    problem: Problem, routing: Routing, weight: Floats
) -> tuple[Ints, Floats, Floats]:
    """By flight. A slot also bears the delay that it passes on to the aircraft's next flights."""
    flights, rules = problem.flights, problem.rules
    delays = np.arange(-rules.max_advance, rules.max_ground + 1)
    slots = flights.departure[:, None] + delays
    slot_cost = weight[:, None] * rules.step_min * np.abs(delays)
    stay_cost = weight * rules.cancel_cost
    order = rotation_order(flights.previous, flights.departure)
    linked = [
        (flight, previous, routing.fastest[previous] + flights.turnaround[flight])
        for flight, previous in zip(order, flights.previous[order], strict=True)
        if previous != NONE
    ]
    for flight, previous, lag in reversed(linked):
        options = np.append(slot_cost[flight], stay_cost[flight])
        best_from = np.minimum.accumulate(options[::-1])[::-1]
        ready = np.clip(slots[previous] + lag - slots[flight, 0], 0, len(delays))
        slot_cost[previous] += best_from[ready]
        stay_cost[previous] += stay_cost[flight]
    due, earliest = flights.departure.copy(), slots[:, 0].copy()
    for flight, previous, lag in linked:
        due[flight] = max(due[flight], due[previous] + lag)
        earliest[flight] = max(earliest[flight], earliest[previous] + lag)
    return due, np.where(slots < earliest[:, None], np.inf, slot_cost), stay_cost
