"""The stage that runs one planner on a day's scenario."""

import json
from dataclasses import replace

import polars as pl

from airlane.config.settings import Settings
from airlane.results.frames import completed, provenance
from airlane.results.planning import run_planner
from airlane.results.shared_search import search_shared_with
from airlane.scenario.files import scenario_digest
from airlane.scenario.reader import read_scenario
from airlane.store.digest import text_digest
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.tables.indicators import PLAN_OUTCOMES, PLAN_SUMMARY
from optim.registry import BASELINES


def plan_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    method, methods = str(draft.partition.method), settings.methods
    if (other := search_shared_with(settings, draft.partition)) and _republish(
        settings, store, draft, other
    ):
        return
    scenario = read_scenario(scenario_folder(store.home, draft.partition))
    params = getattr(methods, method)
    replay = settings.replay
    if method in BASELINES:  # they stand for today's practice, which keeps no margins
        replay = replay.model_copy(update={"overload_reduction": 0})
    result = run_planner(
        method,
        scenario,
        params,
        seed=methods.seed,
        time_limit_s=methods.time_limit_s,
        replay=replay,
    )
    for table, frame in result.tables.items():
        draft.write(table, frame)

    outcome = result.summary | {
        **result.overloads,
        "details": json.dumps(result.solution.details | _stamp(settings, method)),
        "scenario_hash": scenario_digest(store.home, draft.partition),
    }
    row = pl.DataFrame([outcome]).with_columns(**provenance(scenario))
    draft.write(PLAN_OUTCOMES, completed(PLAN_OUTCOMES, row))


def _republish(settings: Settings, store: TableStore, draft: Draft, other: str) -> bool:
    """Copy the other method's plan, if it was made of this scenario with these settings."""
    source = replace(draft.partition, method=other)
    outcome = store.read(PLAN_OUTCOMES, source).filter(
        scenario_hash=scenario_digest(store.home, source)
    )
    details = json.loads(outcome["details"][0]) if len(outcome) else {}
    if not _stamp(settings, other).items() <= details.items():
        return False
    for table in all_tables().values():
        planned = table.scope == "method" and table not in (PLAN_OUTCOMES, PLAN_SUMMARY)
        if planned and store.exists(table, source):
            draft.write(table, store.read(table, source))
    shared = json.dumps(details | {"same_as": other})
    draft.write(PLAN_OUTCOMES, outcome.with_columns(details=pl.lit(shared)))
    return True


def _stamp(settings: Settings, method: str) -> dict[str, str]:
    """Tells a search that may be shared from one that an earlier run left behind."""
    if method != "columns":
        return {}
    methods = settings.methods
    shaping = getattr(methods, method), methods.seed, methods.time_limit_s, settings.replay
    return {"settings_hash": text_digest(map(repr, shaping))}
