"""The last pass that turns a nearly valid plan into a valid one, and says what it moved."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Bools, offsets
from optim.capacity import CapacityGrid
from optim.ledger import Ledger
from optim.plan import Plan, Trajectory
from optim.problem import Problem
from optim.rotations import rotation_order
from optim.routing import Routing, fastest_route


class Repaired(NamedTuple):
    plan: Plan
    moved: Bools  # flights that do not fly exactly as proposed


def repair(problem: Problem, routing: Routing, grid: CapacityGrid, proposal: Plan) -> Repaired:
    """Keep each proposed trajectory that fits; give each other flight its cheapest free slot.

    Proposed routes must be sound, but may break any limit, rotation or bound on delay. A displaced
    flight tries its own route with and without holding, and its fastest; if none has a slot it is
    cancelled. A flight that the proposal cancels is tried on its fastest route.
    """
    ledger = Ledger(problem, routing, grid)
    order = rotation_order(problem.flights.previous, proposal.departure)
    proposed = [proposal.trajectory(flight) for flight in range(problem.n_flights)]
    # Keeping first stops one displaced flight from pushing out a chain of others.
    displaced = [flight for flight in order if not _keep(ledger, flight, proposed[flight])]
    moved = np.zeros(problem.n_flights, np.bool_)
    for flight in displaced:
        own = proposed[flight]
        waited_for_previous = problem.flights.previous[flight] != NONE
        if waited_for_previous and _keep(ledger, flight, own):
            continue
        slots = [ledger.nearest_slot(flight, shape) for shape in _shapes(ledger, flight, own)]
        if free := [slot for slot in slots if slot is not None]:
            ledger.book(flight, min(free, key=lambda slot: ledger.delay_cost(flight, slot)))
        moved[flight] = bool(free) or own is not None
    return Repaired(ledger.plan(), moved)


def _keep(ledger: Ledger, flight: int, trajectory: Trajectory | None) -> bool:
    if trajectory is None or not ledger.fits(flight, trajectory):
        return False
    ledger.book(flight, trajectory)
    return True


def _shapes(ledger: Ledger, flight: int, own: Trajectory | None) -> list[Trajectory]:
    routing = ledger.routing
    routes = [] if own is None else [own.links]
    routes.append(fastest_route(routing, flight, ledger.problem.flights.origin[flight]))
    direct = [Trajectory(route, offsets(routing.steps[route])) for route in routes]
    return direct if own is None else [own, *direct]
