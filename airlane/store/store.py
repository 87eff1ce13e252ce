"""Reads stored tables, and opens drafts of new ones."""

import glob
import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from datetime import date
from pathlib import Path
from urllib.parse import unquote

import polars as pl
import pyarrow.parquet as pq

from airlane.store import layout
from airlane.store.digest import content_digest
from airlane.store.draft import Draft
from airlane.store.reads import Reads
from airlane.store.schema import DATE, TEXT, Partition, Table
from airlane.store.version import check_version, mark_if_new


class TableStore:
    """The files as they are now. `reading.published` gives a store that holds still.

    `roots` names the days to read from another folder, which is laid out like the home folder: a
    run's workspace, or a day that is being published.
    """

    def __init__(self, home: Path, roots: Mapping[Partition, Path] | None = None) -> None:
        check_version(home)
        self.home = self._published = home
        self._roots = dict(roots or {})
        self._reads: Reads | None = None
        self._day: Partition | None = None

    def __eq__(self, other: object) -> bool:
        """Equal for one home folder, so that a cache can serve the stages of many days."""
        return isinstance(other, TableStore) and self._published == other._published

    def __hash__(self) -> int:
        return hash(self._published)

    def for_day(self, day: Partition, reads: Reads | None = None) -> "TableStore":
        """The store that a stage gets. Its `home` holds this day's scenarios and report."""
        view = copy(self)
        view.home, view._day, view._reads = self.root(day), day.day, reads
        return view

    def root(self, day: Partition) -> Path:
        return self._roots.get(day.day, self._published)

    def file(self, table: Table, partition: Partition) -> Path:
        if table.live:
            return layout.table_file(self._published, table, partition)
        path = layout.table_file(self.root(partition), table, partition)
        if self._reads is not None:
            self._reads.tables.setdefault((table, partition), content_digest(path))
        return path

    def day_files(self, day: Partition) -> dict[str, Path]:
        """The day's tables, scenarios and report, by their path within the home folder."""
        return layout.day_files(self.root(day), day)

    def version(self, day: Partition) -> str | None:
        """The `day_version` of the day's rows, if it has been published in this format."""
        return self.manifest(day).get("day_version")

    def manifest(self, day: Partition) -> dict[str, str]:
        """The day's version, and under each file's path its SHA-256 when it was published."""
        try:
            return json.loads(layout.version_file(self.root(day), day).read_bytes())
        except (FileNotFoundError, ValueError):
            return {}

    def digest(self, table: Table, partition: Partition) -> str:
        """A hash of one partition's rows."""
        return content_digest(self.file(table, partition))

    def exists(self, table: Table, partition: Partition) -> bool:
        return self.file(table, partition).exists()

    def read(self, table: Table, partition: Partition) -> pl.DataFrame:
        """One partition, without its keys; empty if it was never published."""
        if not (path := self.file(table, partition)).exists():
            return table.empty()
        return scan_file(table, path).collect()

    def batches(
        self, table: Table, partition: Partition, columns: Sequence[str] | None = None
    ) -> Iterator[pl.DataFrame]:
        """One partition in the pieces in which it was written, for bounded memory."""
        path = self.file(table, partition)
        return read_batches(table, path, columns) if path.exists() else iter(())

    def partitions(
        self, table: Table, region: str | None = None, day: date | None = None
    ) -> list[Partition]:
        """What is stored, in order of region, date, case and method."""
        if self._reads is not None and self._day and not table.live:
            listed = Partition(region or self._day.region, day or self._day.date)
            self._reads.listings.add((table, listed, day is None))
        roots = {} if table.live else self._roots
        found = [
            each for each in _listed(self._published, table, region, day) if each.day not in roots
        ]
        for moved, root in roots.items():
            if region in (None, moved.region) and day in (None, moved.date):
                found += _listed(root, table, moved.region, moved.date)
        return sorted(found, key=lambda each: (each.region, each.date, each.case, each.method))

    def partitions_of(self, table: Table, days: Sequence[Partition]) -> list[Partition]:
        """Every stored case and method of these days."""
        return [each for day in days for each in self.partitions(table, day.region, day.date)]

    def scan(
        self,
        table: Table,
        partitions: Sequence[Partition] | None = None,
        *,
        versioned: bool = False,
    ) -> pl.LazyFrame:
        """These partitions, or all, with their keys as columns. Unpublished ones add no rows."""
        wanted = self.partitions(table) if partitions is None else partitions
        files = [(each, path) for each in wanted if (path := self.file(table, each)).exists()]
        schema, keys = table.stored_schema if versioned else table.schema, key_schema(table)
        if not files:
            return pl.LazyFrame(schema={**schema, **keys})
        if "=" not in str(self._published):
            return _scan([path for _, path in files], schema, keys)
        # Polars would take a folder such as `run=7` above the table for a partition.
        return pl.concat(
            _scan([path], schema).with_columns(
                pl.lit(getattr(each, key), dtype).alias(key) for key, dtype in keys.items()
            )
            for each, path in files
        )

    @contextmanager
    def draft(self, partition: Partition) -> Iterator[Draft]:
        """Whatever is not published by the end of the block is thrown away."""
        mark_if_new(self._published)
        staging = layout.staging_folder(self._published, partition)
        staging.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=staging, suffix=".drafts") as folder:
            draft = Draft(self.root(partition), partition, Path(folder))
            try:
                yield draft
            finally:
                draft.abandon()


def _listed(root: Path, table: Table, region: str | None, day: date | None) -> Iterator[Partition]:
    fixed = {"region": region and layout.safe_name(region), "date": day}
    keys = [f"{key}={fixed.get(key) or '*'}" for key in table.partition_keys]
    # Many times faster than `Path.glob` where most of the pattern is fixed.
    folder = layout.table_folder(root, table)
    for path in glob.iglob("/".join([*keys, layout.PART_FILE]), root_dir=folder):  # noqa: PTH207
        name, when, *rest = (unquote(part.partition("=")[2]) for part in Path(path).parts[:-1])
        yield Partition(name, date.fromisoformat(when), *rest)


def key_schema(table: Table) -> dict[str, pl.DataType]:
    # Without the types, a case named 2025 would make the column a number.
    return {key: DATE if key == "date" else TEXT for key in table.partition_keys}


def scan_file(table: Table, path: Path) -> pl.LazyFrame:
    return _scan([path], table.schema)


def _scan(
    files: list[Path], schema: pl.Schema, keys: dict[str, pl.DataType] | None = None
) -> pl.LazyFrame:
    """A column that a file of an older format lacks is null."""
    return pl.scan_parquet(
        files,
        schema=schema,
        missing_columns="insert",
        extra_columns="ignore",
        hive_partitioning=keys is not None,
        hive_schema=keys,
        glob=False,
    )


def read_batches(
    table: Table, path: Path, columns: Sequence[str] | None = None
) -> Iterator[pl.DataFrame]:
    wanted = {name: table.schema[name] for name in columns or table.schema}
    with pq.ParquetFile(path) as file:
        held = [name for name in wanted if name in file.schema_arrow.names]
        absent = [pl.lit(None, wanted[name]).alias(name) for name in wanted if name not in held]
        for group in range(file.num_row_groups):
            rows = pl.DataFrame(file.read_row_group(group, columns=held))
            yield rows.with_columns(absent).select(list(wanted)) if absent else rows


def detached(rows: pl.DataFrame) -> pl.DataFrame:
    """A copy to keep of rows taken from a batch, whose text would else hold all of it in memory."""
    return pl.DataFrame(rows.to_arrow(compat_level=pl.CompatLevel.oldest()))
