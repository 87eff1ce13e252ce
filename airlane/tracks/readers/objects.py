"""Tracks in JSON: flat records, a table as pandas writes it, or a service's documents."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.json import item_blocks, parse_json
from airlane.tracks.layouts import Layout, Piece, recognise, select_fields
from airlane.tracks.readers.documents import Columns, Document, document_format
from airlane.tracks.reasons import Reason

_Unroll = Callable[[list[bytes]], pl.DataFrame]
_SAMPLED_RECORDS = 2_000
_WRONG_SHAPE = (LookupError, TypeError, AttributeError, ValueError, pl.exceptions.PolarsError)


def is_json(start: str) -> bool:
    return re.match(r'\s*(\{\s*["}/]|\[\s*[\[{\]])', start) is not None


def read_objects(
    text: io.TextIOWrapper, start: str, file: str, reading: Reading
) -> Iterator[Piece]:
    layout, unroll, done = Layout("json"), None, 0
    for items in item_blocks(text, file, start):
        if items is None:
            yield Piece(layout, pl.DataFrame({"row": done + 1, "fault": int(Reason.CUT_SHORT)}))
            return
        try:
            if unroll is None:
                layout, unroll = _choose(items, file, reading)
            cells = unroll(items)
        except _WRONG_SHAPE as error:
            for item in items:
                parse_json(item, file)  # names a fault of syntax better
            fault = str(error) if isinstance(error, ValueError) else repr(error)
            cause = f"does not follow the {layout.format} format: {fault:.200}"
            raise InputError(cause, file, f"after row {done}" if done else None) from None
        rows = pl.int_range(done + 1, done + 1 + cells.height, eager=True)
        fields = (
            select_fields(layout, cells, rows) if layout.columns else cells.with_columns(row=rows)
        )
        yield Piece(layout, fields)
        done += cells.height
    if unroll is None:
        yield Piece(layout, pl.DataFrame())


def _choose(items: list[bytes], file: str, reading: Reading) -> tuple[Layout, _Unroll]:
    first = parse_json(items[0], file)
    if not isinstance(first, dict):
        raise InputError("is in no known track format: it holds lists, not objects", file)
    if known := document_format(first):
        return known.layout, partial(_documents, known.unroll, file)
    if table := _table_columns(first):
        layout = recognise(list(table), reading, file)

        def wanted(document: Document) -> Columns:
            columns = _table_columns(document)
            return {name: columns[name] for name in layout.columns.values()}

        return layout, partial(_documents, wanted, file)
    # Records may leave out their empty fields, so look at many, spread over the block.
    sample = items[:_SAMPLED_RECORDS] + items[:: max(1, len(items) // _SAMPLED_RECORDS)]
    names = list(dict.fromkeys(key for item in sample for key in parse_json(item, file)))
    layout = recognise(names[: limits.COLUMNS], reading, file)
    schema = dict.fromkeys(layout.columns.values(), pl.String)
    return layout, lambda block: pl.read_json(b"[" + b",".join(block) + b"]", schema=schema)


def _table_columns(document: Document) -> Columns:
    """The columns of a whole table in one object; none if the object is a single record."""
    if isinstance(rows := document.get("data"), list):
        if names := document.get("columns"):
            return {name: [row[place] for row in rows] for place, name in enumerate(names)}
        names = dict.fromkeys(name for row in rows[:_SAMPLED_RECORDS] for name in row)
        return {name: [row.get(name) for row in rows] for name in list(names)[: limits.COLUMNS]}
    if document and all(isinstance(column, dict) for column in document.values()):
        index = max(document.values(), key=len)
        return {name: [column.get(key) for key in index] for name, column in document.items()}
    return document if all(isinstance(column, list) for column in document.values()) else {}


def _documents(
    unroll: Callable[[Document], Columns], file: str, items: list[bytes]
) -> pl.DataFrame:
    return pl.concat(
        pl.DataFrame({name: _text(cells) for name, cells in unroll(parse_json(item, file)).items()})
        for item in items
    )


def _text(cells: list[Any]) -> pl.Series:
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)
