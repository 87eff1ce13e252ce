"""Reads the store so that each day is wholly old or wholly new, whatever runs meanwhile."""

import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from itertools import groupby
from pathlib import Path

import polars as pl
from polars.io.plugins import register_io_source

from airlane.store import layout
from airlane.store.atomic import link
from airlane.store.commit import unfinished_commits
from airlane.store.locks import no_publishing
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore, key_schema
from airlane.store.tables import all_tables

_PIECE_BYTES = 64_000_000
"""A lazy scan reads whole days, about this much Parquet at a time."""

_LINGER_S = 1.0

_held: ContextVar[TableStore | None] = ContextVar("held", default=None)


@contextmanager
def published(home: Path) -> Iterator[TableStore]:
    """A store in which no day changes. Runs wait to publish until the block ends."""
    if (outer := _held.get()) and outer.home == home:
        yield outer
        return
    with no_publishing(home):
        token = _held.set(store := TableStore(home, unfinished_commits(home)))
        try:
            yield store
        finally:
            _held.reset(token)


@contextmanager
def day_snapshot(home: Path, day: Partition) -> Iterator[TableStore]:
    """A store in which this one day never changes, for a long read. It holds up no run."""
    (staging := layout.staging_folder(home)).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=staging, suffix=".snapshot") as folder:
        with published(home) as store:
            for name, path in store.day_files(day).items():
                link(path, Path(folder, name))
            if (version := layout.version_file(store.root(day), day)).exists():
                link(version, layout.version_file(Path(folder), day))
        yield TableStore(home, {day.day: Path(folder)})


class LazyScans:
    """Lazy frames that find their files when they are collected, while no day can change.

    The frames that one query joins are read one after another, and Polars tells no source when the
    query ends. So the lock is kept until all the frames made since the last read have been read
    too, or until none has been for a moment.
    """

    def __init__(self, home: Path) -> None:
        self._home, self._group = home, _Group(home)

    def scan(self, table: Table) -> pl.LazyFrame:
        if self._group.begun:
            self._group = _Group(self._home)
        group = self._group
        group.members.add(member := object())

        def source(
            columns: list[str] | None, predicate: pl.Expr | None, limit: int | None, _size: object
        ) -> Iterator[pl.DataFrame]:
            with group.reading(member) as store:
                for piece in _pieces(store, table):
                    rows = store.scan(table, piece, versioned=True)
                    rows = rows if limit is None else rows.head(limit)
                    if limit is not None:
                        limit -= rows.select(pl.len()).collect().item()
                    rows = rows if predicate is None else rows.filter(predicate)
                    yield (rows if columns is None else rows.select(columns)).collect()
                    if limit == 0:
                        return

        return register_io_source(source, schema={**table.stored_schema, **key_schema(table)})


class _Group:
    def __init__(self, home: Path) -> None:
        self.home, self.begun = home, False
        self.members: set[object] = set()
        self._unread: set[object] = set()
        self._store: TableStore | None = None
        self._active = self._turn = 0
        self._guard, self._lock = threading.RLock(), ExitStack()

    @contextmanager
    def reading(self, member: object) -> Iterator[TableStore]:
        with self._guard:
            if self._store is None:
                self._lock.enter_context(no_publishing(self.home))
                self._store = TableStore(self.home, unfinished_commits(self.home))
                self._unread = set(self.members)
            store, self.begun = self._store, True
            self._unread.discard(member)
            self._active, self._turn = self._active + 1, self._turn + 1
        try:
            yield store
        finally:
            with self._guard:
                self._active -= 1
                if self._unread:
                    timer = threading.Timer(_LINGER_S, self._release, [self._turn])
                    timer.daemon = True
                    timer.start()
                else:
                    self._release(self._turn)

    def _release(self, turn: int) -> None:
        with self._guard:
            if turn == self._turn and not self._active:
                self._store = None
                self._lock.close()


def _pieces(store: TableStore, table: Table) -> Iterator[Sequence[Partition]]:
    piece: list[Partition] = []
    size = 0
    for _, partitions in groupby(store.partitions(table), key=lambda each: each.day):
        if size > _PIECE_BYTES:
            yield piece
            piece, size = [], 0
        for each in partitions:
            piece.append(each)
            size += store.file(table, each).stat().st_size
    yield piece


def published_tables(home: Path) -> list[str]:
    with published(home) as store:
        return sorted(name for name, table in all_tables().items() if store.partitions(table))
