"""Removes the bulky files of old days, as far as the settings ask."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from filelock import Timeout

from airlane.config.settings import Settings
from airlane.publish.ledger import ledgers
from airlane.store import layout
from airlane.store.commit import drop_files
from airlane.store.locks import lock_days
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORKS
from airlane.store.tables.runs import RUNS
from airlane.store.tables.tracks import DAY_QUALITY, POSITIONS, REJECTS


def remove_expired(settings: Settings, last_run: date) -> int:
    """Gives the number of files removed. `last_run` is the last day that the run has done.

    Ages count from the newest stored day, not from the clock, so a study of an old year is kept.
    """
    store, keep, home = TableStore(settings.home), settings.retention, settings.home
    if not any(dict(keep).values()):
        return 0
    if not (stored := store.partitions(DAY_QUALITY, settings.region.name)):
        return 0
    newest, window = stored[-1].date, settings.network.calibration_days
    targets = ledgers(settings)

    def expired(day: date, kept_days: int | None) -> bool:
        return kept_days is not None and day <= newest - timedelta(kept_days)

    def is_read_later(day: Partition) -> bool:
        """Sectors rest on a network's first day, and the next day may need a new network."""
        if store.exists(NETWORKS, day):
            return True
        return any(0 <= (end - day.date).days < window for end in (newest, last_run))

    def old_files(day: Partition) -> list[Path]:
        paths: list[Path] = []
        if all(target.has(day, store.version(day)) for target in targets):
            if expired(day.date, keep.positions_days) and not is_read_later(day):
                paths.append(store.file(POSITIONS, day))
            if expired(day.date, keep.rejects_days):
                paths.append(store.file(REJECTS, day))
        if expired(day.date, keep.reports_days):
            paths += layout.files_below(home, layout.report_page(home, day).parent).values()
        return [path for path in paths if path.exists()]

    removed = 0
    for day in filter(old_files, stored):
        # A day that is being run keeps its files until the next time.
        with suppress(Timeout), lock_days(home, [day], _give_up):
            drop_files(home, paths := old_files(day))
            removed += len(paths)

    pages = layout.data_docs_folder(home) / "validations" / layout.safe_name(settings.region.name)
    # Days that were validated together share their pages, which are named for the first and last.
    old_pages = [
        path
        for path in pages.glob("*????-??-??*")
        if expired(date.fromisoformat(path.name.removesuffix(".html")[-10:]), keep.data_docs_days)
    ]
    old_pages += [
        layout.data_docs_index(home, day)
        for day in store.partitions(RUNS, settings.region.name)
        if expired(day.date, keep.data_docs_days)
    ]
    return removed + _remove(old_pages)


def _give_up(day: Partition) -> None:
    raise Timeout(str(day.date))


def _remove(paths: Iterable[Path]) -> int:
    removed = 0
    for path in paths:
        if path.is_dir():
            removed += len(layout.files_below(path, path))
            shutil.rmtree(path, ignore_errors=True)
        elif path.exists():
            removed += 1
            path.unlink(missing_ok=True)
    return removed
