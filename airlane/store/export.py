"""Writes a query's result for a spreadsheet."""

import json

import polars as pl
import polars.selectors as cs

_FORMULA = r"^[=+\-@\t\r]"


def csv_text(rows: pl.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    nested = rows.select(cs.nested() | cs.duration() | cs.binary()).columns
    flat = rows.with_columns(
        pl.Series(name, [_plain(value) for value in rows[name].to_list()], pl.String)
        for name in nested
    )
    texts = flat.with_columns((cs.categorical() | cs.enum()).cast(pl.String))
    safe = texts.with_columns(cs.string().str.replace(_FORMULA, "'$0"))
    headers = pl.Series(rows.columns, dtype=pl.String).str.replace(_FORMULA, "'$0")
    return safe.rename(dict(zip(rows.columns, headers, strict=True))).write_csv()


def _plain(value: object) -> str | None:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return None if value is None else str(value)
