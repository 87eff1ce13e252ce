"""Frames as compact JSON values."""

from datetime import datetime
from typing import Any

import polars as pl
import polars.selectors as cs

PER_DEGREE = 1000
"""Places are whole thousandths of a degree, which is about 100 m."""

Json = dict[str, Any]


def columns(rows: pl.DataFrame, start: datetime | None = None) -> Json:
    """By column. Times become seconds since `start`."""
    if start:
        rows = rows.with_columns((cs.datetime() - start).dt.total_seconds())
    return rows.with_columns(cs.float().fill_nan(None).round(4)).to_dict(as_series=False)


def ragged(rows: pl.DataFrame, *names: str) -> Json:
    """Columns of whole-number lists: each row's length, then the differences between values."""
    flat = {name: rows[name].explode(empty_as_null=False, keep_nulls=False) for name in names}
    steps = {name: (each - each.shift(fill_value=0)).to_list() for name, each in flat.items()}
    return {"lengths": rows[names[0]].list.len().fill_null(0).to_list(), "steps": steps}


def whole(value: pl.Expr) -> pl.Expr:
    return value.round().cast(pl.Int64)
