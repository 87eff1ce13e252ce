"""A stage's output while it is written and validated, out of readers' sight."""

import os
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from airlane.store.layout import table_file
from airlane.store.schema import Partition, Table

ROW_GROUP_ROWS = 2_000_000


class Draft:
    """Each table is one file, so one rename publishes it and no reader sees a part of it."""

    def __init__(self, home: Path, partition: Partition, folder: Path) -> None:
        self.home, self.partition, self.folder = home, partition, folder
        self._writers: dict[Table, pq.ParquetWriter] = {}
        self._moves: dict[Path, Path] = {}
        self._withdrawn: list[Path] = []

    def write(self, table: Table, frame: pl.DataFrame) -> None:
        """Append rows. Up to `ROW_GROUP_ROWS` of them come back as one of `Store.batches`."""
        rows = table.conform(frame).to_arrow()
        if table not in self._writers:
            path = self.file(table_file(self.home, table, self.partition))
            self._writers[table] = pq.ParquetWriter(path, rows.schema, compression="zstd")
        if rows.num_rows:
            self._writers[table].write_table(rows, row_group_size=ROW_GROUP_ROWS)

    def file(self, destination: Path) -> Path:
        """Where to write a file that publishing will move to `destination`."""
        return self._moves.setdefault(destination, self.folder / f"{len(self._moves)}.draft")

    def withdraw(self, destination: Path) -> None:
        """Have publishing remove a file that an earlier run made and this one would not."""
        self._withdrawn.append(destination)

    def scratch(self) -> Path:
        """A folder for spilled data, removed with the draft."""
        (folder := self.folder / "scratch").mkdir(exist_ok=True)
        return folder

    def finish(self) -> dict[Table, Path]:
        """End writing, and give the file of each table for validation."""
        for writer in self._writers.values():
            writer.close()
        return {
            table: self._moves[table_file(self.home, table, self.partition)]
            for table in self._writers
        }

    def publish(self) -> list[Path]:
        """Move the files into place, in the order in which they were begun."""
        self.finish()
        # Whatever can fail on a full disk comes before the first rename.
        for destination, written in self._moves.items():
            destination.parent.mkdir(parents=True, exist_ok=True)
            with written.open("rb+") as file:
                os.fsync(file.fileno())
        for destination, written in self._moves.items():
            written.replace(destination)
        for destination in self._withdrawn:
            destination.unlink(missing_ok=True)
        return list(self._moves)
