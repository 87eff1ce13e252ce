"""What every party to the market knows: the schedule, the routes and the limits."""

from typing import NamedTuple

from optim.arrays import Ints
from optim.capacity import CapacityGrid, build_grid
from optim.market.corridors import Corridors, build_corridors
from optim.problem import Problem
from optim.routing import Routing, build_routing


class Timetable(NamedTuple):
    """A flight's time is counted in slots: steps since the earliest that it could be there.

    A flight that leaves in slot s and keeps to its fastest route at top speed arrives in slot s.
    """

    origin: Ints
    destination: Ints
    first_departure: Ints  # the steps of slot 0
    first_arrival: Ints
    on_time: int  # the slot of the schedule
    n_departures: int  # slots
    max_airborne: int

    @property
    def n_arrivals(self) -> int:
        return self.n_departures + self.max_airborne


class Airspace(NamedTuple):
    problem: Problem
    routing: Routing
    grid: CapacityGrid
    corridors: Corridors
    timetable: Timetable


def build_airspace(problem: Problem) -> Airspace:
    flights, rules, routing = problem.flights, problem.rules, build_routing(problem)
    timetable = Timetable(
        origin=flights.origin,
        destination=flights.destination,
        first_departure=flights.departure - rules.max_advance,
        first_arrival=flights.departure + routing.fastest - rules.max_advance,
        on_time=rules.max_advance,
        n_departures=rules.max_advance + rules.max_ground + 1,
        max_airborne=rules.max_airborne,
    )
    grid, corridors = build_grid(problem, routing), build_corridors(problem, routing)
    return Airspace(problem, routing, grid, corridors, timetable)
