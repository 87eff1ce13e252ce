"""Turns a flow, which may divide a flight, into one trajectory for each flight.

The largest shares are booked first. A flight whose shares no longer fit takes its cheapest free
trajectory at the market's prices. Then flights trade whole slots.
"""

import numpy as np

from optim.arrays import Floats
from optim.control import Control
from optim.market.allocation import Allocation
from optim.market.costs import DelayCosts
from optim.market.desk import Desk
from optim.market.swaps import swap_slots
from optim.plan import Plan, Trajectory
from optim.rotations import rotation_order


def whole_flights(
    costs: DelayCosts, flow: Allocation, price: Floats, swap_tries: int, control: Control
) -> Plan:
    """Flights that there is no time left to search for come back cancelled."""
    problem, desk = costs.airspace.problem, Desk(costs, flow)
    offered, fullest = _offered(flow, problem.n_flights), flow.fullest()
    share = np.bincount(fullest.flight, fullest.share, problem.n_flights)
    order = rotation_order(problem.flights.previous, -share.round(6)).tolist()
    for flight in order:
        _book_offered(desk, flight, offered[flight][:1])
    for flight in order:
        booked = desk.booked[flight] or _book_offered(desk, flight, offered[flight])
        if not booked and not control.expired:
            desk.book_free(flight, np.inf, price)
    swap_slots(desk, price, swap_tries, control)
    return desk.plan()


def count_outside(allocation: Allocation, plan: Plan) -> int:
    """Flights that fly a trajectory on which the allocation had no part of them."""
    offered = _offered(allocation, len(plan.cancelled))
    return sum(
        not any(all(map(np.array_equal, flown, each)) for each in own)
        for flight, own in enumerate(offered)
        if (flown := plan.trajectory(flight))
    )


def _offered(allocation: Allocation, n_flights: int) -> list[list[Trajectory]]:
    """Each flight's trajectories, from the largest share down."""
    offered: list[list[Trajectory]] = [[] for _ in range(n_flights)]
    for piece in np.argsort(-allocation.share, kind="stable"):
        if trajectory := allocation.paths.trajectory(piece):
            offered[allocation.flight[piece]].append(trajectory)
    return offered


def _book_offered(desk: Desk, flight: int, trajectories: list[Trajectory]) -> bool:
    free = next((each for each in trajectories if desk.fits(flight, each)), None)
    if free:
        desk.book(flight, free)
    return free is not None
