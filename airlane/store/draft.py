"""A stage's output while it is written and validated, out of readers' sight."""

from contextlib import suppress
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from airlane.store.atomic import sync
from airlane.store.layout import table_file
from airlane.store.schema import Partition, Table

ROW_GROUP_ROWS = 2_000_000


class Draft:
    """Each table is one file, so one rename publishes it and no reader sees a part of it."""

    def __init__(self, home: Path, partition: Partition, folder: Path) -> None:
        self.home, self.partition, self.folder = home, partition, folder
        self._writers: dict[Table, pq.ParquetWriter] = {}
        self._moves: dict[Path, Path] = {}
        self.withdrawn: list[Path] = []
        self.rows: dict[Table, int] = {}
        self.warnings: list[str] = []

    def write(self, table: Table, frame: pl.DataFrame) -> None:
        """Append rows. Up to `ROW_GROUP_ROWS` of them come back as one of `Store.batches`."""
        rows = table.conform(frame).to_arrow()
        if table not in self._writers:
            path = self.file(table_file(self.home, table, self.partition))
            self._writers[table] = pq.ParquetWriter(path, rows.schema, compression="zstd")
        self.rows[table] = self.rows.get(table, 0) + rows.num_rows
        if rows.num_rows:
            self._writers[table].write_table(rows, row_group_size=ROW_GROUP_ROWS)

    def file(self, destination: Path) -> Path:
        """Where to write a file that publishing will move to `destination`."""
        return self._moves.setdefault(destination, self.folder / f"{len(self._moves)}.draft")

    def withdraw(self, destination: Path) -> None:
        """Have publishing remove a file that an earlier run made and this one would not."""
        self.withdrawn.append(destination)

    def warn(self, text: str) -> None:
        """Tell the user something that does not stop the stage. A skip repeats it."""
        self.warnings.append(text)

    def scratch(self) -> Path:
        """A folder for spilled data, removed with the draft."""
        (folder := self.folder / "scratch").mkdir(exist_ok=True)
        return folder

    def finish(self) -> dict[Table, Path]:
        """End writing, and give the file of each table for validation."""
        while self._writers:
            self._writers.popitem()[1].close()
        return {
            table: self._moves[table_file(self.home, table, self.partition)] for table in self.rows
        }

    def abandon(self) -> None:
        while self._writers:
            with suppress(OSError):
                self._writers.popitem()[1].close()

    @property
    def destinations(self) -> list[Path]:
        """The files that publishing writes or removes."""
        return [*self._moves, *self.withdrawn]

    def publish(self) -> None:
        """Move the files into `home`, which in a flow is the day's workspace."""
        self.finish()
        # Whatever can fail on a full disk comes before the first rename.
        for destination, written in self._moves.items():
            destination.parent.mkdir(parents=True, exist_ok=True)
            sync(written)
        for destination, written in self._moves.items():
            written.replace(destination)
        for destination in self.withdrawn:
            if destination not in self._moves:
                destination.unlink(missing_ok=True)
