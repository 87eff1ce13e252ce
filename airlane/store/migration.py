"""Brings a store of an earlier release to the current format and columns."""

import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from airlane.store import layout
from airlane.store.atomic import replacing, write_atomically
from airlane.store.commit import commit_day, finish_commits, rewrite_table
from airlane.store.locks import lock_days, named_lock
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.version import check_version, mark_version


def migrate(home: Path, note: Callable[[str], None] = lambda _: None) -> None:
    """Publish each old day again as it is, which gives its files the declared columns.

    A day changes in one step, so this is safe to interrupt, and goes on where it stopped.
    """
    if _is_current(home):
        return
    with named_lock(home, "migration"):
        if _is_current(home):
            return
        if not check_version(home):
            # First, so that an earlier release adds no file of its own from now on.
            mark_version(home, migrating=True)
        finish_commits(home)
        store = TableStore(home)
        stored = {each.day for table in all_tables().values() for each in store.partitions(table)}
        if days := [day for day in stored if _lacks_columns(store, day)]:
            note(f"migrating the store to the columns of this release; days to do: {len(days):,}")
        for day in sorted(days, key=lambda each: (each.region, each.date)):
            with lock_days(home, [day], lambda held: note(f"{held.date}: waiting for its run")):
                _migrate_day(store, day)
        write_atomically(home, layout.columns_file(home), _declared_columns())
        mark_version(home)


def _declared_columns() -> bytes:
    """A release that only adds a nullable column thus migrates without a new format."""
    names = {name: list(table.stored_schema) for name, table in all_tables().items()}
    return json.dumps(names, sort_keys=True).encode()


def _is_current(home: Path) -> bool:
    noted = layout.columns_file(home)
    return check_version(home) and noted.exists() and noted.read_bytes() == _declared_columns()


def _lacks_columns(store: TableStore, day: Partition) -> bool:
    for table in all_tables().values():
        for each in store.partitions_of(table, [day]):
            with suppress(pa.ArrowException, OSError):  # a damaged file is for its stage to redo
                if set(table.stored_schema) - set(pq.read_schema(store.file(table, each)).names):
                    return True
    return False


def _migrate_day(store: TableStore, day: Partition) -> None:
    for table in all_tables().values():
        if table.live and store.exists(table, day):
            with replacing(store.home, path := store.file(table, day)) as written:
                rewrite_table(table, path, written)
    if files := store.day_files(day):
        commit_day(store.home, day, files)
    shutil.rmtree(layout.staging_folder(store.home, day), ignore_errors=True)
