"""Writes a scenario folder through a draft, in the form that `reader` reads."""

import json

import polars as pl

from airlane.scenario.files import RULES_FILE, TABLE_FILES
from airlane.scenario.model import ScenarioRules
from airlane.store.draft import Draft
from airlane.store.layout import scenario_folder

_FORMULA = r"^[=+@-].*[^\d.]"
"""What a spreadsheet would compute. A signed number is harmless."""


def write_scenario(draft: Draft, rules: ScenarioRules, tables: dict[str, pl.DataFrame]) -> None:
    """`tables` are by name, with times in UTC and on the step grid."""
    folder = scenario_folder(draft.home, draft.partition)
    for name, file in TABLE_FILES.items():
        if name not in tables:
            draft.withdraw(folder / file)
        elif file.endswith(".csv"):
            path = draft.file(folder / file)
            tables[name].write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")
            _warn_of_formulas(draft, file, tables[name])
        else:
            tables[name].write_parquet(draft.file(folder / file))
    # Files are published in order, so whoever finds scenario.toml finds the tables too.
    draft.file(folder / RULES_FILE).write_text(_toml(rules), "utf-8")


def withdraw_scenario(draft: Draft) -> None:
    """Remove the scenario of an earlier run, for a day that now has no flights."""
    folder = scenario_folder(draft.home, draft.partition)
    for file in (RULES_FILE, *TABLE_FILES.values()):
        draft.withdraw(folder / file)


def _warn_of_formulas(draft: Draft, file: str, table: pl.DataFrame) -> None:
    # A mark that kept such a name text would make it another name to every plain CSV reader.
    for column in table.select(pl.col(pl.String)):
        if len(formulas := column.filter(column.str.contains(_FORMULA))):
            draft.warn(
                f"The scenario's {file} holds the {column.name} {formulas[0]!r}, which a "
                "spreadsheet would take for a formula. Import that column as text."
            )


def _toml(rules: ScenarioRules) -> str:
    values = rules.model_dump(mode="json", exclude_none=True)
    lines = [f"start = {values.pop('start')}"]
    lines += [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    return "\n".join(lines) + "\n"
