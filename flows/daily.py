"""The flow that the schedule starts: one day, from tracks to tables."""

from contextlib import suppress
from datetime import UTC, date, timedelta
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from airlane.config.settings import Settings, load_settings
from airlane.errors import InputError
from flows.dispatch import dispatching
from flows.parameters import DEFAULT_CONFIG, Method, chosen_methods, run_name
from flows.pipeline import process_days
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


@flow(name="daily", flow_run_name=_name)
def daily(
    day: date | None = None,
    methods: tuple[Method, ...] = (),
    force: bool = False,
    config: str = DEFAULT_CONFIG,
) -> None:
    """Run one day, from its tracks to its tables and report.

    Args:
        day: The day, in UTC. Leave it empty to take it from the run's scheduled time and to wait
            for files that are late.
        methods: The methods to run. Leave it empty for those in the settings.
        force: Run every stage again, even if nothing has changed.
        config: The settings file, as the worker sees it.
    """
    settings = load_settings(Path(config))
    if day is None:
        day = scheduled_day(settings)
        wait_for_files(settings, day)
    with dispatching(settings, force=force) as run:
        process_days(run, [day], chosen_methods(settings, methods))
