"""Writes a scenario folder through a draft, in the form that `reader` reads."""

import json

import polars as pl

from airlane.scenario.files import RULES_FILE, TABLE_NAMES
from airlane.scenario.model import ScenarioRules
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder


def write_scenario(draft: Draft, rules: ScenarioRules, tables: dict[str, pl.DataFrame]) -> None:
    """`tables` holds the four tables by name, with times in UTC and on the step grid."""
    folder = scenario_folder(draft.home, draft.partition)
    for name in TABLE_NAMES:
        tables[name].write_csv(
            draft.file(folder / f"{name}.csv"), datetime_format="%Y-%m-%dT%H:%M:%S%.fZ"
        )
    # Files are published in order, so whoever finds scenario.toml finds the tables too.
    draft.file(folder / RULES_FILE).write_text(_toml(rules), "utf-8")


def withdraw_scenario(draft: Draft) -> None:
    """Remove the scenario of an earlier run, for a day that now has no flights."""
    folder = scenario_folder(draft.home, draft.partition)
    for name in (RULES_FILE, *(f"{name}.csv" for name in TABLE_NAMES)):
        draft.withdraw(folder / name)


def _toml(rules: ScenarioRules) -> str:
    values = rules.model_dump(mode="json", exclude_none=True)
    lines = [f"start = {values.pop('start')}"]
    lines += [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    return "\n".join(lines) + "\n"
