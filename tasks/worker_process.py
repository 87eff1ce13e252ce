"""The child of `tasks.workers`: it calls what it is sent, and sends back the log and the result."""

import gc
import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from multiprocessing.connection import Connection
from typing import Any

Log = Callable[[int, str], None]
"""Takes a level of `logging` and a line."""

_log: ContextVar[Log | None] = ContextVar("log", default=None)


class _Forward(logging.Handler):
    def __init__(self, log: Log | None = None) -> None:
        super().__init__(logging.INFO)
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        if log := self._log or _log.get():
            log(record.levelno, record.getMessage())


_IN_THIS_PROCESS = _Forward()


@contextmanager
def forwarding(log: Log) -> Iterator[None]:
    """Give `log` the lines of progress of a stage that runs in this thread."""
    progress = logging.getLogger("airlane.progress")
    progress.addHandler(_IN_THIS_PROCESS)
    progress.setLevel(logging.INFO)
    progress.propagate = False
    token = _log.set(log)
    try:
        yield
    finally:
        _log.reset(token)
        progress.propagate = True


def serve(connection: Connection) -> None:
    sending = threading.Lock()

    def send(*message: Any) -> None:
        with sending:
            connection.send(message)

    logger = logging.getLogger("airlane")
    logger.addHandler(_Forward(lambda level, text: send("log", level, text)))
    logger.setLevel(logging.INFO)
    logger.propagate = False
    # Imports make millions of lasting objects, which the collector would search again and again.
    gc.set_threshold(50_000)
    while True:
        try:
            function, arguments = connection.recv()
            send("result", function(*arguments))
        except (EOFError, ConnectionError):
            return
        except Exception:
            send("error", traceback.format_exc())


def _end_with_parent() -> None:
    import fcntl

    # On Linux the closing of the pipe then raises SIGIO, which ends even a solver that never lets
    # another thread run. Elsewhere the thread has to do.
    fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    def follow() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    _end_with_parent()
    serve(Connection(int(sys.argv[1])))
