"""Fans stages out as tasks, and gathers how they went."""

import math
import signal
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple

from prefect import get_run_logger
from prefect.futures import PrefectFuture, as_completed
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from airlane.config.settings import Settings
from airlane.cores import available_cores
from airlane.stages import stage_label
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.workspace import Workspace, open_days
from flows.progress import watcher
from optim.registry import BASELINES
from tasks.cluster import Cluster, ClusterError, connected
from tasks.compute import Job
from tasks.execute import execute
from tasks.outcome import Outcome
from tasks.stage import Runner, StageError, stage_task
from tasks.workers import offer_cache_folder, pool


class _Work(NamedTuple):
    stage: str
    partitions: list[Partition]


class RunError(Exception):
    """Ends a run as failed, and lists each day and method that did."""

    def __init__(self, failures: list[Outcome]) -> None:
        super().__init__(failures)
        self.failures = failures

    def __str__(self) -> str:
        return "\n".join(map(str, self.failures))


class Dispatcher:
    """`store` is what readers see. Stages run within `opened`, and change only its `workspace`."""

    workspace: Workspace

    def __init__(self, settings: Settings, cluster: Cluster | None, *, force: bool) -> None:
        self.settings, self.store = settings, TableStore(settings.home)
        self.run_id = str(flow_run.id)
        self.outcomes: list[Outcome] = []
        self.slots = settings.run.parallel_tasks or (
            cluster.threads if cluster else available_cores()
        )
        self._cluster, self._force = cluster, force

    @contextmanager
    def opened(self, days: Sequence[Partition]) -> Iterator[Workspace]:
        # The workspace closes first, and that is what ends the tasks of a cancelled run.
        with (
            ThreadPoolTaskRunner[Any](max_workers=self.slots) as self._threads,
            open_days(self.settings.home, days, self.note) as self.workspace,
        ):
            yield self.workspace

    def meanwhile(
        self, chores: Sequence[Callable[[], None]]
    ) -> AbstractContextManager[Callable[[], None]]:
        """As `WorkerPool.meanwhile`. A cluster's workers are other machines, and get no chores."""
        return pool.meanwhile([] if self._cluster else chores, self.slots)

    def run(
        self,
        stages: Mapping[str, Sequence[Partition]],
        after: Mapping[Partition, Partition] | None = None,
    ) -> dict[str, list[Partition]]:
        """Run these stages side by side, and give the partitions of each that succeeded.

        `after` gives, for some partitions, another of the same stage that must end first.
        """
        after = after or {}
        queue = [
            work for stage, partitions in stages.items() for work in self._split(stage, partitions)
        ]
        for stage, partitions in queue:
            watcher.get().expect(_bar(stage, partitions[0]), len(partitions))
        # Baselines and copies end in a moment, so a lone search gets the cores that they leave.
        firsts = [partitions[0] for _, partitions in queue]
        cores = self._cores(
            sum(each.method not in BASELINES and each not in after for each in firsts)
        )
        running: dict[PrefectFuture[Any], _Work] = {}
        outcomes: list[Outcome] = []

        def ready(work: _Work) -> bool:
            first = after.get(work.partitions[0])
            return not first or _Work(work.stage, [first]) not in (*queue, *running.values())

        while queue or running:
            while len(running) < self.slots and (work := next(filter(ready, queue), None)):
                queue.remove(work)
                running[self._submit(work, cores)] = work
            finished = next(as_completed(list(running)))
            outcomes += _outcomes(finished, running.pop(finished))
        self.outcomes += outcomes
        failed = {(each.stage, each.partition) for each in outcomes if each.fault}
        return {
            stage: [each for each in partitions if (stage, each) not in failed]
            for stage, partitions in stages.items()
        }

    def run_one(self, stage: str, partitions: Sequence[Partition]) -> list[Partition]:
        return self.run({stage: partitions})[stage]

    def note(self, text: str) -> None:
        _note(text)

    def log(self, text: str) -> None:
        get_run_logger().info("%s", text)

    def _split(self, stage: str, partitions: Sequence[Partition]) -> Iterator[_Work]:
        """Days share a task, since a task and its validation cost more than a small day does."""
        alike = defaultdict(list)
        for each in partitions:
            alike[each.case, each.method].append(each)
        for days in alike.values():
            size = 1 if stage == "plan" else math.ceil(len(days) / self.slots)
            yield from (_Work(stage, days[at : at + size]) for at in range(0, len(days), size))

    def _cores(self, tasks: int) -> int:
        share = 1 if self._cluster else available_cores() // max(1, min(tasks, self.slots))
        return self.settings.run.cores_per_task or max(1, share)

    def _submit(self, work: _Work, cores: int) -> PrefectFuture[Any]:
        job = Job(self.settings, self.run_id, self.workspace, self._force, self.slots)
        runner = self._cluster.execute if self._cluster else execute
        task = stage_task(self.settings, *work)
        return self._threads.submit(
            task, work._asdict() | {"runner": Runner(runner, job, cores, watcher.get().progress)}
        )


@contextmanager
def dispatching(settings: Settings, *, force: bool = False) -> Iterator[Dispatcher]:
    """Whatever fails, the block runs to its end; then `RunError` lists the failures."""
    if hasattr(signal, "siginterrupt"):
        # Polars asks the system to resume whatever Ctrl-C interrupts, even our wait for a solver.
        signal.siginterrupt(signal.SIGINT, True)
    offer_cache_folder(settings.home / "cache")
    address = settings.run.dask_scheduler
    cluster: AbstractContextManager[Cluster | None]
    cluster = connected(address, _note) if address else nullcontext()
    try:
        with cluster as joined:
            yield (dispatcher := Dispatcher(settings, joined, force=force))
    finally:
        pool.close()
    for warning in dict.fromkeys(text for each in dispatcher.outcomes for text in each.warnings):
        watcher.get().note(warning)
    if failures := [each for each in dispatcher.outcomes if each.fault]:
        raise RunError(sorted(failures, key=lambda each: each.partition.date))


def _note(text: str) -> None:
    get_run_logger().warning("%s", text)
    watcher.get().note(text)


def _outcomes(future: PrefectFuture[Any], work: _Work) -> list[Outcome]:
    stage, partitions = work
    try:
        outcomes = future.result()
    except StageError as error:
        outcomes = error.outcomes
    except ClusterError:
        raise
    except Exception as error:
        outcomes = [Outcome.failure(stage, each, error) for each in partitions]
    watcher.get().advance(_bar(stage, partitions[0]), len(partitions))
    return outcomes


def _bar(stage: str, partition: Partition) -> str:
    return stage if stage == "summary" else stage_label(stage, partition)
