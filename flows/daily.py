"""The flow that the schedule starts: one day, from tracks to tables."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, timedelta
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from airlane.config.settings import Settings, load_settings
from airlane.errors import InputError, MissingInputError
from airlane.status import missed_days
from airlane.store.attempts import record_failure
from flows.dispatch import Dispatcher, dispatching
from flows.hooks import HOOKS
from flows.parameters import DEFAULT_CONFIG, Method, chosen_methods, run_name
from flows.pipeline import process_days
from tasks.outcome import Outcome
from tasks.stage import wait_for_files


def scheduled_day(settings: Settings) -> date:
    """From the run's scheduled time, so that a run that starts late still takes its own day."""
    scheduled = flow_run.scheduled_start_time.astimezone(UTC)
    return scheduled.date() - timedelta(days=settings.run.lag_days)


def _name() -> str:
    config, day = flow_run.parameters["config"], flow_run.parameters["day"]
    with suppress(InputError):
        day = day or scheduled_day(load_settings(Path(config)))
    return run_name(config, day or "scheduled")


@flow(name="daily", flow_run_name=_name, **HOOKS)
def daily(
    day: date | None = None,
    methods: tuple[Method, ...] = (),
    force: bool = False,
    config: str = DEFAULT_CONFIG,
) -> None:
    """Run one day, from its tracks to its tables and report.

    Args:
        day: The day, in UTC. Leave it empty to take it from the run's scheduled time, to wait
            for files that are late, and to catch up on days that were missed.
        methods: The methods to run. Leave it empty for those in the settings.
        force: Run every stage again, even if nothing has changed.
        config: The settings file, as the worker sees it.
    """
    settings = load_settings(Path(config))
    chosen = chosen_methods(settings, methods)
    with dispatching(settings, force=force) as run:
        if day is None:
            day = scheduled_day(settings)
            # First, so that files that are late today hold up no earlier day.
            _catch_up(run, day, chosen)
            _wait_for_files(run, day)
        process_days(run, [day], chosen)


def _catch_up(run: Dispatcher, day: date, methods: Sequence[str]) -> None:
    missed = missed_days(run.settings, day)
    ready = [each for each in missed if _has_files(run.settings, each)]
    if lacking := [each for each in missed if each not in ready]:
        run.note(f"cannot catch up on {', '.join(map(str, lacking))}: there are no track files")
    if ready:
        run.note(f"catching up on {', '.join(map(str, ready))}")
        process_days(run, ready, methods)


def _has_files(settings: Settings, day: date) -> bool:
    from airlane.tracks.stage import input_files

    try:
        input_files(settings, day)
    except (InputError, OSError) as error:  # any other fault is for the day's ingest to report
        return not isinstance(error, MissingInputError)
    return True


def _wait_for_files(run: Dispatcher, day: date) -> None:
    partition = run.settings.partition(day)
    try:
        wait_for_files(run.settings, day)
    except Exception as error:
        cause = Outcome.failure("ingest", partition, error).error
        record_failure(run.settings.home, partition, str(flow_run.id), f"ingest: {cause}")
        raise
