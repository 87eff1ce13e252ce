"""Notes what a stage reads while it runs, so that no list of its inputs can go out of date."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from airlane.store.schema import Partition, Table


@dataclass
class Reads:
    tables: dict[tuple[Table, Partition], str] = field(default_factory=dict)
    """The hash of each partition when it was first read."""

    listings: set[tuple[Table, Partition, bool]] = field(default_factory=set)
    """Tables whose partitions were listed: for a day, or, with True, for all days up to it."""

    scenarios: set[Partition] = field(default_factory=set)
    settings: set[str] = field(default_factory=set)


_current: ContextVar[Reads | None] = ContextVar("reads", default=None)


@contextmanager
def noting(reads: Reads | None) -> Iterator[None]:
    token = _current.set(reads)
    try:
        yield
    finally:
        _current.reset(token)


def note_scenario(partition: Partition) -> None:
    if reads := _current.get():
        reads.scenarios.add(Partition(partition.region, partition.date, partition.case))
