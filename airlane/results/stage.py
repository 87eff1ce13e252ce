"""The stage that runs one planner on a day's scenario."""

import json

import polars as pl

from airlane.config.settings import Settings
from airlane.results.frames import completed, provenance
from airlane.results.planning import run_planner
from airlane.scenario.files import scenario_digest
from airlane.scenario.reader import read_scenario
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder
from airlane.store.store import TableStore
from airlane.store.tables.indicators import PLAN_OUTCOMES
from optim.audit import overloads
from optim.routing import reference_plan


def plan_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    method, methods = str(draft.partition.method), settings.methods
    scenario = read_scenario(scenario_folder(store.home, draft.partition))
    params = getattr(methods, method)
    result = run_planner(
        method, scenario, params, seed=methods.seed, time_limit_s=methods.time_limit_s
    )
    for table, frame in result.tables.items():
        draft.write(table, frame)

    problem = scenario.problem
    schedule = reference_plan(problem)
    outcome = result.summary | {
        "details": json.dumps(result.solution.details),
        "overload_before": int(overloads(problem, schedule).excess.sum()),
        "overload_after": int(overloads(problem, result.solution.plan).excess.sum()),
        "scenario_hash": scenario_digest(store.home, draft.partition),
    }
    row = pl.DataFrame([outcome]).with_columns(**provenance(scenario))
    draft.write(PLAN_OUTCOMES, completed(PLAN_OUTCOMES, row))
