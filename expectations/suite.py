"""A suite: some expectations, and the rows of a draft that they are held against."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import polars as pl
from great_expectations.expectations import Expectation

from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore, scan_file

ROW_LABEL = "row_key"
"""An optional column that says which row a failure is on."""

HOLDS = "holds"
"""The column of a hand-over suite: whether its rule holds for the row."""


@dataclass(frozen=True)
class Candidate:
    """A stage's unpublished output, with the store behind it."""

    partition: Partition
    files: Mapping[Table, Path]
    store: TableStore

    def scan(self, table: Table) -> pl.LazyFrame:
        """The table as it will be once the draft is published."""
        if table in self.files:
            return scan_file(table, self.files[table])
        return self.store.scan(table, [self.partition])


class Count(NamedTuple):
    rows: int
    breaches: int


@dataclass(frozen=True)
class Suite:
    """An expectation blocks publication unless its severity is `warning`."""

    name: str
    expectations: Sequence[Expectation]
    rows: Callable[[Candidate], Iterable[pl.DataFrame]]
    count: Callable[[Candidate], Count] | None = None
    """A faster way than `rows` to tell whether any row breaks an expectation."""

    def counted(self, candidate: Candidate) -> Count | None:
        """None if only Great Expectations can tell."""
        if self.count:
            return self.count(candidate)
        if [each.column for each in self.expectations] != [HOLDS]:
            return None
        holds = [rows[HOLDS] for rows in self.rows(candidate)]
        return Count(sum(map(len, holds)), sum(int((~each).sum()) for each in holds))
