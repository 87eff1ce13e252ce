"""Conflict-free 4D trajectories on airways, by column generation (Diao, ch. 4).

Each flight takes one trajectory at the airways' own speeds, or is cancelled (4.7), so that every
entrance limit and closure holds (4.8), as do the scenario's other limits and its rotations. The
sum of fuel, delay and cancellation costs is least. The start is Algorithm 1.
"""

from optim.columns.params import Params
from optim.control import Control
from optim.plan import Solution
from optim.problem import Problem
from optim.trajectories.objective import Objective
from optim.trajectories.planner import plan_flights
from optim.trajectories.search import branch_and_price, restricted_master


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    holding = params.holding or problem.listing is not None  # nobody holds in the listed form
    objective = Objective(holding=holding, fuel_cost_per_kg=params.fuel_cost_per_kg)
    finish = branch_and_price if params.finish == "branch_and_price" else restricted_master
    return plan_flights(problem, objective, finish, params, control)
