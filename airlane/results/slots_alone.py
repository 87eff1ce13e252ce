"""The best plan that only gives slots, which splits each plan's saving into two parts."""

import math

import polars as pl

from airlane.config.settings import Settings
from airlane.cores import available_cores
from airlane.results.frames import provenance
from airlane.results.planning import audited, warm_up
from airlane.scenario.files import scenario_digest
from airlane.scenario.reader import read_scenario
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder
from airlane.store.store import TableStore
from airlane.store.tables.practice import SLOTS_ALONE
from optim.control import Control
from optim.core.build import build_choices
from optim.plan import Solution, Status
from optim.problem import Problem
from optim.trajectories.params import SearchParams
from optim.trajectories.search import search
from optim.trajectories.state import rounding_error

EFFORT_SHARE = 0.2
"""Of the effort of `columns`. This plan is only a yardstick, and its bound shows how good a one."""


def slots_params(columns: SearchParams) -> SearchParams:
    return SearchParams(columns.gap, math.ceil(EFFORT_SHARE * columns.effort))


def best_slots(problem: Problem, params: SearchParams, control: Control) -> Solution:
    """Its bound holds only for plans in which each flight flies its reference or is cancelled."""
    choices = build_choices(problem).on_references()
    state = search(choices, params, control)
    status: Status = "time_limit" if state.timed_out else "feasible"
    if state.cost - state.bound <= rounding_error(state.cost):
        status = "optimal"
    return Solution(choices.plan(state.picks), status, state.bound)


def plan_slots(settings: Settings, store: TableStore, draft: Draft) -> None:
    scenario, methods = (
        read_scenario(scenario_folder(store.home, draft.partition)),
        settings.methods,
    )
    warm_up("columns", scenario.problem.listing is not None)
    control = Control(methods.seed, methods.time_limit_s, available_cores(), name="slots alone")
    params = slots_params(methods.columns)  # type: ignore[attr-defined]
    solution = best_slots(scenario.problem, params, control)
    solve_s = control.elapsed_s
    row = {
        "status": solution.status,
        "cost": audited("slots alone", scenario.problem, solution).cost.sum(),
        "lower_bound": solution.lower_bound,
        "solve_s": solve_s,
        "scenario_hash": scenario_digest(store.home, draft.partition),
    }
    rows = pl.DataFrame([row]).with_columns(**provenance(scenario))
    draft.write(SLOTS_ALONE, SLOTS_ALONE.conform(rows))
