"""A ledger that finds a flight's cheapest trajectory at given prices, and takes bookings back."""

from collections import defaultdict

import numpy as np

from optim.arrays import NONE, Floats, Ints
from optim.ledger import Ledger
from optim.market.allocation import Allocation
from optim.market.costs import DelayCosts
from optim.market.search import Search
from optim.plan import Trajectory


class Desk(Ledger):
    """Costs are each airline's own, with its backlogs as they are in the allocation."""

    def __init__(self, costs: DelayCosts, allocation: Allocation) -> None:
        airspace = costs.airspace
        super().__init__(airspace.problem, airspace.routing, airspace.grid)
        self.tariff = costs.marginal(costs.shortfall(allocation))
        self.prohibitive = costs.prohibitive()
        self.cost = self.tariff.cancel.copy()  # by flight, as booked
        self.rows: dict[int, Ints] = {}  # by flight
        self.holders: dict[int, set[int]] = defaultdict(set)  # by row
        self._timetable, self._search = airspace.timetable, Search(airspace)
        self._following: dict[int, list[int]] = defaultdict(list)
        for flight in np.flatnonzero(self.problem.flights.previous != NONE).tolist():
            self._following[self.problem.flights.previous[flight]].append(flight)

    def book(self, flight: int, trajectory: Trajectory) -> None:
        leaving = trajectory.times[0] - self._timetable.first_departure[flight]
        landing = trajectory.times[-1] - self._timetable.first_arrival[flight]
        self.cost[flight] = (
            self.tariff.depart[flight, leaving] + self.tariff.arrive[flight, landing]
        )
        self.booked[flight] = trajectory
        self.rows[flight] = rows = self._search.rows(flight, trajectory)
        self.load[rows] += 1
        for row in rows.tolist():
            self.holders[row].add(flight)

    def release(self, flight: int) -> None:
        """Free a flight's room. Its times still bind its aircraft's other flights."""
        if (rows := self.rows.pop(flight, None)) is not None:
            self.load[rows] -= 1
            for row in rows.tolist():
                self.holders[row].remove(flight)

    def restore(self, flight: int, trajectory: Trajectory | None) -> None:
        self.release(flight)
        self.booked[flight], self.cost[flight] = None, self.tariff.cancel[flight]
        if trajectory:
            self.book(flight, trajectory)

    def book_free(self, flight: int, ceiling: float, price: Floats | float = 0.0) -> bool:
        """Book the cheapest trajectory that has room, if one costs less than the ceiling."""
        charged = np.where(self.load < self.grid.capacity, price, self.prohibitive)
        return self.book_cheapest(flight, min(ceiling, self.prohibitive / 2), charged)

    def book_cheapest(self, flight: int, ceiling: float, price: Floats) -> bool:
        """As `book_free`, but only the price keeps the flight off a full row."""
        depart, arrive = self.tariff.depart[flight].copy(), self.tariff.arrive[flight].copy()
        earliest, _ = self._departure_window(flight)
        depart[: earliest - self._timetable.first_departure[flight]] = np.inf
        for later in self._following[flight]:
            if onward := self.booked[later]:
                needed = onward.times[0] - self.problem.flights.turnaround[later]
                arrive[needed - self._timetable.first_arrival[flight] + 1 :] = np.inf
        _, trajectory = self._search.cheapest(flight, price, depart, arrive, ceiling)
        if trajectory:
            self.book(flight, trajectory)
        return trajectory is not None
