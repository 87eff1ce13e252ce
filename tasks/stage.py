"""The Prefect task that runs a stage, and the one that waits for a day's files."""

from collections.abc import Callable
from datetime import date
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

from airlane.config.settings import Settings
from airlane.errors import InputError, MissingInputError
from airlane.stages import stage_label
from airlane.store.schema import Partition
from airlane.store.workspace import CancelledError
from tasks.compute import Job
from tasks.outcome import Outcome


class Runner:
    """How a task runs its stage. It is no dataclass, as Prefect would search each of its fields."""

    def __init__(
        self,
        execute: Callable[..., list[Outcome]],
        job: Job,
        cores: int,
        show: Callable[[str], None],
    ) -> None:
        self.execute, self.job, self.cores, self.show = execute, job, cores, show


class StageError(Exception):
    """Fails the task in the UI, and still tells the flow how each partition went."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        super().__init__(outcomes)
        self.outcomes = outcomes

    def __str__(self) -> str:
        return "; ".join(str(each) for each in self.outcomes if each.fault)


def _worth_retrying(_task: Any, _run: Any, state: State[Any]) -> bool:
    error = state.data
    if isinstance(error, StageError):
        return any(outcome.fault == "passing" for outcome in error.outcomes)
    return isinstance(error, MissingInputError) or not isinstance(
        error, InputError | CancelledError
    )


# Prefect's own cache cannot see files, so `execute` decides what to skip.
@task(cache_policy=NO_CACHE, persist_result=False, retry_condition_fn=_worth_retrying)
def run_stage(runner: Runner, stage: str, partitions: list[Partition]) -> list[Outcome]:
    logger = get_run_logger()

    def log(level: int, text: str) -> None:
        logger.log(level, "%s", text)

    def progress(level: int, text: str) -> None:
        log(level, text)
        runner.show(text)

    outcomes = runner.execute(runner.job, stage, partitions, runner.cores, log, progress)
    label = stage_label(stage, partitions[0])
    for each in outcomes:
        for warning in each.warnings:
            logger.warning("%s %s: %s", each.partition.date, label, warning)
    if skipped := [each.partition for each in outcomes if each.status == "skipped"]:
        count = f" {len(skipped)} of {len(outcomes)} days" if len(outcomes) > 1 else ""
        logger.info("%s %s: skipped%s, as nothing has changed", _days(skipped), label, count)
    if any(each.fault for each in outcomes):
        raise StageError(outcomes)
    return outcomes


def _days(partitions: list[Partition]) -> str:
    first, last = partitions[0].date, partitions[-1].date
    return str(first) if first == last else f"{first} to {last}"


def stage_task(settings: Settings, stage: str, partitions: list[Partition]) -> Task[..., Any]:
    name = f"{stage_label(stage, partitions[0])} {_days(partitions)}"
    return run_stage.with_options(
        name=stage,
        task_run_name=lambda: name,  # a string would be read as a template
        retries=settings.run.retries,
        retry_delay_seconds=settings.run.retry_wait_s,
    )


@task(cache_policy=NO_CACHE, persist_result=False, retry_condition_fn=_worth_retrying)
def find_files(settings: Settings, day: date) -> None:
    from airlane.tracks.stage import input_files

    input_files(settings, day)


def wait_for_files(settings: Settings, day: date) -> None:
    run = settings.run
    looking = find_files.with_options(
        task_run_name=f"wait for the files of {day}",
        retries=run.late_retries,
        retry_delay_seconds=run.late_wait_s,
    )
    try:
        looking(settings, day)
    except MissingInputError as error:
        waited = (
            f"{run.late_retries + 1} looks over {run.late_retries * run.late_wait_s / 60:g} min"
        )
        cause = f"the files of {day} are late: after {waited}, {error.cause}"
        raise MissingInputError(cause, error.path, error.place) from None
