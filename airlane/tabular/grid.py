"""Reads a small table of any format into text cells, each record with its row in the file."""

import csv
import io
from collections.abc import Collection, Iterator
from typing import NamedTuple

import polars as pl

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.binary import open_parquet, read_sheet
from airlane.tabular.header import Header, header_of_text
from airlane.tabular.text import check_line_lengths, whole_text
from airlane.tabular.unpack import Member, too_large


class Grid(NamedTuple):
    names: list[str]
    columns: list[pl.Series]
    rows: pl.Series
    separator: str | None = None  # None where the format stores numbers as numbers


def read_grid(member: Member, known: Collection[str]) -> Grid:
    if member.kind == "parquet":
        return _parquet_grid(member)
    if member.kind == "xlsx":
        names, cells, first_row = read_sheet(member, known)
        _check_size(cells.height, cells.width, member.name)
        return Grid(names, cells.get_columns(), first_row + pl.int_range(cells.height, eager=True))
    return _text_grid(whole_text(member), known, member.name)


def _check_size(rows: int, columns: int, name: str) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(f"has more rows than the limit of {limits.TABLE_ROWS:,}", name)
    if rows * columns > limits.TABLE_CELLS:
        raise InputError(f"has more cells than the limit of {limits.TABLE_CELLS:,}", name)


def _parquet_grid(member: Member) -> Grid:
    with open_parquet(member) as file:
        facts = file.metadata
        _check_size(facts.num_rows, facts.num_columns, member.name)
        size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        if size > limits.TABLE_BYTES:
            raise too_large(limits.TABLE_BYTES, member.name)
        frame = pl.DataFrame(file.read())
    names = [name for name, kind in frame.schema.items() if _has_text_form(kind)]
    columns = [_as_text(frame[name]) for name in names]
    return Grid(names, columns, 1 + pl.int_range(frame.height, eager=True))


def _has_text_form(kind: pl.DataType) -> bool:
    return not kind.is_nested() and kind not in (pl.Binary, pl.Duration)


def _as_text(column: pl.Series) -> pl.Series:
    if not column.dtype.is_float():
        return column.cast(pl.String)
    # pandas makes floats of whole-number ids that have gaps, and NaN of the gaps.
    return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")


def _text_grid(text: str, known: Collection[str], name: str) -> Grid:
    if not text.strip():
        raise InputError("is empty; it needs at least a header", name)
    check_line_lengths(text, name)
    header = header_of_text(text, known, name)
    width = len(header.names)
    _check_size(text.count("\n") - header.rows_above - 1, width, name)
    numbered = list(_records(text, header, name))
    lengths = [len(record) for _, record in numbered]
    # Some writers leave out empty last fields, but then not on the last line alone.
    if lengths and not text.endswith("\n") and lengths[-1] < min([width, *lengths[:-1]]):
        cause = f"the last line is cut short: it has {lengths[-1]} of {width} fields"
        raise InputError(cause, name, f"row {numbered[-1][0]}")
    columns = [
        pl.Series(
            [each[place] if place < len(each) else None for _, each in numbered], dtype=pl.String
        )
        for place in range(width)
    ]
    rows = pl.Series([row for row, _ in numbered], dtype=pl.Int64)
    return Grid(header.names, columns, rows, header.separator)


def _records(text: str, header: Header, name: str) -> Iterator[tuple[int, list[str]]]:
    above, width = header.rows_above + 1, len(header.names)
    body = "".join(text.split("\n", above)[above:])
    reader = csv.reader(io.StringIO(body), delimiter=header.separator, skipinitialspace=True)
    row = above + 1
    try:
        for record in reader:
            if any(cell.strip() for cell in record[width:]):
                cause = f"has {len(record)} fields, but the header has {width}"
                hint = f"put a value that holds {header.separator!r} in quotes"
                raise InputError(f"{cause}; {hint}", name, f"row {row}")
            if any("\n" in cell and cell.count(header.separator) >= width - 1 for cell in record):
                raise csv.Error("it runs on into the next rows")
            if any(cell.strip() for cell in record):
                yield row, record
            row = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"a quote is not closed: {error}", name, f"row {row}") from None
