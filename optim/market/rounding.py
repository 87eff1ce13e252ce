"""Turns an allocation, which may split a flight, into one trajectory for each flight.

The largest shares are booked first. A flight whose shares no longer fit takes its cheapest free
trajectory at the market's prices. Last, flights move into any cheaper room that is left.
"""

import numpy as np

from optim.arrays import NONE, Floats
from optim.control import Control
from optim.ledger import Ledger
from optim.market.allocation import Allocation
from optim.market.costs import DelayCosts
from optim.market.search import Search
from optim.plan import Plan, Trajectory
from optim.rotations import rotation_order

PASSES = 3


class _Desk(Ledger):
    """A ledger that can find a flight's cheapest free trajectory, and take a booking back."""

    def __init__(self, costs: DelayCosts, allocation: Allocation) -> None:
        airspace = costs.airspace
        super().__init__(airspace.problem, airspace.routing, airspace.grid)
        self._tariff, self._timetable = (
            costs.marginal(costs.shortfall(allocation)),
            airspace.timetable,
        )
        self._search, self._prohibitive = Search(airspace), costs.prohibitive()
        self._following: list[list[int]] = [[] for _ in self.booked]
        for flight, previous in enumerate(self.problem.flights.previous):
            if previous != NONE:
                self._following[previous].append(flight)

    def book_cheapest(self, flight: int, price: Floats | float) -> None:
        self._book_below(flight, price, self._prohibitive / 2)

    def improve(self, flight: int) -> bool:
        """Rebook the flight if free room offers it something cheaper."""
        if (old := self.booked[flight]) is None:
            return self._book_below(flight, 0.0, self._prohibitive / 2)
        if not self.delay_cost(flight, old):
            return False
        rows = self._search.rows(flight, old)
        self.load[rows] -= 1
        cost = self._tariff.depart[flight, self._leaving_slot(flight, old.times[0])]
        cost += self._tariff.arrive[flight, old.times[-1] - self._timetable.first_arrival[flight]]
        improved = self._book_below(flight, 0.0, cost * (1 - 1e-9))
        self.load[rows] += not improved
        return improved

    def _book_below(self, flight: int, price: Floats | float, ceiling: float) -> bool:
        depart, arrive = self._tariff.depart[flight].copy(), self._tariff.arrive[flight].copy()
        depart[: self._leaving_slot(flight, self._departure_window(flight)[0])] = np.inf
        for later in self._following[flight]:
            if onward := self.booked[later]:
                needed = onward.times[0] - self.problem.flights.turnaround[later]
                arrive[needed - self._timetable.first_arrival[flight] + 1 :] = np.inf
        charged = np.where(self.load < self.grid.capacity, price, self._prohibitive)
        _, trajectory = self._search.cheapest(flight, charged, depart, arrive, ceiling)
        if trajectory:
            self.book(flight, trajectory)
        return trajectory is not None

    def _leaving_slot(self, flight: int, step: int) -> int:
        return step - self.problem.flights.departure[flight] + self._timetable.on_time


def whole_flights(
    costs: DelayCosts, allocation: Allocation, price: Floats, control: Control
) -> Plan:
    """Flights that there is no time left to search for come back cancelled."""
    problem, desk = costs.airspace.problem, _Desk(costs, allocation)
    offered = _offered(allocation, problem.n_flights)
    largest = np.zeros(problem.n_flights)
    np.maximum.at(largest, allocation.flight, allocation.share)
    order = rotation_order(problem.flights.previous, -largest.round(6))
    for flight in order:
        _book_offered(desk, flight, offered[flight][:1])
    for flight in order:
        booked = desk.booked[flight] or _book_offered(desk, flight, offered[flight])
        if not booked and not control.expired:
            desk.book_cheapest(flight, price)
    for _ in range(PASSES):
        if not sum(desk.improve(flight) for flight in order if not control.expired):
            break
    return desk.plan()


def count_outside(allocation: Allocation, plan: Plan) -> int:
    """Flights that fly a trajectory on which the allocation had no part of them."""
    offered, flown = _offered(allocation, len(plan.cancelled)), np.flatnonzero(~plan.cancelled)
    return sum(
        not any(_same(plan.trajectory(flight), each) for each in offered[flight])
        for flight in flown
    )


def _same(one: Trajectory | None, other: Trajectory) -> bool:
    return one is not None and all(map(np.array_equal, one, other))


def _offered(allocation: Allocation, n_flights: int) -> list[list[Trajectory]]:
    """Each flight's trajectories, from the largest share down."""
    offered: list[list[Trajectory]] = [[] for _ in range(n_flights)]
    for piece in np.argsort(-allocation.share, kind="stable"):
        if trajectory := allocation.paths.trajectory(piece):
            offered[allocation.flight[piece]].append(trajectory)
    return offered


def _book_offered(desk: Ledger, flight: int, trajectories: list[Trajectory]) -> bool:
    free = next((each for each in trajectories if desk.fits(flight, each)), None)
    if free:
        desk.book(flight, free)
    return free is not None
