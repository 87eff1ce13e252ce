"""Brings a target up to date with the store."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from airlane.config.publish import DATABASE_SCHEMES, Target, check_target_scheme
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.publish.day import Destination, day_copy
from airlane.publish.folder import Folder
from airlane.publish.ledger import Ledger
from airlane.remote import RemoteError, expand, reaching, scheme
from airlane.report.blocks import counted
from airlane.store.locks import named_lock
from airlane.store.reading import day_snapshot
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.tracks import DAY_QUALITY

Credentials = Callable[[Target], Mapping[str, Any]]
"""Gives the options of a target's connection. Only flows can read them from a Prefect block."""

_FAULTS_IN_A_ROW = 2
"""Old days that a target refuses must not keep new ones from it, so after a fault the newest day
is tried. If that fails too, the target is taken to be down."""


@dataclass
class Delivery:
    """How one target fared. `left` are the days that it may still lack."""

    target: Target
    left: list[Partition]
    sent: list[Partition] = field(default_factory=list)
    current: list[Partition] = field(default_factory=list)
    error: Exception | None = None

    def summary(self) -> str:
        if self.error:
            return (
                f"{self.error}; {counted(len(self.left), 'day')} stored but not published, "
                "until the next run or `airlane publish`"
            )
        sent = counted(len(self.sent), "day")
        return f"{self.target.name}: published {sent}, and found {len(self.current)} up to date"


def finished_days(settings: Settings) -> list[Partition]:
    return TableStore(settings.home).partitions(DAY_QUALITY, settings.region.name)


def days_behind(settings: Settings, target: Target) -> list[Partition]:
    store, ledger = TableStore(settings.home), Ledger(settings.home, settings.region.name, target)
    return [day for day in finished_days(settings) if not ledger.has(day, store.version(day))]


def send_days(
    settings: Settings,
    target: Target,
    days: Sequence[Partition],
    credentials: Credentials = lambda _: {},
) -> Delivery:
    """Asks the target about each day, and copies what it lacks. A fault is given, not raised."""
    delivery, waiting = Delivery(target, list(days)), list(days)
    ledger = Ledger(settings.home, settings.region.name, target)
    # Each day is read under this lock, so an older version never overtakes a newer.
    with named_lock(settings.home, settings.region.name, f"target-{ledger.id}"):
        ledger.reload()
        faults = 0
        while waiting and faults < _FAULTS_IN_A_ROW:
            try:
                with reaching(target.url), _opened(target, credentials(target)) as destination:
                    while waiting:
                        _send(settings, destination, waiting.pop(0), ledger, delivery)
                        faults = 0
            except (InputError, RemoteError, FileNotFoundError) as error:
                delivery.error, faults = delivery.error or error, faults + 1
                waiting.sort(key=lambda day: day.date, reverse=True)
        if not delivery.left:
            delivery.error = None
        ledger.save(str(delivery.error) if delivery.error else None)
    return delivery


def _send(
    settings: Settings, destination: Destination, day: Partition, ledger: Ledger, delivery: Delivery
) -> None:
    ledger.forget(day)
    with day_snapshot(settings.home, day) as snapshot:
        if copy := day_copy(snapshot, day, delivery.target.skip_tables):
            (delivery.sent if destination.put(copy) else delivery.current).append(day)
            ledger.confirm(day, copy.version)
    delivery.left.remove(day)


@contextmanager
def _opened(target: Target, options: Mapping[str, Any]) -> Iterator[Destination]:
    url = expand(target.url)
    try:
        check_target_scheme(url)
    except ValueError as error:
        raise InputError(str(error), target.name) from None
    if scheme(url) not in DATABASE_SCHEMES:
        yield Folder(target.url, options)
        return
    try:
        from airlane.publish.postgres import open_database
    except ImportError:
        cause = "needs the extra `postgres`: install Airlane as `.[postgres]`"
        raise InputError(cause, target.name) from None
    with open_database(target, options) as database:
        yield database
