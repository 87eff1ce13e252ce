"""Runs one planner on one scenario. Only a plan that passes the audit comes back."""

import logging
import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from airlane.config.replay import ReplaySettings
from airlane.cores import available_cores
from airlane.errors import InputError
from airlane.results.causes import Restraints
from airlane.results.errors import InvalidPlanError
from airlane.results.frames import to_frame
from airlane.results.plan_tables import plan_tables
from airlane.results.unplanned import NO_REPLAY, Unplanned
from airlane.scenario.airline_costs import with_airline_costs
from airlane.scenario.model import LoadedScenario
from airlane.store.schema import Table
from airlane.store.tables import all_tables
from optim.audit import Audit, audit
from optim.control import Control
from optim.plan import Solution
from optim.problem import Problem
from optim.registry import params_type, solver
from optim.setting import ParameterError, idle_when_listed
from optim.warmup import warmup_problem


@dataclass(frozen=True)
class PlanResult:
    method: str
    solution: Solution
    audit: Audit
    solve_s: float
    tables: dict[Table, pl.DataFrame]
    overloads: dict[str, float]  # columns of `plan_outcomes`

    @property
    def summary(self) -> dict[str, Any]:
        cost, bound = float(self.audit.cost.sum()), self.solution.lower_bound
        return {
            "method": self.method,
            "status": self.solution.status,
            "cost": cost,
            "lower_bound": None if bound is None else min(float(bound), cost),
            "solve_s": self.solve_s,
            "details": self.solution.details,
        }


class _Compiling(Control):
    """Reports none of the tiny problem's figures, which would pass for the user's."""

    def report(self, stage: str, cost: float | None = None, bound: float | None = None) -> None:
        super().report("later runs skip this")


@cache
def warm_up(method: str, listed: bool) -> None:
    """Compile or load a planner's kernels for one form, so that its clock need not count that."""
    solver(method)(warmup_problem(listed), params_type(method)(), _Compiling(name="compiling"))


def run_planner(
    method: str,
    scenario: LoadedScenario,
    params: Any,
    *,
    seed: int = 0,
    time_limit_s: float = math.inf,
    threads: int | None = None,
    replay: ReplaySettings = NO_REPLAY,
) -> PlanResult:
    solve, threads = solver(method), threads or available_cores()
    if method == "market":
        params = with_airline_costs(scenario, params)
    listed = scenario.problem.listing is not None
    for key in idle_when_listed(params) if listed else ():
        logging.getLogger(__name__).warning(
            f"methods.{method}.{key} has no effect on a listed scenario. It belongs to the network "
            'form, which scenario.routes = "free" gives.'
        )
    warm_up(method, listed)
    unplanned, margins = Unplanned(scenario, replay, seed), None
    control = Control(seed, time_limit_s, threads, name=method)
    try:
        if replay.overload_reduction:
            from airlane.results.margins import plan_for_errors  # it loads the exact search

            solution, margins = plan_for_errors(
                lambda problem, share: solve(problem, params, share),
                *(unplanned, replay.overload_reduction, control),
            )
        else:
            solution = solve(scenario.problem, params, control)
    except ParameterError as error:
        raise InputError(error.cause, place=f"key methods.{method}.{error.key}") from None
    solve_s = control.elapsed_s

    verdict = audited(method, scenario.problem, solution)
    restraints = Restraints(getattr(params, "max_spread_min", None) is not None, margins)
    tables, overloads = plan_tables(unplanned, solution, verdict, restraints)
    for name, columns in solution.tables.items():
        tables[all_tables()[name]] = to_frame(scenario, all_tables()[name], columns)
    return PlanResult(method, solution, verdict, solve_s, tables, overloads)


def audited(method: str, problem: Problem, solution: Solution) -> Audit:
    """Raises unless the plan keeps every rule and its bound is no higher than its cost."""
    verdict = audit(problem, solution.plan)
    if not verdict.valid:
        first = "; ".join(map(str, verdict.faults[:5]))
        raise InvalidPlanError(f"the {method} plan breaks {len(verdict.faults)} rules: {first}")
    cost, bound = verdict.cost.sum(), solution.lower_bound
    if bound is not None and not bound <= cost + 1e-6 * max(1, cost):
        raise InvalidPlanError(f"{method} claims a lower bound of {bound} above its cost {cost}")
    return verdict
