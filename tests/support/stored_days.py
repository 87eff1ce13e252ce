"""Days put straight into a store, with made-up rows, for tests of what follows a run."""

import tempfile
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl

from airlane.config.settings import load_settings
from airlane.store.attempts import Attempt, record_attempt
from airlane.store.commit import commit_day
from airlane.store.layout import report_page, scenario_folder, table_file
from airlane.store.schema import BOOL, DATE, FLOAT, TEXT, TIME
from airlane.store.tables import all_tables
from airlane.store.version import mark_if_new

DAYS = [date(2024, 4, 28) + timedelta(offset) for offset in range(12)]
REGION = """O'Hare"; DROP TABLE flights; -- 100%s"""
CASE = "storm'); DELETE FROM plan_flights; --"
FEW_TABLES = (
    "day_quality",
    "flight_routes",
    "positions",
    "rejects",
    "plan_flights",
    "plan_summary",
)

_TEXTS = ["""x'); DROP TABLE "flights"; --""", "", 'a,"b"\r\n\\.\n', "\\N", "Zürich ✈"]
_FLOATS = [0.1 + 0.2, -1e-300, 1.7976931348623157e308, float("inf"), 5.0]


def settings_with(folder, text=""):
    head = f"[region]\nname = '''{REGION}'''\nbox = [5, 45, 11, 48]\n[[sources]]\npath = 'tracks'\n"
    (folder / "airlane.toml").write_text(head + text)
    return load_settings(folder / "airlane.toml")


def made_up_rows(table, seed=0):
    """Awkward values of each column's type, with a null where one may be."""

    def values(column):
        steps = [seed + each for each in range(len(_TEXTS))]
        filled = {
            TEXT: _TEXTS,
            FLOAT: [each + seed for each in _FLOATS],
            BOOL: [column.name != "stale" and each % 2 == 0 for each in steps],
            DATE: [DAYS[0] + timedelta(each) for each in steps],
            TIME: [datetime(2024, 4, 28, 1, 2, 3, 456_789 + each, UTC) for each in steps],
        }.get(column.dtype, [2**53 + each for each in steps])
        return [*filled[:-1], None] if column.nullable else filled

    return pl.DataFrame({column.name: values(column) for column in table.columns}, table.schema)


def store_day(settings, day, seed=0, tables=FEW_TABLES, methods=("fcfs", "sectors"), **changed):
    """`changed` gives the rows of some tables."""
    home, base = settings.home, settings.partition(day)
    mark_if_new(home)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {scenario_folder(folder, base) / "flights.csv", report_page(folder, base)}
        for path in files:
            path.parent.mkdir(parents=True)
            path.write_text(f"{path.name} {seed}")
        for table in (all_tables()[each] for each in tables):
            cases = [replace(base, case=case, method=m) for case in ("base", CASE) for m in methods]
            for path in {table_file(folder, table, each) for each in cases}:
                path.parent.mkdir(parents=True)
                changed.get(table.name, made_up_rows(table, seed)).write_parquet(path)
                files.add(path)
        commit_day(home, base, {path.relative_to(folder).as_posix(): path for path in files})
    record_attempt(home, base, Attempt("a run", ended=datetime.now(UTC), published=True))
    return base


def in_order(rows):
    named = rows.select(sorted(rows.columns))
    return named.sort(named.columns)
