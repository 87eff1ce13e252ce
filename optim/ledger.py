"""A plan built one flight at a time, which never breaks a rule."""

import numpy as np
from numba import njit

from optim.arrays import NONE, Ints
from optim.booking import first_full_row, row_buffer, trajectory_rows
from optim.capacity import CapacityGrid
from optim.plan import Plan, Trajectory
from optim.problem import OPEN, Problem
from optim.routing import Routing


class Ledger:
    """Book each flight after its previous flight. Those never booked are cancelled."""

    def __init__(self, problem: Problem, routing: Routing, grid: CapacityGrid) -> None:
        self.problem, self.routing, self.grid = problem, routing, grid
        self.load = np.zeros_like(grid.capacity)
        self.booked: list[Trajectory | None] = [None] * problem.n_flights
        self._rows = row_buffer(grid)

    def fits(self, flight: int, trajectory: Trajectory) -> bool:
        departure = trajectory.times[:1]
        earliest, latest = self._departure_window(flight)
        allowed = earliest <= departure[0] <= latest
        return allowed and self._first_free(flight, trajectory, departure) is not None

    def nearest_slot(
        self, flight: int, shape: Trajectory, *, advance: bool = True
    ) -> Trajectory | None:
        """The same route and pace, at the free departure closest to the schedule."""
        scheduled = self.problem.flights.departure[flight]
        earliest, latest = self._departure_window(flight)
        slots = np.arange(earliest if advance else max(earliest, scheduled), latest + 1)[::-1]
        later_on_ties = np.argsort(np.abs(slots - scheduled), kind="stable")
        return self._first_free(flight, shape, slots[later_on_ties])

    def book(self, flight: int, trajectory: Trajectory) -> None:
        count = trajectory_rows(self.grid, *self._ends(flight), *trajectory, self._rows)
        self.load[self._rows[:count]] += 1
        self.booked[flight] = trajectory

    def delay_cost(self, flight: int, trajectory: Trajectory) -> float:
        """The common cost in steps, before the flight's weight."""
        ground = abs(trajectory.times[0] - self.problem.flights.departure[flight])
        return ground + self.problem.rules.airborne_factor * self._airborne(flight, trajectory)

    def plan(self) -> Plan:
        return Plan.from_trajectories(self.booked)

    def _ends(self, flight: int) -> tuple[int, int]:
        return self.problem.flights.origin[flight], self.problem.flights.destination[flight]

    def _airborne(self, flight: int, trajectory: Trajectory) -> int:
        return trajectory.times[-1] - trajectory.times[0] - self.routing.fastest[flight]

    def _departure_window(self, flight: int) -> tuple[int, int]:
        flights, rules = self.problem.flights, self.problem.rules
        latest = int(flights.departure[flight]) + rules.max_ground
        earliest = int(flights.departure[flight]) - rules.max_advance
        if (previous := flights.previous[flight]) != NONE:
            inbound = self.booked[previous]
            ready = OPEN if inbound is None else inbound.times[-1] + flights.turnaround[flight]
            earliest = max(earliest, int(ready))
        return earliest, latest

    def _first_free(self, flight: int, shape: Trajectory, slots: Ints) -> Trajectory | None:
        if self._airborne(flight, shape) > self.problem.rules.max_airborne:
            return None
        elapsed = shape.times - shape.times[0]
        ends = self._ends(flight)
        slot = _first_free(self.grid, self.load, *ends, shape.links, elapsed, slots, self._rows)
        return None if slot == NONE else Trajectory(shape.links, elapsed + slot)


@njit(cache=True, nogil=True)
def _first_free(
    grid: CapacityGrid,
    load: Ints,
    origin: int,
    destination: int,
    links: Ints,
    elapsed: Ints,
    slots: Ints,
    rows: Ints,
) -> int:
    for slot in slots:
        count = trajectory_rows(grid, origin, destination, links, elapsed + slot, rows)
        if first_full_row(grid.capacity, load, rows[:count]) == NONE:
            return slot
    return NONE
