"""Tracks in Parquet files and Excel workbooks."""

from collections.abc import Iterator

import polars as pl

from airlane.config.sources import Reading
from airlane.tabular.binary import open_parquet, read_sheet
from airlane.tabular.unpack import Member
from airlane.tracks.layouts import Piece, known_names, recognise, select_fields

_PIECE_ROWS = 250_000


def read_parquet(member: Member, reading: Reading) -> Iterator[Piece]:
    with open_parquet(member) as file:
        layout, done = recognise(file.schema_arrow.names, reading, member.name), 0
        wanted = sorted(set(layout.columns.values()))
        for batch in file.iter_batches(_PIECE_ROWS, columns=wanted, use_threads=False):
            rows = pl.int_range(done + 1, done + 1 + len(batch), eager=True)
            yield Piece(layout, select_fields(layout, pl.DataFrame(batch), rows))
            done += len(batch)
    if not done:
        yield Piece(layout, pl.DataFrame())


def read_workbook(member: Member, reading: Reading) -> Iterator[Piece]:
    names, cells, first_row = read_sheet(member, known_names(reading))
    layout = recognise(names, reading, member.name)
    named = pl.DataFrame({name: cells[:, names.index(name)] for name in layout.columns.values()})
    fields = select_fields(layout, named, first_row + pl.int_range(cells.height, eager=True))
    yield Piece(layout, fields.filter(pl.any_horizontal(pl.exclude("row").is_not_null())))
