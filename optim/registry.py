"""The planners by name.

Each is a subpackage with `params.Params`, a frozen dataclass that imports no solver, and
`solve.solve(problem, params, control)`.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from optim.control import Control
from optim.plan import Solution
from optim.problem import Problem

BASELINES = ("fcfs", "casa")
"""What every other plan is compared with, so they run with any planner."""
PLANNERS = (*BASELINES, "sectors", "columns", "smoothing", "distributed", "market")

Solver = Callable[[Problem, Any, Control], Solution]


def params_type(planner: str) -> type:
    return import_module(f"optim.{planner}.params").Params


def solver(planner: str) -> Solver:
    return import_module(f"optim.{planner}.solve").solve
