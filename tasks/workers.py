"""Processes that do the stages' work. Unlike threads, they use every core and can be killed."""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, TypeVar

from airlane.store.workspace import CancelledError
from tasks.worker_process import Log, forwarding

IN_PROCESS = "AIRLANE_IN_PROCESS"
"""An environment variable. If it is set, stages run in the task's own thread, for a debugger."""

_POLL_S = 0.1

Result = TypeVar("Result")


class WorkerDiedError(Exception):
    pass


class _Worker:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            # It ends when its standard input closes, which it does however this process ends.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "tasks.worker_process", str(theirs.fileno())],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, request: tuple[Any, ...], log: Log, check: Callable[[], None]) -> Any:
        try:
            self._connection.send(request)
            while True:
                check()
                if self._connection.poll(_POLL_S):
                    kind, *content = self._connection.recv()
                    if kind != "log":
                        break
                    log(*content)
        except (EOFError, ConnectionError):
            raise WorkerDiedError(self._cause()) from None
        if kind == "error":
            raise RuntimeError(content[0])
        return content[0]

    def kill(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._connection.close()

    def _cause(self) -> str:
        if (status := self._process.wait()) >= 0:
            return f"its process ended with status {status}"
        hint = ", which the system sends when memory runs out" if status == -9 else ""
        return f"its process was ended by signal {-status}{hint}"


class WorkerPool:
    """Workers start when first needed and are used again, since imports take seconds."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._busy = self._waiting = 0
        self._changed = threading.Condition()

    def call(
        self,
        function: Callable[..., Result],
        *arguments: Any,
        log: Log,
        check: Callable[[], None],
        most: int,
    ) -> Result:
        """Waits until fewer than `most` are busy. If `check` raises, the worker is killed."""
        if in_process():
            with forwarding(log):
                return function(*arguments)
        with self._worker(most, check) as worker:
            return worker.call((function, arguments), log, check)

    @contextmanager
    def meanwhile(
        self, chores: Iterable[Callable[[], None]], most: int
    ) -> Iterator[Callable[[], None]]:
        """Call each chore on a spare worker, while no task waits for one.

        Gives a function that drops the calls not yet begun. The block's end kills the rest.
        """
        left, ended = deque([] if in_process() or most < 2 else chores), threading.Event()

        def check() -> None:
            if ended.is_set():
                raise CancelledError

        def work() -> None:
            # What fails here fails again in its own task, which reports it.
            with suppress(Exception):
                while left:
                    with self._worker(most, check, spare=True) as worker:
                        if left:
                            worker.call((left.popleft(), ()), lambda *_: None, check)

        (thread := threading.Thread(target=work, daemon=True)).start()
        try:
            yield left.clear
        finally:
            ended.set()
            thread.join()

    def close(self) -> None:
        with self._changed:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.kill()

    @contextmanager
    def _worker(
        self, most: int, check: Callable[[], None], *, spare: bool = False
    ) -> Iterator[_Worker]:
        with self._changed:
            self._waiting += not spare
            try:
                while self._busy >= most or (spare and self._waiting):
                    check()
                    self._changed.wait(_POLL_S)
            finally:
                self._waiting -= not spare
            self._busy += 1
            # The latest to be used has most likely imported what comes next.
            worker = self._idle.pop() if self._idle else None
        try:
            worker = worker if worker and worker.alive else _Worker()
            yield worker
        except BaseException:
            if worker:
                worker.kill()
            worker = None
            raise
        finally:
            with self._changed:
                self._busy -= 1
                self._idle += [worker] if worker else []
                self._changed.notify_all()


def offer_cache_folder(folder: Path) -> None:
    """Numba caches in the package's folder, or else in the user's. A service may have neither."""
    if not os.access(os.environ.get("HOME", ""), os.W_OK):
        os.environ.setdefault("XDG_CACHE_HOME", str(folder))


def in_process() -> bool:
    return bool(os.environ.get(IN_PROCESS)) or os.name != "posix"


pool = WorkerPool()
