"""Runs one planner on one scenario. Only a plan that passes the audit comes back."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from airlane.cores import available_cores
from airlane.errors import InputError
from airlane.scenario.model import LoadedScenario
from airlane.store.schema import TIME, Table
from airlane.store.tables import all_tables
from airlane.store.tables.plans import PLAN_FLIGHTS, PLAN_LEGS
from optim.audit import Audit, audit
from optim.control import Control
from optim.plan import Columns, Plan, Solution
from optim.registry import solver
from optim.setting import ParameterError
from optim.warmup import warmup_problem


class InvalidPlanError(RuntimeError):
    """A planner broke a rule or claimed too high a bound. That is a fault of Airlane's."""


@dataclass(frozen=True)
class PlanResult:
    method: str
    solution: Solution
    audit: Audit
    solve_s: float
    tables: dict[Table, pl.DataFrame]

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


def run_planner(
    method: str,
    scenario: LoadedScenario,
    params: Any,
    *,
    seed: int = 0,
    time_limit_s: float = math.inf,
    threads: int | None = None,
) -> PlanResult:
    solve, threads = solver(method), threads or available_cores()
    solve(warmup_problem(), type(params)(), Control(seed, threads=threads))
    control = Control(seed, time_limit_s, threads)
    try:
        solution = solve(scenario.problem, params, control)
    except ParameterError as error:
        raise InputError(error.cause, place=f"key methods.{method}.{error.key}") from None
    solve_s = control.elapsed_s

    verdict = audit(scenario.problem, solution.plan)
    if not verdict.valid:
        first = "; ".join(map(str, verdict.faults[:5]))
        raise InvalidPlanError(f"the {method} plan breaks {len(verdict.faults)} rules: {first}")
    cost, bound = verdict.cost.sum(), solution.lower_bound
    if bound is not None and not bound <= cost + 1e-6 * max(1, cost):
        raise InvalidPlanError(f"{method} claims a lower bound of {bound} above its cost {cost}")

    columns = {all_tables()[name]: each for name, each in solution.tables.items()}
    columns = _plan_columns(scenario, solution.plan, verdict) | columns
    tables = {table: _frame(scenario, table, each) for table, each in columns.items()}
    return PlanResult(method, solution, verdict, solve_s, tables)


def _plan_columns(scenario: LoadedScenario, plan: Plan, verdict: Audit) -> dict[Table, Columns]:
    problem, owner = scenario.problem, plan.leg_flight
    return {
        PLAN_FLIGHTS: {
            "flight_id": problem.flights.ids,
            "airline": problem.airline_ids[problem.flights.airline],
            "cancelled": plan.cancelled,
            "departure": np.where(plan.cancelled, np.nan, plan.departure),
            "arrival": np.where(plan.cancelled, np.nan, plan.arrival),
            "ground_delay_min": verdict.ground_delay_min,
            "airborne_delay_min": verdict.airborne_delay_min,
            "rerouted": verdict.rerouted,
            "cost": verdict.cost,
        },
        PLAN_LEGS: {
            "flight_id": problem.flights.ids[owner],
            "seq": np.arange(len(owner)) - plan.leg_start[owner],
            "link_id": problem.links.ids[plan.leg_link],
            "entry": plan.leg_entry,
            "exit": plan.leg_exit,
        },
    }


def _frame(scenario: LoadedScenario, table: Table, columns: Columns) -> pl.DataFrame:
    series = {}
    for name, dtype in table.schema.items():
        values = np.asarray(columns[name])
        if dtype == TIME:
            series[name] = scenario.times(values)
        elif values.dtype.kind in "OU":
            series[name] = pl.Series(values.tolist(), dtype=dtype)
        else:
            series[name] = pl.Series(values, nan_to_null=True)
    return table.conform(pl.DataFrame(series))
