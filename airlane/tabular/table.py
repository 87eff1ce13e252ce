"""A small table read as text, whose cells are parsed with errors that name their row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

import polars as pl

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.cells import (
    DecimalMark,
    decimal_mark,
    parse_numbers,
    parse_truth,
    reads_either_way,
    trimmed,
)
from airlane.tabular.grid import read_grid
from airlane.tabular.header import name_key
from airlane.tabular.times import DoubtfulTimeError, TimeReader, plain_clocks
from airlane.tabular.unpack import only_member

SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".csv.gz", ".csv.zst", ".csv.zip")
_TIME_OF_DAY = r"^(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.0+)?)?\s*(?:Z|UTC)?$"


@dataclass(frozen=True)
class TextTable:
    path: Path
    cells: pl.DataFrame  # trimmed text or Parquet's numbers; null where empty or absent
    rows: pl.Series  # the row of each record in the file, as an editor counts them
    separator: str | None = None

    def __len__(self) -> int:
        return self.cells.height

    def fail(self, index: int, cause: str) -> NoReturn:
        raise InputError(cause, self.path, f"row {self.rows[index]}")

    def refuse(self, bad: pl.Series, column: str, cause: str) -> None:
        """Fail at the first record marked bad, quoting its cell."""
        if bad.any():
            index = bad.arg_true()[0]
            self.fail(
                index, f"{column} {_as_text(self.cells[column].slice(index, 1))[0]!r} {cause}"
            )

    def text(self, column: str, *, required: bool = True) -> pl.Series:
        return _as_text(self._cells(column, required))

    def references(self, column: str, ids: pl.Series, *, required: bool = True) -> pl.Series:
        """Text, in which 7.0 stands for the id 7 and the reverse: pandas writes ids as floats."""
        text = self.text(column, required=required)
        unknown = set(text.filter(~text.is_in(ids.unique().implode())))
        known = set(ids) if unknown else set()
        twins = {each: each[:-2] if each.endswith(".0") else f"{each}.0" for each in unknown}
        found = {each: twin for each, twin in twins.items() if twin in known}
        return text.replace(found) if found else text

    def numbers(self, column: str, *, required: bool = True) -> pl.Series:
        cells = self._cells(column, required)
        if cells.dtype == pl.String:
            values = parse_numbers(cells, self._decimal_mark(column))
        else:
            # By way of text, a 32-bit 0.1 stays 0.1.
            values = (cells.cast(pl.String) if cells.dtype == pl.Float32 else cells).cast(
                pl.Float64
            )
        bad = cells.is_not_null() & ~values.is_finite().fill_null(False)
        self.refuse(bad, column, "is no number")
        return values

    def truths(self, column: str, *, required: bool = True) -> pl.Series:
        text = self.text(column, required=required)
        values = parse_truth(text)
        self.refuse(text.is_not_null() & values.is_null(), column, "is not true or false")
        return values

    def times(self, column: str, *, required: bool = True, near: date | None = None) -> pl.Series:
        """UTC unless a cell has an offset. `near` settles whether 01/02 has its day first."""
        text = self.text(column, required=required)
        try:
            values = TimeReader(near=near).read(text)
        except DoubtfulTimeError as doubt:
            self.fail(doubt.index, f"{column} {text[doubt.index]!r} {doubt.cause}")
        cause = "is no time; write it like 2024-04-28T06:30:00Z"
        self.refuse(text.is_not_null() & values.is_null(), column, cause)
        return values

    def times_or_clocks(self, column: str, near: date) -> tuple[pl.Series, pl.Series]:
        """Cells with a date as times, and those without as durations since midnight."""
        text = plain_clocks(self.text(column, required=False))
        parts = text.str.extract_groups(_TIME_OF_DAY).struct.unnest().cast(pl.Int64)
        parts = parts.with_columns(pl.col("second").fill_null(0))
        clock = parts.select(pl.duration(hours="hour", minutes="minute", seconds="second"))[:, 0]
        impossible = (clock > timedelta(days=1)) | (parts["minute"] >= 60) | (parts["second"] >= 60)
        self.refuse(impossible, column, "is no time of day from 00:00 to 24:00")
        dated = replace(self, cells=self.cells.with_columns(pl.when(clock.is_null()).then(column)))
        return dated.times(column, required=False, near=near), clock

    def _cells(self, column: str, required: bool) -> pl.Series:
        cells = self.cells[column]
        if required and cells.has_nulls():
            self.fail(cells.is_null().arg_true()[0], f"{column} is empty")
        return cells

    def _decimal_mark(self, column: str) -> DecimalMark | None:
        text = self.cells[column]
        doubtful = text.str.contains_any([",", "."] if self.separator == ";" else [","])
        if doubtful.any():
            doubtful &= reads_either_way(text)
        # No angle reaches a thousand degrees.
        if not doubtful.any() or column.endswith(("latitude", "longitude")):
            return None
        if (mark := decimal_mark([text]) or decimal_mark(map(_as_text, self.cells))) is None:
            cause = "may have decimals or thousands; drop the mark, or add a last zero to decimals"
            self.refuse(doubtful, column, cause)
        return mark


def find_table(folder: Path, name: str) -> Path | None:
    """The one file of a folder that holds the table, in any format that is read."""
    wanted = {f"{name}{suffix}" for suffix in SUFFIXES}
    found = sorted(path for path in folder.glob("*") if path.name.lower() in wanted)
    if len(found) > 1:
        raise InputError(f"holds both {found[0].name} and {found[1].name}; keep one", folder)
    return found[0] if found else None


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> TextTable:
    """These columns, however the header spells them, and any others under their own names."""
    wanted = {name_key(name): name for name in (*required, *optional)}
    with only_member(path, limits.TABLE_BYTES) as member:
        grid = read_grid(member, wanted)
    columns: dict[str, pl.Series] = {}
    for written, cells in zip(grid.names, grid.columns, strict=True):
        name = wanted.get(name_key(written), written)
        if name in columns and name in wanted.values():
            raise InputError(f"has the column {name} twice", path, "header")
        if name_key(name):
            columns[name] = cells
    _check_columns(list(columns), required, optional, path)
    text = pl.DataFrame({name: _tidied(cells) for name, cells in columns.items()})
    filled = text.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    absent = [pl.lit(None, pl.String).alias(name) for name in optional if name not in columns]
    text = text.with_columns(absent).filter(filled)
    return TextTable(path, text, grid.rows.filter(filled), grid.separator)


def _tidied(cells: pl.Series) -> pl.Series:
    # pandas makes floats of whole-number ids that have gaps, and NaN of the gaps.
    if cells.dtype != pl.String:
        return cells.fill_nan(None) if cells.dtype.is_float() else cells
    if not cells.str.contains("[^!-~]|^$").any():
        return cells
    return cells.to_frame().select(trimmed(pl.first().str.normalize("NFC"))).to_series()


def _as_text(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def _check_columns(
    found: list[str], required: Sequence[str], optional: Sequence[str], path: Path
) -> None:
    shown = ", ".join(found)[:200] or "none"
    if not found or (missing := [name for name in required if name not in found]):
        lacking = f"column {missing[0]}" if found else "header"
        raise InputError(f"has no {lacking}; its columns are: {shown}", path, "header")
    # An optional column that is misspelt would otherwise be passed over in silence.
    unknown = {name_key(name): name for name in found if name not in (*required, *optional)}
    for name in optional:
        if name not in found and (close := get_close_matches(name_key(name), unknown, 1, 0.85)):
            cause = f"has the unknown column {unknown[close[0]]}; is {name} meant?"
            raise InputError(cause, path, "header")
