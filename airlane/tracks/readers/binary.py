"""Tracks in Parquet files and Excel workbooks."""

from collections.abc import Iterator

import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular.binary import open_parquet, read_sheet
from airlane.tabular.unpack import Member
from airlane.tracks.layouts import NO_TRACKS, Piece, known_names, recognise, select_fields
from airlane.tracks.meanings import SAMPLED_ROWS

_PIECE_ROWS = 250_000


def read_parquet(member: Member, reading: Reading) -> Iterator[Piece]:
    with open_parquet(member) as file:

        def sample(name: str) -> pl.Series:
            batch = next(file.iter_batches(SAMPLED_ROWS, columns=[name], use_threads=False), None)
            return pl.Series() if batch is None else pl.Series(batch[0])

        layout, done = recognise(file.schema_arrow.names, reading, member.name, sample), 0
        if layout is NO_TRACKS:
            yield Piece(layout, pl.DataFrame())
            return
        wanted = sorted(set(layout.columns.values()))
        for batch in file.iter_batches(_PIECE_ROWS, columns=wanted, use_threads=False):
            rows = pl.int_range(done + 1, done + 1 + len(batch), eager=True)
            yield Piece(layout, select_fields(layout, pl.DataFrame(batch), rows))
            done += len(batch)
        if done != file.metadata.num_rows:
            raise InputError(
                f"is damaged: it has {done:,} of its {file.metadata.num_rows:,} rows", member.name
            )
    if not done:
        yield Piece(layout, pl.DataFrame())


def read_workbook(member: Member, reading: Reading) -> Iterator[Piece]:
    names, cells, first_row = read_sheet(member, known_names(reading))
    layout = recognise(
        names, reading, member.name, lambda name: cells[:SAMPLED_ROWS, names.index(name)]
    )
    if layout is NO_TRACKS:
        yield Piece(layout, pl.DataFrame())
        return
    named = pl.DataFrame({name: cells[:, names.index(name)] for name in layout.columns.values()})
    fields = select_fields(layout, named, first_row + pl.int_range(cells.height, eager=True))
    yield Piece(layout, fields.filter(pl.any_horizontal(pl.exclude("row").is_not_null())))
