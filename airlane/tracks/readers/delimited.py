"""Tracks in CSV and its kin, a block of lines at a time."""

import io
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.csv

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular.cells import PADDING
from airlane.tabular.header import Header, header_of_text
from airlane.tabular.text import line_blocks
from airlane.tracks.layouts import NO_TRACKS, Layout, Piece, known_names, recognise, select_fields
from airlane.tracks.meanings import SAMPLED_ROWS
from airlane.tracks.reasons import Reason

_SAMPLED_CHARACTERS = 2**20


def read_delimited(
    text: io.TextIOWrapper, start: str, file: str, reading: Reading
) -> Iterator[Piece]:
    for first_row, block in line_blocks(text, file, start):
        if first_row == 1:
            header = header_of_text(block, known_names(reading), file)
            above = header.rows_above + 1
            first_row, block = 1 + above, "".join(block.split("\n", above)[above:])
            layout = recognise(header.names, reading, file, partial(_sample, block, header))
            if layout is NO_TRACKS:
                yield Piece(layout, pl.DataFrame())
                return
        cells = _parse(block, first_row, header, layout, file) if block.strip() else pl.DataFrame()
        yield Piece(layout, cells)


def _sample(block: str, header: Header, name: str) -> pl.Series:
    lines = "\n".join(block[:_SAMPLED_CHARACTERS].split("\n")[:SAMPLED_ROWS]) + "\n"
    return _split_fields(lines.encode(), header, [name])[0][name]


def _parse(block: str, first_row: int, header: Header, layout: Layout, file: str) -> pl.DataFrame:
    data = block.encode()
    cells, misshapen = _split_fields(data, header, layout.columns.values())
    lines = block.count("\n") + (not block.endswith("\n"))
    if cells.height + len(misshapen) != lines:
        return _parse(_without_open_quotes(block, first_row, file), first_row, header, layout, file)
    rows = np.delete(np.arange(lines), list(misshapen)) + first_row
    fields = select_fields(layout, cells, pl.Series(rows))
    fields = fields.filter(
        ~pl.col("row").is_in(_not_data(fields, block, first_row, header, layout))
    )
    cut = lines - 1 if not block.endswith("\n") else None
    faults = [
        (first_row + line, int(Reason.CUT_SHORT if line == cut else Reason.MALFORMED))
        for line, content in misshapen.items()
        if not _is_blank(content, header)
    ]
    if len(faults) > max(fields.height, 2):
        cause = f"most rows do not have the header's {len(header.names)} fields"
        raise InputError(cause, file, f"row {faults[0][0]}")
    faulty = pl.DataFrame(faults, {"row": pl.Int64, "fault": pl.UInt8}, orient="row")
    return pl.concat([fields, faulty], how="diagonal")


def _not_data(
    fields: pl.DataFrame, block: str, first_row: int, header: Header, layout: Layout
) -> list[int]:
    """The rows that are empty or that repeat the header, as where files were joined."""
    name, column = next(iter(layout.columns.items()))
    first_field = pl.col(name).str.strip_chars(PADDING + '"').fill_null("")
    repeats = fields.filter(first_field == column)["row"].to_list()
    lacking = fields.filter(first_field == "")["row"].to_list()
    lines = block.split("\n") if lacking else []
    return repeats + [row for row in lacking if _is_blank(lines[row - first_row], header)]


def _is_blank(line: str, header: Header) -> bool:
    return not line.strip(f'{PADDING}\x1a"{header.separator}')


def _split_fields(
    data: bytes, header: Header, columns: Iterable[str]
) -> tuple[pl.DataFrame, dict[int, str]]:
    """The wanted columns as text, and the lines, by index, with another number of fields."""
    misshapen: dict[int, str] = {}

    def set_aside(line: pyarrow.csv.InvalidRow) -> str:
        misshapen[line.number - 1] = line.text
        return "skip"

    wanted = {str(header.names.index(name)): name for name in columns}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(
            column_names=[str(place) for place in range(len(header.names))],
            use_threads=False,  # which numbers the lines
            block_size=len(data) + 1,
        ),
        pyarrow.csv.ParseOptions(
            delimiter=header.separator, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(wanted, pa.string()),
            include_columns=list(wanted),
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    return pl.DataFrame(table).rename(wanted), misshapen


def _without_open_quotes(block: str, first_row: int, file: str) -> str:
    """A quote left open swallows the lines after it. Stand a one-field line in for its own."""
    lines = block.split("\n")
    mended = ["?" if line.count('"') % 2 else line for line in lines]
    if mended == lines:
        raise InputError("a quote is not closed, here or further down", file, f"row {first_row}")
    return "\n".join(mended)
