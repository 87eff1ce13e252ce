"""Reads published tables, and opens drafts of new ones."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from urllib.parse import unquote

import polars as pl
import pyarrow.parquet as pq

from airlane.store.digest import file_digest
from airlane.store.draft import Draft
from airlane.store.layout import PART_FILE, safe_name, staging_folder, table_file, table_folder
from airlane.store.schema import DATE, TEXT, Partition, Table
from airlane.store.version import check_version, mark_version


class TableStore:
    def __init__(self, home: Path) -> None:
        check_version(home)
        self.home = home

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TableStore) and self.home == other.home

    def __hash__(self) -> int:
        return hash(self.home)

    def digest(self, table: Table, partition: Partition) -> str:
        """A hash of one partition's rows."""
        return file_digest(table_file(self.home, table, partition))

    def exists(self, table: Table, partition: Partition) -> bool:
        return table_file(self.home, table, partition).exists()

    def read(self, table: Table, partition: Partition) -> pl.DataFrame:
        """One partition, without its keys; empty if it was never published."""
        if not self.exists(table, partition):
            return table.empty()
        return pl.read_parquet(table_file(self.home, table, partition), glob=False)

    def batches(
        self, table: Table, partition: Partition, columns: Sequence[str] | None = None
    ) -> Iterator[pl.DataFrame]:
        """One partition in the pieces in which it was written, for bounded memory."""
        if self.exists(table, partition):
            yield from read_batches(table_file(self.home, table, partition), columns)

    def partitions(
        self, table: Table, region: str | None = None, day: date | None = None
    ) -> list[Partition]:
        """What is published, in order of region, date, case and method."""
        fixed = {"region": region and safe_name(region), "date": day}
        pattern = "/".join(f"{key}={fixed.get(key) or '*'}" for key in table.partition_keys)
        folder, found = table_folder(self.home, table), []
        for path in sorted(folder.glob(f"{pattern}/{PART_FILE}")):
            parts = path.parent.relative_to(folder).parts
            name, when, *rest = (unquote(part.partition("=")[2]) for part in parts)
            found.append(Partition(name, date.fromisoformat(when), *rest))
        return found

    def partitions_of(self, table: Table, days: Sequence[Partition]) -> list[Partition]:
        """Every published case and method of these days."""
        return [each for day in days for each in self.partitions(table, day.region, day.date)]

    def scan(self, table: Table, partitions: Sequence[Partition] | None = None) -> pl.LazyFrame:
        """These partitions, or all, with their keys as columns. Unpublished ones add no rows."""
        wanted = self.partitions(table) if partitions is None else partitions
        files = [table_file(self.home, table, each) for each in wanted if self.exists(table, each)]
        keys = {key: DATE if key == "date" else TEXT for key in table.partition_keys}
        if not files:
            return pl.LazyFrame(schema={**table.schema, **keys})
        return pl.scan_parquet(files, hive_partitioning=True, hive_schema=keys, glob=False)

    @contextmanager
    def draft(self, partition: Partition) -> Iterator[Draft]:
        """Whatever is not published by the end of the block is thrown away."""
        mark_version(self.home)
        (staging := staging_folder(self.home, partition)).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=staging) as folder:
            draft = Draft(self.home, partition, Path(folder))
            try:
                yield draft
            finally:
                with suppress(OSError):
                    draft.finish()


def read_batches(path: Path, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield pl.DataFrame(file.read_row_group(group, columns=columns))


def detached(rows: pl.DataFrame) -> pl.DataFrame:
    """A copy to keep of rows taken from a batch, whose text would else hold all of it in memory."""
    return pl.DataFrame(rows.to_arrow(compat_level=pl.CompatLevel.oldest()))
