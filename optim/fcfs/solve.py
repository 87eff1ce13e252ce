"""In order of scheduled departure, each flight takes the first free slot on its fastest route.

It never leaves early, reroutes or holds. A flight with no slot within the longest ground delay is
cancelled, and so are the later flights of its aircraft.
"""

from optim.capacity import CapacityGrid, build_grid
from optim.control import Control
from optim.fcfs.params import Params
from optim.ledger import Ledger
from optim.plan import Plan, Solution
from optim.problem import Problem
from optim.rotations import rotation_order
from optim.routing import Routing, build_routing, scheduled_plan


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    routing = build_routing(problem)
    return Solution(first_come_first_served(problem, routing, build_grid(problem, routing)))


def first_come_first_served(problem: Problem, routing: Routing, grid: CapacityGrid) -> Plan:
    ledger, schedule = Ledger(problem, routing, grid), scheduled_plan(problem, routing)
    for flight in rotation_order(problem.flights.previous, problem.flights.departure):
        wanted = schedule.trajectory(flight)
        if wanted and (slot := ledger.nearest_slot(flight, wanted, advance=False)):
            ledger.book(flight, slot)
    return ledger.plan()
