"""How many threads the current task may use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_granted: ContextVar[int | None] = ContextVar("granted_cores", default=None)


def available_cores() -> int:
    """The cores granted to this task, or else all that the process may run on."""
    if granted := _granted.get():
        return granted
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def granted_cores(count: int) -> Iterator[None]:
    token = _granted.set(count)
    try:
        yield
    finally:
        _granted.reset(token)
