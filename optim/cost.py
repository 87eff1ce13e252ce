"""The common cost, as solvers count it. The auditor counts it again on its own."""

import numpy as np

from optim.arrays import Floats
from optim.plan import Plan
from optim.problem import Problem
from optim.routing import Routing


def flight_costs(problem: Problem, routing: Routing, plan: Plan) -> Floats:
    flights, rules, departure = problem.flights, problem.rules, plan.departure
    airborne = plan.arrival - departure - routing.fastest
    steps = np.abs(departure - flights.departure) + rules.airborne_factor * airborne
    return flights.weight * np.where(plan.cancelled, rules.cancel_cost, steps * rules.step_min)
