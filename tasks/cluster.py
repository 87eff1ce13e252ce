"""Runs stages on a Dask cluster.

The Prefect task stays in the flow's process and waits there. So a worker never speaks to Prefect,
and serves one command after another, whichever server each of them reports to.
"""

import logging
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from airlane.errors import InputError
from airlane.store.schema import Partition
from tasks.compute import Job
from tasks.execute import execute
from tasks.outcome import Outcome
from tasks.worker_process import Log

CONNECT_S = 10.0
WORKER_WAIT_S = 120.0
"""How long a cluster may be without a worker, which is time enough to restart one."""

_POLL_S = 0.2
_END = "end"
_KEY = "key run.dask_scheduler"


class ClusterError(InputError):
    """No other task would fare better, so the run ends."""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    @property
    def threads(self) -> int:
        if self._client.status == "running":
            with suppress(OSError):
                return sum(self._client.nthreads().values())
        raise self._gone()

    def _gone(self) -> ClusterError:
        return ClusterError(f"the Dask scheduler at {self._address} has gone", place=_KEY)

    def wait_for_worker(
        self, note: Callable[[str], None], check: Callable[[], None] = lambda: None
    ) -> None:
        if self.threads:
            return
        lack = f"the Dask scheduler at {self._address} has no worker"
        note(f"{lack}; waiting up to {WORKER_WAIT_S:g} s for one")
        deadline = time.monotonic() + WORKER_WAIT_S
        while not self.threads:
            check()
            if time.monotonic() > deadline:
                advice = f"start one with `dask worker {self._address} --nthreads 1`"
                raise ClusterError(f"{lack}; {advice}", place=_KEY)
            time.sleep(_POLL_S)

    def execute(
        self,
        job: Job,
        stage: str,
        partitions: Sequence[Partition],
        cores: int,
        log: Log,
        progress: Log,
    ) -> list[Outcome]:
        """As `tasks.execute.execute`, on a worker, whose log lines come back as Dask events."""
        key, topic = (f"{stage}-{uuid.uuid4().hex}" for _ in range(2))
        lines: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._client.subscribe_topic(topic, lambda event: lines.put(event[1]))
        call = partial(execute, job, stage, partitions, cores)
        future = self._client.submit(_on_worker, topic, call, job.settings.home, key=key)
        try:
            while True:
                job.workspace.check_alive()
                try:
                    if (line := lines.get(timeout=_POLL_S)) == _END:
                        break
                    is_progress, level, text = line
                    (progress if is_progress else log)(level, text)
                except queue.Empty:
                    self.wait_for_worker(
                        lambda text: progress(logging.WARNING, text), job.workspace.check_alive
                    )
                    if future.done():
                        break
            if future.cancelled():
                raise self._gone()
            return future.result()
        finally:
            with suppress(Exception):  # the scheduler may have gone
                future.release()
                self._client.unsubscribe_topic(topic)


@contextmanager
def connected(address: str, note: Callable[[str], None]) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "needs the extra `dask`: install Airlane as `.[dask]`", place=_KEY
        ) from None
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        why = f"within {CONNECT_S:g} s" if isinstance(error, OSError) else f"({error})"
        cause = f"no Dask scheduler answered at {address} {why}; start one, or remove the key"
        raise ClusterError(cause, place=_KEY) from None
    with client:
        (cluster := Cluster(client, address)).wait_for_worker(note)
        yield cluster


def _on_worker(topic: str, call: Callable[[Log, Log], list[Outcome]], home: Path) -> list[Outcome]:
    from distributed import get_worker

    worker = get_worker()
    if not home.is_dir():
        cause = f"the Dask worker {worker.name} does not see the home folder {home}"
        raise ClusterError(f"{cause}; mount it there at the same path", place=_KEY)
    try:
        return call(
            lambda level, text: worker.log_event(topic, [False, level, text]),
            lambda level, text: worker.log_event(topic, [True, level, text]),
        )
    finally:
        worker.log_event(topic, _END)
