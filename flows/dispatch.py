"""Fans stages out as tasks, on threads or on Dask, and gathers how they went."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from prefect import get_run_logger
from prefect.futures import PrefectFuture, as_completed
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from airlane.config.run import RunSettings
from airlane.config.settings import Settings
from airlane.cores import available_cores
from airlane.errors import InputError
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from flows.progress import watcher
from tasks.execute import Job
from tasks.outcome import Outcome, stage_label
from tasks.stage import StageError, stage_task

_Work = tuple[str, list[Partition]]


class RunError(Exception):
    """Ends a run as failed, and lists each day and method that did."""

    def __init__(self, failures: list[Outcome]) -> None:
        super().__init__(failures)
        self.failures = failures

    def __str__(self) -> str:
        return "\n".join(map(str, self.failures))


class Dispatcher:
    def __init__(self, job: Job, runner: TaskRunner[Any], slots: int) -> None:
        self.job, self.settings, self.store = job, job.settings, TableStore(job.settings.home)
        self.outcomes: list[Outcome] = []
        self._runner, self._slots = runner, slots

    def run(self, stages: Mapping[str, Sequence[Partition]]) -> dict[str, list[Partition]]:
        """Run these stages side by side, and give the partitions of each that succeeded."""
        queue = [
            work for stage, partitions in stages.items() for work in self._split(stage, partitions)
        ]
        for stage, partitions in queue:
            watcher.get().expect(_bar(stage, partitions[0]), len(partitions))
        cores = self._cores(len(queue))
        running: dict[PrefectFuture[Any], _Work] = {}
        outcomes: list[Outcome] = []
        while queue or running:
            while queue and len(running) < self._slots:
                work = queue.pop(0)
                running[self._submit(*work, cores)] = work
            finished = next(as_completed(list(running)))
            outcomes += _outcomes(finished, *running.pop(finished))
        self.outcomes += outcomes
        failed = {(each.stage, each.partition) for each in outcomes if each.fault}
        return {
            stage: [each for each in partitions if (stage, each) not in failed]
            for stage, partitions in stages.items()
        }

    def run_one(self, stage: str, partitions: Sequence[Partition]) -> list[Partition]:
        return self.run({stage: partitions})[stage]

    def note(self, text: str) -> None:
        get_run_logger().warning("%s", text)
        watcher.get().note(text)

    def _split(self, stage: str, partitions: Sequence[Partition]) -> Iterator[_Work]:
        """Days share a task, since a task and its validation cost more than a small day does."""
        alike = defaultdict(list)
        for each in partitions:
            alike[each.case, each.method].append(each)
        for days in alike.values():
            size = 1 if stage == "plan" else math.ceil(len(days) / self._slots)
            yield from ((stage, days[first : first + size]) for first in range(0, len(days), size))

    def _cores(self, tasks: int) -> int:
        run = self.settings.run
        share = 1 if run.dask_scheduler else available_cores() // max(1, min(tasks, self._slots))
        return run.cores_per_task or max(1, share)

    def _submit(self, stage: str, partitions: list[Partition], cores: int) -> PrefectFuture[Any]:
        parameters = {"job": self.job, "stage": stage, "partitions": partitions, "cores": cores}
        return self._runner.submit(stage_task(self.settings, stage, partitions), parameters)


@contextmanager
def dispatching(settings: Settings, *, force: bool = False) -> Iterator[Dispatcher]:
    """Whatever fails, the block runs to its end; then `RunError` lists the failures."""
    with _task_runner(settings.run) as (runner, slots):
        dispatcher = Dispatcher(Job(settings, str(flow_run.id), force), runner, slots)
        yield dispatcher
    for warning in dict.fromkeys(text for each in dispatcher.outcomes for text in each.warnings):
        watcher.get().note(warning)
    if failures := [each for each in dispatcher.outcomes if each.fault]:
        raise RunError(sorted(failures, key=lambda each: each.partition.date))


@contextmanager
def _task_runner(run: RunSettings) -> Iterator[tuple[TaskRunner[Any], int]]:
    if not run.dask_scheduler:
        slots = run.parallel_tasks or available_cores()
        with ThreadPoolTaskRunner[Any](max_workers=slots) as threads:
            yield threads, slots
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        cause = "needs the extra `dask`: install Airlane as `.[dask]`"
        raise InputError(cause, place="key run.dask_scheduler") from None
    with DaskTaskRunner(address=run.dask_scheduler) as cluster:
        yield cluster, run.parallel_tasks or max(1, sum(cluster.client.nthreads().values()))


def _outcomes(future: PrefectFuture[Any], stage: str, partitions: list[Partition]) -> list[Outcome]:
    try:
        outcomes = future.result()
    except StageError as error:
        outcomes = error.outcomes
    except Exception as error:
        outcomes = [Outcome.failure(stage, each, error) for each in partitions]
    watcher.get().advance(_bar(stage, partitions[0]), len(partitions))
    return outcomes


def _bar(stage: str, partition: Partition) -> str:
    return stage if stage == "summary" else stage_label(stage, partition)
