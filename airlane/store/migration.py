"""Brings a store of an earlier format to the current one."""

import shutil
from collections.abc import Callable
from pathlib import Path

from airlane.store import layout
from airlane.store.atomic import replacing
from airlane.store.commit import commit_day, finish_commits, rewrite_table
from airlane.store.locks import lock_days, named_lock
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.version import FORMAT_VERSION, check_version, mark_if_new, mark_version


def migrate(home: Path, note: Callable[[str], None] = lambda _: None) -> None:
    """Publish each old day again as it is, which gives its files the declared columns.

    A day changes in one step, so this is safe to interrupt, and goes on where it stopped.
    """
    if check_version(home):
        mark_if_new(home)
        return
    with named_lock(home, "migration"):
        if check_version(home):
            return
        # First, so that an earlier release adds no file of its own from now on.
        mark_version(home, migrating=True)
        finish_commits(home)
        store = TableStore(home)
        days = {each.day for table in all_tables().values() for each in store.partitions(table)}
        note(f"bringing {len(days):,} stored days to format {FORMAT_VERSION}")
        for day in sorted(days, key=lambda each: (each.region, each.date)):
            with lock_days(home, [day], lambda held: note(f"{held.date}: waiting for its run")):
                _migrate_day(store, day)
        mark_version(home)


def _migrate_day(store: TableStore, day: Partition) -> None:
    if not store.version(day):
        for table in all_tables().values():
            if table.live and store.exists(table, day):
                with replacing(store.home, path := store.file(table, day)) as written:
                    rewrite_table(table, path, written)
        if files := store.day_files(day):
            commit_day(store.home, day, files)
    shutil.rmtree(layout.staging_folder(store.home, day), ignore_errors=True)
