"""What follows a run's days once they are in the store, and their locks are free."""

from collections.abc import Callable, Sequence

from prefect import get_run_logger
from prefect.runtime import flow_run

from airlane.report.blocks import counted
from airlane.report.index import write_indexes
from airlane.retention import remove_expired
from airlane.status import day_statuses
from airlane.store.schema import Partition
from flows.dispatch import Dispatcher
from flows.links import run_url, site_url
from tasks.artifacts import publish_artifacts
from tasks.notices import Notice, notify
from tasks.outcome import Outcome
from tasks.publish import publish_days


def close_days(run: Dispatcher, days: Sequence[Partition], *, reports: bool) -> None:
    """After each block of days, so that a long backfill shows its results as it goes."""
    settings = run.settings

    def attempt(name: str, step: Callable[[], object]) -> None:
        try:
            step()
        except OSError as error:  # a full disk must not hide the failures that it caused
            run.outcomes.append(Outcome.failure(name, days[-1], error))

    def tidy() -> None:
        if removed := remove_expired(settings, days[-1].date):
            get_run_logger().info("retention: removed %s", counted(removed, "file"))

    # A target is also sent the days that it missed earlier in this run.
    run.outcomes = [each for each in run.outcomes if each.stage != "publish"]
    run.outcomes += publish_days(settings, days)
    attempt("retention", tidy)
    attempt("index", lambda: write_indexes(run.store, days, reports=reports, settings=settings))


def close_run(run: Dispatcher, days: Sequence[Partition]) -> None:
    publish_artifacts(run.settings, days, site_url(run.settings))
    _tell_of_warnings(run, days)


def _tell_of_warnings(run: Dispatcher, days: Sequence[Partition]) -> None:
    """Only of what this run found, so that a day that is skipped is not announced again."""
    if not run.settings.notify:
        return
    failed = {each.partition.date for each in run.outcomes if each.fault}
    passed = {day.date for day in days} - failed
    found = {
        (each.partition.date, text)
        for each in run.outcomes
        if each.status == "done" and each.partition.date in passed
        for text in each.warnings
    }
    if not found:
        return
    warned = sorted({day for day, _ in found})
    which = str(warned[0]) if len(warned) == 1 else counted(len(warned), "day")
    notice = Notice(
        "warning",
        f"Airlane, {run.settings.region.name}: {which} passed with a warning",
        [f"{day}: {text}" for day, text in sorted(found)],
        day_statuses(run.settings, warned),
        str(flow_run.id),
        run_url(run.settings, str(flow_run.id)),
    )
    for fault in notify(run.settings, notice):
        run.note(fault)
