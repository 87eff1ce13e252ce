"""A suite: some expectations, and the rows of a draft that they are held against."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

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


@dataclass(frozen=True)
class Suite:
    """An expectation blocks publication unless its severity is `warning`."""

    name: str
    expectations: Sequence[Expectation]
    rows: Callable[[Candidate], Iterable[pl.DataFrame]]
    count: Callable[[Candidate], Sequence[int]] | None = None
    """A faster way than `rows` to the number of rows that break each expectation."""

    def breaches(self, candidate: Candidate) -> Sequence[int] | None:
        """How many rows break each expectation, or None if only `rows` can tell."""
        if self.count:
            return self.count(candidate)
        if [each.column for each in self.expectations] != [HOLDS]:
            return None
        return [sum(rows.height - int(rows[HOLDS].sum()) for rows in self.rows(candidate))]
