"""Locks on days and on publishing. The operating system ends them with their process."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from airlane.store.layout import safe_name
from airlane.store.schema import Partition

_GATE_S = 2
"""A writer holds new readers back this long. Then it lets them by, as a long query is running."""

_POLL_S = 0.005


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
        yield


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Make a file that `is_held` until the block or the process ends."""
    with _opened(path) as descriptor:
        _wait(descriptor, shared=False)
        yield


def is_held(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return sys.platform == "win32" or not _try(file.fileno(), shared=True)
    except FileNotFoundError:
        return False


@contextmanager
def no_publishing(home: Path) -> Iterator[None]:
    """For readers, who share this lock and need no right to write."""
    with ExitStack() as held:
        # A home folder that has no lock files and takes none is one that nobody publishes to.
        with suppress(OSError), _opened(_gate(home), reading=True) as gate:
            _wait(gate, shared=True)
            _wait(held.enter_context(_opened(_readers(home), reading=True)), shared=True)
        yield


@contextmanager
def no_reading(home: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """For the moment of publishing. The gate keeps a stream of readers from holding it off."""
    with _opened(_readers(home)) as readers:
        told = False
        while True:
            with _opened(_gate(home)) as gate:
                _wait(gate, shared=False)
                if _wait(readers, shared=False, timeout_s=_GATE_S):
                    break
            if not told:
                told = True
                on_wait()
            time.sleep(_GATE_S / 4)
        yield


def _gate(home: Path) -> Path:
    return home / "locks" / ".gate"


def _readers(home: Path) -> Path:
    return home / "locks" / ".readers"


@contextmanager
def _opened(path: Path, *, reading: bool = False) -> Iterator[int]:
    path.parent.mkdir(parents=not reading, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | (os.O_RDONLY if reading else os.O_RDWR), 0o666)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _wait(descriptor: int, *, shared: bool, timeout_s: float = float("inf")) -> bool:
    deadline = time.monotonic() + timeout_s
    while not _try(descriptor, shared=shared):
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_S)
    return True


def _try(descriptor: int, *, shared: bool) -> bool:
    if sys.platform == "win32":  # it has no shared locks
        return True
    import fcntl

    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
