"""Ground holding, airborne holding and rerouting under sector and airport limits (Diao, ch. 3).

Each flight takes one simple route, with any legal departure and pace, or is cancelled. Limits (3.6
to 3.8), connections (3.9) and the longest flight time (3.10) hold, and the total cost is least.
By default a variable is a whole trajectory, priced as needed; `compact` has the thesis's own.
"""

from functools import partial

from optim.control import Control
from optim.plan import Solution
from optim.problem import Problem
from optim.sectors.params import Params
from optim.setting import ParameterError
from optim.trajectories.objective import COMMON, Objective
from optim.trajectories.planner import plan_flights
from optim.trajectories.search import branch_and_price


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    objective = _objective(params)
    if params.formulation == "trajectories" or problem.listing:
        return plan_flights(problem, objective, branch_and_price, params, control)
    from optim.sectors.compact import solve_compact

    finish = partial(solve_compact, params=params)
    return plan_flights(problem, objective, finish, params, control, gives_prices=False)


def _objective(params: Params) -> Objective:
    if params.objective == "common":
        return COMMON
    if params.total_exponent < params.ground_exponent:
        raise ParameterError("total_exponent", "must be at least ground_exponent")
    return Objective(exponents=(params.ground_exponent, params.total_exponent))
