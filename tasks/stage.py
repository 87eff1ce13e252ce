"""The Prefect task that runs a stage, and the one that waits for a day's files."""

from datetime import date
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

from airlane.config.settings import Settings
from airlane.cores import granted_cores
from airlane.errors import InputError, MissingInputError
from airlane.store.schema import Partition
from tasks.execute import Job, execute
from tasks.outcome import Outcome, stage_label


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
    return isinstance(error, MissingInputError) or not isinstance(error, InputError)


# Prefect's own cache cannot see files, so `execute` decides what to skip.
@task(cache_policy=NO_CACHE, persist_result=False, retry_condition_fn=_worth_retrying)
def run_stage(job: Job, stage: str, partitions: list[Partition], cores: int) -> list[Outcome]:
    with granted_cores(cores):
        outcomes = execute(job, stage, partitions)
    logger = get_run_logger()
    for warning in dict.fromkeys(text for each in outcomes for text in each.warnings):
        logger.warning("%s", warning)
    if skipped := sum(each.status == "skipped" for each in outcomes):
        logger.info("Skipped %d of %d: nothing has changed", skipped, len(outcomes))
    if any(each.fault for each in outcomes):
        raise StageError(outcomes)
    return outcomes


def stage_task(settings: Settings, stage: str, partitions: list[Partition]) -> Task[..., Any]:
    first, last = partitions[0], partitions[-1]
    days = str(first.date) if first.date == last.date else f"{first.date} to {last.date}"
    name = f"{stage_label(stage, first)} {days}"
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
