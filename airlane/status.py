"""The state of each day, for `airlane status`, the reports' index and the daily run's catch-up."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple

from cronsim import CronSim, CronSimError

from airlane.config.methods import METHODS
from airlane.config.settings import Settings
from airlane.days import days_between
from airlane.publish.ledger import Ledger, ledgers
from airlane.stage_inputs import outdated_stages
from airlane.store.attempts import attempted_days, is_running, last_attempt
from airlane.store.reading import published
from airlane.store.run_log import latest_records
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.indicators import PLAN_SUMMARY
from airlane.store.tables.registration import FLIGHT_ROUTES
from airlane.store.tables.runs import RUNS
from airlane.store.tables.tracks import DAY_QUALITY

State = Literal["done", "failed", "partial", "stale", "missing"]

_IDLE_DAYS = 90
"""A store whose last day is older is a study of the past, and nobody expects yesterday in it."""

_LATE_STAGES = ("plan", "slots", "summary", "equilibrium", "curves", "demand", "case", "report")
"""A day on which only these failed still has results that can be used."""


class DayStatus(NamedTuple):
    date: date
    state: State
    cause: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def remark(self) -> str:
        """The cause, or else the warnings, on one line."""
        return " ".join((self.cause or "; ".join(f"warning: {w}" for w in self.warnings)).split())

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"date": str(self.date)}


def known_days(store: TableStore, region: str | None = None) -> list[Partition]:
    """The days that have results, or that a run has tried."""
    found = {*store.partitions(DAY_QUALITY, region), *store.partitions(RUNS, region)}
    found |= {day for day in attempted_days(store.home) if region in (None, day.region)}
    return sorted(found, key=lambda day: (day.region, day.date))


def days_of_run(settings: Settings, run_id: str) -> list[Partition]:
    """The days that this run was the last to try."""
    days = known_days(TableStore(settings.home), settings.region.name)
    attempts = {day: last_attempt(settings.home, day) for day in days}
    return [day for day, attempt in attempts.items() if attempt and attempt.run_id == run_id]


def due_day(settings: Settings, now: datetime) -> date:
    """The day of the schedule's latest run."""
    try:
        scheduled = next(CronSim(settings.run.cron, now, reverse=True), now)
    except CronSimError:  # `airlane serve` reports that, and a work pool has its own schedule
        scheduled = now
    return scheduled.date() - timedelta(settings.run.lag_days)


def expected_days(
    settings: Settings, start: date | None = None, end: date | None = None
) -> list[date]:
    """By default from the first known day to the last, or to the one that is due."""
    known = [day.date for day in known_days(TableStore(settings.home), settings.region.name)]
    due = due_day(settings, datetime.now(UTC))
    last = max(known, default=due)
    if last < due <= last + timedelta(_IDLE_DAYS):
        last = due
    end = end or max(last, start or last)
    return days_between(start or min([*known, end]), end)


def day_statuses(settings: Settings, days: Sequence[date]) -> list[DayStatus]:
    targets = ledgers(settings)
    return [day_status(settings.home, settings.partition(day), settings, targets) for day in days]


def day_status(
    home: Path, day: Partition, settings: Settings | None = None, targets: Sequence[Ledger] = ()
) -> DayStatus:
    """Without settings, it cannot tell that they have changed since the day's run."""
    with published(home) as still:
        faults = list(_faults(still, day, settings, targets))
        records = latest_records(still, day).values()
    warnings = tuple(dict.fromkeys(text for record in records for text in record.warnings))
    if not faults:
        return DayStatus(day.date, "done", None, warnings)
    cause = "; ".join(dict.fromkeys(text for _, text in faults))
    return DayStatus(day.date, faults[0][0], cause, warnings)


def missed_days(settings: Settings, day: date) -> list[date]:
    """The days before `day` that a scheduled run should do too. None precedes the first run."""
    store = TableStore(settings.home)
    if not (known := known_days(store, settings.region.name)):
        return []
    earlier = (day - timedelta(back) for back in range(settings.run.catch_up_days, 0, -1))
    days = [settings.partition(each) for each in earlier if each >= known[0].date]
    return [
        each.date
        for each in days
        if not is_running(store.home, each)
        and (any(_run_faults(store, each, settings)) or not _is_registered(store, each))
    ]


def _faults(
    store: TableStore, day: Partition, settings: Settings | None, targets: Sequence[Ledger]
) -> Iterator[tuple[State, str]]:
    """The gravest comes first."""
    stored = store.exists(DAY_QUALITY, day)
    if is_running(store.home, day) and not stored:
        yield "partial", "a run is at work on it"
        return
    yield from (failures := list(_run_faults(store, day, settings)))
    if not stored:
        if not failures:
            yield "missing", "it has not been run"
        return
    if not failures and not _is_registered(store, day):
        yield "partial", "only its tracks are stored"
    for target in targets:
        if not (version := store.version(day)) or not target.has(day, version):
            why = f" ({target.error})" if target.error else ""
            yield "partial", f"not yet published to {target.target.name}{why}"
    plans = store.scan(PLAN_SUMMARY, store.partitions_of(PLAN_SUMMARY, [day]))
    stale = plans.filter("stale").select("method", "case").collect().rows()
    if names := [_label(method, case) for method, case in stale]:
        yield "stale", f"planned for an older scenario: {', '.join(names)}"
    outdated = outdated_stages(settings, store, day) if settings else []
    if others := [label for label in outdated if label not in names]:
        yield "stale", f"made with other settings or inputs: {', '.join(others)}"


def _run_faults(
    store: TableStore, day: Partition, settings: Settings | None
) -> Iterator[tuple[State, str]]:
    attempt, stored = last_attempt(store.home, day), store.exists(DAY_QUALITY, day)
    failed = [each for each in latest_records(store, day).values() if each.status == "failed"]
    usable = stored and all(each.stage in _LATE_STAGES for each in failed)
    kept = " (the results of an earlier run stay)" if stored else ""
    if attempt and not attempt.ended and not is_running(store.home, day):
        began = f"{attempt.started:%Y-%m-%d %H:%M} UTC"
        yield "failed", f"the run of {began} was cancelled or killed{kept}"
    elif attempt and attempt.failures and not attempt.published:
        yield "failed", "; ".join(attempt.failures) + kept
    elif attempt and attempt.failures:
        yield "partial" if usable else "failed", "; ".join(attempt.failures)
    else:
        # A method that failed stays so when a later run leaves it out, while the settings name it.
        for each in failed:
            if not settings or _is_wanted(settings, each.case_name, each.method_name or each.stage):
                label = _label(each.method_name or each.stage, each.case_name)
                yield "partial" if usable else "failed", f"{label}: {each.error}"


def _is_wanted(settings: Settings, case: str, name: str) -> bool:
    left_out = set(METHODS) - {"fcfs", *settings.methods.run}
    return name not in left_out and case in ("base", *(each.name for each in settings.cases))


def _is_registered(store: TableStore, day: Partition) -> bool:
    """`rebuild-network` stores a day's tracks and no more. A day with no flight needs no more."""
    flights = store.read(DAY_QUALITY, day)["flights"]
    return store.exists(FLIGHT_ROUTES, day) or flights.to_list() == [0]


def _label(name: str, case: str) -> str:
    return name if case == "base" else f"{name} ({case})"
