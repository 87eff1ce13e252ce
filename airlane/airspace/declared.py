"""Reads the user's table of capacities."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from pathlib import Path

import polars as pl

from airlane.store.tables.plans import LIMIT_KINDS
from airlane.tabular.table import TextTable, read_table
from optim.problem import Kind

DAY = timedelta(days=1)


def read_capacities(
    path: Path, midnight: datetime, resources: Mapping[Kind, Collection[str]]
) -> pl.DataFrame:
    """The limits in force on the day or the next, into which flights run, with their `row`."""
    optional = "start", "end", "window_min", "stride_min"
    table = read_table(path, ("kind", "resource_id", "capacity"), optional)
    kind = _kinds(table, resources)
    capacity = table.numbers("capacity")
    bad = (capacity < 0) | (capacity > 1e9) | (capacity % 1 != 0)
    table.refuse(bad, "capacity", "is not a whole number from 0 to 1,000,000,000")
    rows = pl.DataFrame(
        {
            "row": table.rows,
            "kind": kind,
            "resource_id": table.text("resource_id"),
            "capacity": capacity.cast(pl.Int64),
            "window_min": _windows(table, kind, "window_min"),
            "stride_min": _windows(table, kind, "stride_min"),
        }
    )
    limits = _with_periods(rows, table, midnight).with_columns(assumed=False, regulation_id=None)
    over, not_begun = pl.col("end") <= midnight, pl.col("start") >= midnight + 2 * DAY
    return limits.filter(~(over | not_begun).fill_null(False)).sort("row", "start")


def _kinds(table: TextTable, resources: Mapping[Kind, Collection[str]]) -> pl.Series:
    label = table.text("kind").str.to_lowercase().str.replace_all("[ -]", "_")
    resource = table.text("resource_id")
    table.refuse(~label.is_in(LIMIT_KINDS), "kind", f"is not one of {', '.join(LIMIT_KINDS)}")
    for kind, known in resources.items():
        unknown = (label == kind.label) & ~resource.is_in(list(known))
        examples = ", ".join(sorted(known)[:3])
        cause = f"is unknown; a {kind.label} limit takes an id such as {examples}"
        table.refuse(unknown, "resource_id", cause)
    return label


def _windows(table: TextTable, label: pl.Series, column: str) -> pl.Series:
    window = table.numbers(column, required=False)
    table.refuse((window <= 0) | (window > 1440), column, "is not above 0 and within a day")
    events = label.is_in([kind.label for kind in Kind if kind.has_window])
    cause = "does not apply: this kind limits the flights inside at once"
    table.refuse(~events & window.is_not_null(), column, cause)
    # The scenario's default of one step would change its meaning with the step.
    length = table.numbers("window_min", required=False)
    table.refuse(
        events & length.is_null(), "kind", "counts over a window, so it needs a window_min"
    )
    table.refuse(window > length, column, "is above window_min, so some flights would not count")
    return window


def _with_periods(rows: pl.DataFrame, table: TextTable, midnight: datetime) -> pl.DataFrame:
    """A row with times of day is repeated for each day; one with dates stands as it is."""
    start, opens = table.times_or_clocks("start", midnight.date())
    end, closes = table.times_or_clocks("end", midnight.date())
    daily = opens.is_not_null() | closes.is_not_null()
    for column, dated in (("start", start), ("end", end)):
        cause = "must be a time of day, as the row's other bound is"
        table.refuse(daily & dated.is_not_null(), column, cause)
    table.refuse((opens == closes) | (end <= start), "end", "is not after start")

    opens, closes = opens.fill_null(timedelta()), closes.fill_null(DAY)
    repeated = rows.with_columns(start=opens, end=closes).filter(daily)
    overnight = pl.duration(days=(pl.col("end") <= pl.col("start")).cast(pl.Int64))
    days = [
        repeated.with_columns(start=day + pl.col("start"), end=day + pl.col("end") + overnight)
        for day in (pl.lit(midnight + offset * DAY) for offset in (-1, 0, 1))
    ]
    return pl.concat([rows.with_columns(start=start, end=end).filter(~daily), *days])
