"""Tracks in JSON: flat records, a table as pandas writes it, or a service's replies."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.json import item_blocks, parse_json
from airlane.tracks.layouts import NO_RECORDS, Layout, Piece, recognise, select_fields
from airlane.tracks.readers.documents import READSB, Columns, DocumentFormat, document_format
from airlane.tracks.readers.replies import (
    Document,
    Reply,
    any_records,
    flattened,
    has_position,
    is_empty_reply,
    reply_of,
)
from airlane.tracks.reasons import Reason

_Unroll = Callable[[list[bytes]], pl.DataFrame]
_SAMPLED_RECORDS = 2_000
_WRONG_SHAPE = (LookupError, TypeError, AttributeError, ValueError, pl.exceptions.PolarsError)


def is_json(start: str) -> bool:
    return re.match(r'\s*(null\s+)*(null\s*$|\{\s*["}/]|\[\s*[\[{\]])', start) is not None


def read_objects(
    text: io.TextIOWrapper, start: str, file: str, reading: Reading
) -> Iterator[Piece]:
    layout, unroll, done = NO_RECORDS, None, 0
    for items in item_blocks(text, file, start):
        if items is None:
            yield Piece(layout, pl.DataFrame({"row": done + 1, "fault": int(Reason.CUT_SHORT)}))
            return
        try:
            if unroll is None:
                layout, unroll = _choose(items, file, reading)
            cells = unroll(items) if unroll else pl.DataFrame()
        except _WRONG_SHAPE as error:
            for item in items:
                parse_json(item, file)  # names a fault of syntax better
            fault = str(error) if isinstance(error, ValueError) else repr(error)
            if isinstance(error, KeyError):
                fault = f"an object lacks the key {error}"
            cause = f"does not follow the {layout.format} format: {fault:.200}"
            raise InputError(cause, file, f"after row {done}" if done else None) from None
        if cells.is_empty():
            continue
        rows = pl.int_range(done + 1, done + 1 + cells.height, eager=True)
        fields = (
            select_fields(layout, cells, rows) if layout.columns else cells.with_columns(row=rows)
        )
        yield Piece(layout, fields)
        done += cells.height
    if not done:
        yield Piece(layout, pl.DataFrame())


def _choose(items: list[bytes], file: str, reading: Reading) -> tuple[Layout, _Unroll | None]:
    """By the first object that holds anything. Until one does, there is nothing to unroll."""
    layout, latitude = NO_RECORDS, reading.columns.get("latitude")
    for place, item in enumerate(items):
        if not isinstance(first := parse_json(item, file), dict):
            raise InputError("is in no known track format: it holds lists, not objects", file)
        if first.get("type") in ("FeatureCollection", "Feature"):
            raise InputError("is GeoJSON, which is not read as tracks; convert it to CSV", file)
        known = document_format(first)
        if is_empty_reply(first) and not has_position(first, latitude):
            layout = known.layout if known else layout
            continue
        if known and not reading.columns and known.fits(first):
            return known.layout, partial(_documents, known.columns, file)
        if reply_of(first, latitude):
            return _reply_layout(items[place:], known, file, reading)
        if known:
            return known.layout, partial(_documents, known.columns, file)
        if table := _table_columns(first):
            layout = recognise(list(table), reading, file, partial(_sampled, table))
            return layout, partial(_documents, partial(_table, layout), file)
        if any_records(first) and not has_position(first, latitude):
            return _reply_layout(items[place:], None, file, reading)
        return _record_layout(items, file, reading)
    return layout, None


def _spread(items: list[Any]) -> list[Any]:
    """Records may leave out their empty fields, so look at many, spread over the block."""
    return items[:_SAMPLED_RECORDS] + items[_SAMPLED_RECORDS :: len(items) // _SAMPLED_RECORDS + 1]


def _recognised(
    records: list[Document], outer: list[Document], file: str, reading: Reading
) -> Layout:
    names, around = (
        list(dict.fromkeys(chain(*each)))[: limits.COLUMNS] for each in (records, outer)
    )

    def sample(name: str) -> pl.Series:
        return _text([each.get(name) for each in (records if name in names else outer)])

    layout = recognise(names, reading, file, sample, [name for name in around if name not in names])
    if layout.columns.get("icao24") == "hex" and {"alt_baro", "seen_pos"} & set(names):
        typed = {"aircraft_type": "t"} if "t" in names and layout.columns["time"] != "t" else {}
        units = {**READSB.units, **layout.units}
        return replace(layout, format="readsb", units=units, columns={**typed, **layout.columns})
    return layout


def _record_layout(items: list[bytes], file: str, reading: Reading) -> tuple[Layout, _Unroll]:
    records = [parse_json(item, file) for item in _spread(items)]
    layout = _recognised([flattened(each) for each in records], [], file, reading)
    schema = dict.fromkeys(layout.columns.values(), pl.String)
    flat = schema.keys() <= set(chain(*records))

    def unroll(block: list[bytes]) -> pl.DataFrame:
        if flat:
            with suppress(pl.exceptions.ComputeError):  # at the NaN that Python writes
                return pl.read_json(b"[" + b",".join(block) + b"]", schema=schema)
        return _frame(
            [_reply_columns(layout, Reply([parse_json(each, file) for each in block], {}))]
        )

    return layout, unroll


def _reply_layout(
    items: list[bytes], known: DocumentFormat | None, file: str, reading: Reading
) -> tuple[Layout, _Unroll]:
    def records_of(document: Document) -> Reply:
        found = reply_of(document, reading.columns.get("latitude"))
        return found or Reply(any_records(document), {})

    replies, records = [], []
    for item in items[:_SAMPLED_RECORDS]:
        replies.append(records_of(parse_json(item, file)))
        records += _spread(replies[-1].records)
        if len(records) > 10 * _SAMPLED_RECORDS:
            break
    try:
        layout = _recognised(
            list(map(flattened, records)), [each.outer for each in replies], file, reading
        )
    except InputError:
        if known and not reading.columns:  # its records may just lack that field for now
            return known.layout, partial(_documents, known.columns, file)
        raise

    def unroll(document: Document) -> Columns:
        if not (reply := records_of(document)).records and not is_empty_reply(document):
            raise ValueError("an object holds no list of records, as those before it do")
        return _reply_columns(layout, reply)

    return layout, partial(_documents, unroll, file)


def _reply_columns(layout: Layout, reply: Reply) -> Columns:
    nested = any("." in name for name in layout.columns.values())
    records = list(map(flattened, reply.records)) if nested else reply.records
    return {
        name: [record.get(name, reply.outer.get(name)) for record in records]
        for name in layout.columns.values()
    }


def _table(layout: Layout, document: Document) -> Columns:
    columns = _table_columns(document)
    return {name: columns[name] for name in layout.columns.values()}


def _sampled(table: Columns, name: str) -> pl.Series:
    return _text(table[name][:_SAMPLED_RECORDS])


def _table_columns(document: Document) -> Columns:
    """The columns of a whole table in one object; none if the object is a single record."""
    if isinstance(rows := document.get("data"), list) and (names := document.get("columns")):
        return {name: [row[place] for row in rows] for place, name in enumerate(names)}
    if all(isinstance(column, dict) for column in document.values()):
        index = max(document.values(), key=len)
        return {name: [column.get(key) for key in index] for name, column in document.items()}
    lists = all(isinstance(column, list) for column in document.values())
    return document if lists and not any_records(document) else {}


def _documents(
    unroll: Callable[[Document], Columns], file: str, items: list[bytes]
) -> pl.DataFrame:
    def columns(item: bytes) -> Columns:
        document = parse_json(item, file)
        try:
            return unroll(document)
        except _WRONG_SHAPE:
            if is_empty_reply(document):
                return {}
            raise

    return _frame(map(columns, items))


def _frame(parts: Iterable[Columns]) -> pl.DataFrame:
    joined: Columns = {}
    for part in parts:
        if len(set(map(len, part.values()))) > 1:
            raise ValueError("its columns differ in length")
        for name, cells in part.items():
            joined.setdefault(name, []).extend(cells)
    return pl.DataFrame({name: _text(cells) for name, cells in joined.items()})


def _text(cells: list[Any]) -> pl.Series:
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)
