"""Locks on a region's days. The operating system holds them, so they end with their process."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from airlane.store.layout import safe_name, staging_folder
from airlane.store.schema import Partition


def named_lock(home: Path, *names: str) -> BaseFileLock:
    path = home.joinpath("locks", *map(safe_name, names)).with_suffix(".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path, thread_local=False)


@contextmanager
def lock_days(
    home: Path, days: Sequence[Partition], on_wait: Callable[[Partition], None]
) -> Iterator[None]:
    """Wait for each day, oldest first so that two runs cannot block each other for good."""
    with ExitStack() as held:
        for day in sorted(days, key=lambda each: each.date):
            lock = named_lock(home, day.region, str(day.date))
            try:
                held.enter_context(lock.acquire(blocking=False))
            except Timeout:
                on_wait(day)
                held.enter_context(lock)
            # Drafts that are still there belong to a run that died.
            shutil.rmtree(staging_folder(home, day), ignore_errors=True)
        yield
