"""Reads a small table of any format into text cells, each record with its row in the file."""

import csv
import io
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import polars as pl
import pyarrow as pa
import pyarrow.csv

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.binary import open_parquet, read_sheet
from airlane.tabular.header import Header, header_of_text
from airlane.tabular.text import check_line_lengths, whole_text
from airlane.tabular.unpack import Member, too_large

_CHUNK_ROWS = 100_000


class Grid(NamedTuple):
    names: list[str]
    columns: list[pl.Series]  # text, or numbers where a Parquet file has them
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
    columns = [frame[name] for name in names]
    columns = [each if each.dtype.is_numeric() else each.cast(pl.String) for each in columns]
    return Grid(names, columns, 1 + pl.int_range(frame.height, eager=True))


def _has_text_form(kind: pl.DataType) -> bool:
    return not kind.is_nested() and kind not in (pl.Binary, pl.Duration)


def _text_grid(text: str, known: Collection[str], name: str) -> Grid:
    if not text.strip():
        raise InputError("is empty; it needs at least a header", name)
    check_line_lengths(text, name)
    header = header_of_text(text, known, name)
    above = header.rows_above + 1
    body = "".join(text.split("\n", above)[above:])
    if text.startswith("```"):  # pasted from Markdown
        body = body.rstrip().removesuffix("```")
    del text
    lines = body.count("\n") + (not body.endswith("\n"))
    _check_size(lines, len(header.names), name)
    if (cells := _regular_cells(body, header)) is not None and cells.height == lines:
        rows = above + 1 + pl.int_range(lines, eager=True)
    else:
        cells = _irregular_cells(body, header, name)
        rows = cells.drop_in_place("row")
    return Grid(header.names, cells.get_columns(), rows, header.separator)


def _regular_cells(body: str, header: Header) -> pl.DataFrame | None:
    """The quick way, for a table whose every line has the header's fields."""
    if '"' in body and ' "' in body:  # Arrow takes a quote after a space for text
        return None
    places = [str(place) for place in range(len(header.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=places, use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(delimiter=header.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(places, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return pl.DataFrame(table)


def _irregular_cells(body: str, header: Header, name: str) -> pl.DataFrame:
    width, records = len(header.names), _records(body, header, name)
    schema = {"row": pl.Int64, "fields": pl.Int64} | {str(n): pl.String for n in range(width)}
    chunks = [pl.DataFrame(schema=schema)]
    while chunk := list(islice(records, _CHUNK_ROWS)):
        padded = [(row, len(each), *(each + [None] * width)[:width]) for row, each in chunk]
        chunks.append(pl.DataFrame(padded, schema, orient="row"))
    cells = pl.concat(chunks)
    fields = cells.drop_in_place("fields").to_numpy()
    # Some writers leave out empty last fields, but then not on the last line alone.
    if len(fields) and not body.endswith("\n") and fields[-1] < fields[:-1].min(initial=width):
        cause = f"the last line is cut short: it has {fields[-1]} of {width} fields"
        raise InputError(cause, name, f"row {cells['row'][-1]}")
    return cells


def _records(body: str, header: Header, name: str) -> Iterator[tuple[int, list[str]]]:
    above, width = header.rows_above + 1, len(header.names)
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
