"""The stage that sets one plan beside today's practice and the best proven bound."""

import json
from dataclasses import replace
from typing import Any

import polars as pl

from airlane.config.settings import Settings
from airlane.results.frames import completed
from airlane.results.indicators import delay_indicators
from airlane.scenario.files import scenario_digest
from airlane.stage_inputs import case_outdated
from airlane.store.draft import Draft
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.indicators import PLAN_AIRLINES, PLAN_OUTCOMES, PLAN_SUMMARY
from airlane.store.tables.plans import PLAN_FLIGHTS
from airlane.store.tables.practice import SLOTS_ALONE
from optim.equity import gini
from optim.registry import BASELINES, PLANNERS

_BOUND_TOLERANCE = 1e-6


def rival_plans(partition: Partition) -> list[Partition]:
    return [replace(partition, method=planner) for planner in PLANNERS]


def summarise_plan(settings: Settings, store: TableStore, draft: Draft) -> None:
    partition = draft.partition
    own = store.read(PLAN_OUTCOMES, partition).row(0, named=True)
    stale = own["scenario_hash"] != scenario_digest(store.home, partition)
    stale = stale or case_outdated(store, partition)
    outcomes = store.scan(PLAN_OUTCOMES, [] if stale else rival_plans(partition))
    rivals = outcomes.filter(scenario_hash=own["scenario_hash"]).collect()
    airlines = store.read(PLAN_AIRLINES, partition)
    row = own | _comparison(own["cost"], rivals)
    if partition.method not in BASELINES and not stale:
        slots = store.scan(SLOTS_ALONE, [replace(partition, method=None)])
        for each in slots.filter(scenario_hash=own["scenario_hash"]).collect().to_dicts():
            row |= _two_parts(row, each)
    row |= store.read(PLAN_FLIGHTS, partition).select(delay_indicators()).row(0, named=True)
    row |= {
        "airline_gini": gini(
            airlines["cost_per_flight"].to_numpy(), airlines["flights"].to_numpy()
        ),
        "repaired_flights": json.loads(own["details"]).get("repaired_flights"),
        "stale": stale,
    }
    draft.write(PLAN_SUMMARY, completed(PLAN_SUMMARY, pl.DataFrame([row])))


def _comparison(cost: float, rivals: pl.DataFrame) -> dict[str, float | None]:
    bound = max(rivals["lower_bound"].drop_nulls(), default=None)
    fcfs, casa = (next(iter(rivals.filter(method=name)["cost"]), None) for name in BASELINES)
    gap = None if bound is None else cost - bound
    # Rounding in an LP may put a bound a hair above the optimum. More fails the expectation.
    if gap is not None and -_BOUND_TOLERANCE * max(1, cost) <= gap < 0:
        gap = 0.0
    saving, casa_saving = (None if other is None else other - cost for other in (fcfs, casa))
    return {
        "best_lower_bound": bound,
        "gap": gap,
        "gap_pct": _percent(gap, bound),
        "fcfs_cost": fcfs,
        "saving": saving,
        "saving_pct": _percent(saving, fcfs),
        "casa_cost": casa,
        "casa_saving": casa_saving,
        "casa_saving_pct": _percent(casa_saving, casa),
    }


def _two_parts(row: dict[str, Any], slots: dict[str, Any]) -> dict[str, float | None]:
    """The baselines give slots alone too, so the best such plan is no dearer than they are."""
    casa = row["casa_cost"]
    cost = min(each for each in (slots["cost"], casa, row["fcfs_cost"]) if each is not None)
    return {
        "slots_cost": cost,
        "slots_lower_bound": min(slots["lower_bound"], cost),
        "slots_saving": None if casa is None else casa - cost,
        "options_saving": cost - row["cost"],
    }


def _percent(part: float | None, whole: float | None) -> float | None:
    if part == 0:
        return 0.0
    return 100 * part / whole if part is not None and whole else None
