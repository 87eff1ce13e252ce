"""One day as a target gets it, and what a target remembers of it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import pyarrow.parquet as pq

from airlane.store.layout import scenario_folder, table_file
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.tables.tracks import POSITIONS, REJECTS


class Receipt(NamedTuple):
    """Which version of a day a target holds, and how many rows of each table."""

    day_version: str
    rows: Mapping[str, int]


class TableFile(NamedTuple):
    partition: Partition
    path: Path
    name: str  # its path within a home folder


@dataclass(frozen=True)
class DayCopy:
    day: Partition
    version: str
    tables: Mapping[Table, list[TableFile]]
    rows: Mapping[str, int]
    scenario_files: Mapping[str, Path]
    expired: frozenset[str]
    """Tables that retention has removed from the store. A target may hold their only copy."""

    def is_new_to(self, held: Receipt | None) -> bool:
        return held is None or held.day_version != self.version

    def lacking(self, held: Receipt | None) -> list[Table]:
        """Within one version, `runs` may grow, and a table may cease to be skipped."""
        rows = {} if held is None or self.is_new_to(held) else held.rows
        return [table for table in self.tables if rows.get(table.name) != self.rows[table.name]]

    def receipt(self, held: Receipt | None) -> Receipt:
        kept = held.rows if held else {}
        if self.is_new_to(held):
            kept = {name: rows for name, rows in kept.items() if name in self.expired}
        return Receipt(self.version, {**kept, **self.rows})


class Destination(Protocol):
    def put(self, copy: DayCopy) -> bool:
        """Make it hold this day. False if it did already."""


def day_copy(snapshot: TableStore, day: Partition, skipped: Collection[str]) -> DayCopy | None:
    """None if the day has no results."""
    if (version := snapshot.version(day)) is None:
        return None
    tables = {
        table: [
            TableFile(each, snapshot.file(table, each), table_file(Path(), table, each).as_posix())
            for each in partitions
        ]
        for table in all_tables().values()
        if table.name not in skipped and (partitions := snapshot.partitions_of(table, [day]))
    }
    rows = {
        table.name: sum(pq.read_metadata(file.path).num_rows for file in files)
        for table, files in tables.items()
    }
    scenarios = scenario_folder(Path(), day).parent
    scenario_files = {
        Path(name).as_posix(): path
        for name, path in snapshot.day_files(day).items()
        if Path(name).is_relative_to(scenarios)
    }
    expired = frozenset(
        table.name for table in (POSITIONS, REJECTS) if not snapshot.exists(table, day)
    )
    return DayCopy(day, version, tables, rows, scenario_files, expired)
