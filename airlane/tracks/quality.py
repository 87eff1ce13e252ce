"""The quality stage: is a day complete enough to learn from?

Traffic has quiet spells, above all in a thin region. So a silence or a shortfall is flagged only
where the flights around it, or those of the earlier days, make chance a poor explanation.
"""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl

from airlane.config.settings import Settings
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.tracks import DAY_QUALITY, FLIGHTS, TRACK_COVERAGE, TRACK_FILES
from optim.arrays import Ints, offsets

_PER_HOUR, _QUARTERS = 4, 96
_SILENT_SHARE = 0.005  # of the busiest quarter; old positions spill a few rows into a missing hour
_SHORTEST_SILENCE, _ALWAYS_TOO_LONG = 3, 12 * _PER_HOUR
_TELLING_FLIGHTS = 15  # where as many are due, none come by chance once in three million times
_TELLING_DEVIATIONS = 4

Silence = tuple[int, int]
"""The first quarter of an hour, and the one after the last."""


def reference_days(settings: Settings, day: date) -> list[date]:
    """The earlier days whose `flights` say what is usual."""
    return [day - timedelta(back) for back in range(settings.cleaning.reference_days, 0, -1)]


def assess_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    flights = store.read(FLIGHTS, draft.partition)
    days = reference_days(settings, draft.partition.date)
    stored = (store.read(FLIGHTS, settings.partition(day)) for day in days)
    earlier = [_begun_by(each) for each in stored if each.height]
    usual = float(np.median([begun[-1] for begun in earlier])) if earlier else None
    silences = _silences(store.read(TRACK_COVERAGE, draft.partition)["rows"].to_numpy())
    missing = [each for each in silences if _is_telling(each, _begun_by(flights), earlier)]
    if flights.is_empty():
        flag, reason = "empty", _why_empty(store.read(TRACK_FILES, draft.partition))
    elif missing:
        spans = ", ".join(f"{_clock(first)}-{_clock(end)}" for first, end in missing)
        flag, reason = "missing_hours", f"The files have no traffic in {spans} UTC."
    elif usual and _is_far_below(flights.height, usual, settings.cleaning.low_traffic_share):
        flag, reason = "low_traffic", f"{flights.height:,} flights, where {usual:,.0f} are usual."
    else:
        flag, reason = "ok", None
    row = {
        "flights": flights.height,
        "usual_flights": usual,
        "missing_h": sum(end - first for first, end in missing) / _PER_HOUR,
        "flag": flag,
        "reason": reason,
        "usable": flag == "ok",
        "synthetic": flights["synthetic"].any() or all(each.synthetic for each in settings.sources),
    }
    draft.write(DAY_QUALITY, pl.DataFrame([row], DAY_QUALITY.schema))


def _begun_by(flights: pl.DataFrame) -> Ints:
    """How many flights begin before each quarter of an hour, and before the day's end."""
    quarter = flights["first_time"].dt.epoch("s").to_numpy() % 86_400 * _QUARTERS // 86_400
    return offsets(np.bincount(quarter, minlength=_QUARTERS))


def _silences(rows: Ints) -> list[Silence]:
    silent = rows <= _SILENT_SHARE * rows.max(initial=0)
    edges = np.flatnonzero(np.diff(silent, prepend=False, append=False)).reshape(-1, 2)
    return [(first, end) for first, end in edges.tolist() if end - first >= _SHORTEST_SILENCE]


def _is_telling(silence: Silence, begun: Ints, earlier: list[Ints]) -> bool:
    first, end = silence
    usual = np.median([each[end] - each[first] for each in earlier]) if earlier else 0
    hours_beside = ((max(first - _PER_HOUR, 0), first), (end, min(end + _PER_HOUR, _QUARTERS)))
    beside = min((begun[to] - begun[since] for since, to in hours_beside if to > since), default=0)
    return bool(max(usual, beside) >= _TELLING_FLIGHTS or end - first >= _ALWAYS_TOO_LONG)


def _is_far_below(flights: int, usual: float, share: float) -> bool:
    return flights < min(share * usual, usual - _TELLING_DEVIATIONS * math.sqrt(usual))


def _why_empty(files: pl.DataFrame) -> str:
    read, other = (files[name].sum() for name in ("rows_read", "rows_other_days"))
    if not read:
        return "No flights: the files hold no rows."
    return (
        f"No flights: of {read:,} rows read, {other:,} belong to other days "
        f"and {files['rows_rejected'].sum():,} were dropped (see reject_counts)."
    )


def _clock(quarter: int) -> str:
    return f"{quarter // _PER_HOUR:02}:{quarter % _PER_HOUR * 15:02}"
