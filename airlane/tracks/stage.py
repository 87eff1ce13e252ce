"""The ingest stage: a day's files in, clean flights out, and an account of every row."""

import logging
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from airlane.config.settings import Settings
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.tracks import (
    FLIGHTS,
    POSITIONS,
    REJECT_COUNTS,
    REJECTS,
    TRACK_COVERAGE,
    TRACK_FILES,
)
from airlane.tabular.selection import split_parts
from airlane.tracks.files import day_files
from airlane.tracks.intake import Intake
from airlane.tracks.reasons import REJECTIONS, Reason
from airlane.tracks.records import US_PER_S, Records, timestamps
from airlane.tracks.window import Window, day_window
from optim.arrays import Ints

_QUARTER_S, _QUARTERS = 900, 96

log = logging.getLogger(__name__)


def input_files(settings: Settings, day: date) -> list[Path]:
    """Every file that `ingest_day` would read. Those that are not local are fetched."""
    return [part for file in day_files(settings, day) for part in split_parts(file.path)]


def ingest_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    from airlane.tracks.pipeline import Pipeline  # Numba, which `input_files` does without

    day, intake = draft.partition.date, Intake()
    window = day_window(settings, day)
    pipeline = Pipeline(intake, settings.cleaning, settings.region, window)
    for table in (POSITIONS, REJECTS):
        draft.write(table, table.empty())
    flights, coverage = [FLIGHTS.empty()], np.zeros(_QUARTERS, np.int64)
    for part in pipeline.run(day_files(settings, day), draft.scratch()):
        draft.write(POSITIONS, part.positions)
        draft.write(REJECTS, _rejects(part.rows, intake))
        flights.append(FLIGHTS.conform(part.flights))
        coverage += _rows_by_quarter(part.rows, window)
    draft.write(FLIGHTS, pl.concat(flights))
    for number, source in enumerate(settings.sources, 1):
        if idle := source.idle_keys():
            log.warning("source %d is of a kind that does not use %s", number, " or ".join(idle))
    for note, files in intake.notes().items():
        log.warning("%s%s: %s", files[0], f" and {len(files) - 1:,} more" * (len(files) > 1), note)
    draft.write(REJECT_COUNTS, _reject_counts(intake.outcomes()))
    draft.write(TRACK_FILES, _files(intake))
    starts = [window.start + timedelta(seconds=_QUARTER_S * each) for each in range(_QUARTERS)]
    draft.write(TRACK_COVERAGE, pl.DataFrame({"start": starts, "rows": coverage}))


def _rejects(rows: Records, intake: Intake) -> pl.DataFrame:
    rows = rows.compress(rows["reason"] > Reason.OTHER_DAY)
    if not len(rows):
        return REJECTS.empty()
    files = pl.Series([account.name for account in intake.accounts])
    return pl.DataFrame(
        {
            "file": files.gather(pl.Series(rows["file"])),
            "row": rows["row"].astype(np.int64),
            "reason": pl.Series([each.label for each in Reason]).gather(pl.Series(rows["reason"])),
            "aircraft": intake.names.column(rows["aircraft"]),
            "time": timestamps(rows["time"]),
        }
    )


def _rows_by_quarter(rows: Records, window: Window) -> Ints:
    quarter = (rows["time"] // US_PER_S - int(window.start.timestamp())) // _QUARTER_S
    return np.bincount(quarter[(quarter >= 0) & (quarter < _QUARTERS)], minlength=_QUARTERS)


def _reject_counts(outcomes: Ints) -> pl.DataFrame:
    counts = [(reason.label, int(outcomes[reason])) for reason in REJECTIONS if outcomes[reason]]
    return pl.DataFrame(counts, REJECT_COUNTS.schema, orient="row")


def _files(intake: Intake) -> pl.DataFrame:
    rows = [
        {
            "file": account.name,
            "format": account.format,
            "altitude_unit": account.altitude_unit,
            "speed_unit": account.speed_unit,
            "rows_read": account.rows_read,
            "rows_kept": int(account.outcomes[Reason.KEPT]),
            "rows_rejected": int(account.outcomes[list(REJECTIONS)].sum()),
            "rows_other_days": int(account.outcomes[Reason.OTHER_DAY]),
            "fault": account.fault,
            "notes": "; ".join(account.notes) or None,
        }
        for account in intake.accounts
    ]
    return pl.DataFrame(rows, TRACK_FILES.schema)
