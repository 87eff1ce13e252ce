"""The flow for a range of days."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from airlane.config.settings import load_settings
from airlane.days import days_between
from flows.dispatch import dispatching
from flows.hooks import HOOKS
from flows.parameters import DEFAULT_CONFIG, Method, chosen_methods, run_name
from flows.pipeline import process_days


def _name() -> str:
    given = flow_run.parameters
    return run_name(given["config"], given["start"], "to", given["end"])


@flow(name="backfill", flow_run_name=_name, **HOOKS)
def backfill(
    start: date,
    end: date,
    methods: tuple[Method, ...] = (),
    force: bool = False,
    reports: bool = True,
    config: str = DEFAULT_CONFIG,
) -> None:
    """Run a range of days. Unchanged stages are skipped, so running it again resumes it.

    Args:
        start: The first day, in UTC.
        end: The last day, which is included.
        methods: The methods to run. Leave it empty for those in the settings.
        force: Run every stage again, even if nothing has changed.
        reports: Write each day's HTML report. A long study is quicker and smaller without.
        config: The settings file, as the worker sees it.
    """
    settings = load_settings(Path(config))
    days = days_between(start, end)
    with dispatching(settings, force=force) as run:
        process_days(run, days, chosen_methods(settings, methods), reports=reports)
