"""How a table is declared. Its Parquet schema, expectations and documentation follow from this."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl

TEXT, INT, FLOAT, BOOL, DATE = pl.String(), pl.Int64(), pl.Float64(), pl.Boolean(), pl.Date()
TIME = pl.Datetime("us", "UTC")

Scope = Literal["day", "case", "method"]
"""How far down a table is partitioned: by region and date, then case, then method."""

PARTITION_KEYS: dict[Scope, tuple[str, ...]] = {
    "day": ("region", "date"),
    "case": ("region", "date", "case"),
    "method": ("region", "date", "case", "method"),
}


@dataclass(frozen=True)
class Column:
    """`low`, `high` (both included), `values` and `nullable` become blocking expectations."""

    name: str
    dtype: pl.DataType
    description: str
    nullable: bool = False
    low: float | None = None
    high: float | None = None
    values: tuple[str, ...] | tuple[bool, ...] | None = None


DAY_VERSION = Column(
    "day_version",
    TEXT,
    "The same in all rows of a day that were published together, and new when the day changes.",
    nullable=True,
)
"""The store adds this column when it publishes a day. Stages neither write nor read it."""


@dataclass(frozen=True)
class Table:
    """Partition keys live in the path alone, so no column may take their names."""

    name: str
    description: str
    scope: Scope
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # unique within a partition
    live: bool = False  # a log, which grows at once and belongs to no version of the day

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        return self.columns if self.live else (*self.columns, DAY_VERSION)

    @property
    def stored_schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.stored_columns})

    @property
    def partition_keys(self) -> tuple[str, ...]:
        return PARTITION_KEYS[self.scope]

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns in their order and types, with NaN as null."""
        typed = (frame.get_column(column.name).cast(column.dtype) for column in self.columns)
        return pl.DataFrame(
            [
                each.fill_nan(None) if each.dtype == FLOAT and each.is_nan().any() else each
                for each in typed
            ]
        )


@dataclass(frozen=True)
class Partition:
    """The small reference that stages pass each other. A table uses the keys of its scope."""

    region: str
    date: date
    case: str = "base"
    method: str | None = None

    @property
    def day(self) -> "Partition":
        return Partition(self.region, self.date)
