"""A small table read as text, whose cells are parsed with errors that name their row."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import polars as pl

from airlane.errors import InputError
from airlane.store.schema import TIME

SUFFIXES = (".csv", ".parquet")


@dataclass(frozen=True)
class TextTable:
    path: Path
    cells: pl.DataFrame  # trimmed text; null where empty or where an optional column is absent
    rows: pl.Series  # the row of each record in the file, as an editor counts them

    def __len__(self) -> int:
        return self.cells.height

    def fail(self, index: int, cause: str) -> NoReturn:
        raise InputError(cause, self.path, f"row {self.rows[index]}")

    def refuse(self, bad: pl.Series, column: str, cause: str) -> None:
        """Fail at the first record marked bad, quoting its cell."""
        if bad.any():
            index = bad.arg_true()[0]
            self.fail(index, f"{column} {self.cells[column][index]!r} {cause}")

    def text(self, column: str, *, required: bool = True) -> pl.Series:
        values = self.cells[column]
        if required and values.has_nulls():
            self.fail(values.is_null().arg_true()[0], f"{column} is empty")
        return values

    def numbers(self, column: str, *, required: bool = True) -> pl.Series:
        text = self.text(column, required=required)
        values = text.cast(pl.Float64, strict=False)
        bad = text.is_not_null() & ~values.is_finite().fill_null(False)
        self.refuse(bad, column, "is no number")
        return values

    def times(self, column: str, *, required: bool = True) -> pl.Series:
        text = self.text(column, required=required)
        values = text.str.to_datetime("%+", time_zone="UTC", strict=False).cast(TIME)
        self.refuse(text.is_not_null() & values.is_null(), column, "is no time")
        return values


def find_table(folder: Path, name: str) -> Path | None:
    """The one file of a folder that holds the table, in any format that is read."""
    found = [path for suffix in SUFFIXES if (path := folder / f"{name}{suffix}").exists()]
    if len(found) > 1:
        raise InputError(f"holds both {found[0].name} and {found[1].name}; keep one", folder)
    return found[0] if found else None


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> TextTable:
    if path.suffix == ".parquet":
        cells = pl.read_parquet(path).cast(pl.String)
    else:
        cells = pl.read_csv(path, infer_schema=False)
    if missing := [name for name in required if name not in cells.columns]:
        raise InputError(f"has no column {missing[0]}", path, "header")
    absent = [pl.lit(None, pl.String).alias(name) for name in optional if name not in cells.columns]
    cells = cells.with_columns(absent).select(pl.all().str.strip_chars().replace("", None))
    return TextTable(path, cells, pl.int_range(2, cells.height + 2, eager=True))
