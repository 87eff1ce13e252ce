"""Reads times: epoch numbers, ISO 8601, and dates with the day or the month first."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from airlane.store.schema import TIME
from airlane.tabular.cells import parse_numbers

# Epoch seconds from 1980 to 2100. Each finer unit's range lies clear of the one before.
_EPOCH_RANGE_S = (315_532_800, 4_102_444_800)
_NEAR_DAYS = 3

_YEAR_LAST = r"^(\d{1,2})[./-](\d{1,2})[./-](\d{4}),?"
_TO_ISO = (
    (r"^(\d{4})[/.](\d{1,2})[/.](\d{1,2})", "${1}-${2}-${3}"),
    (r"^(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)", "${1}-${2}-${3} ${4}:${5}:${6}"),
    (r"(\d)(T|\s+)(\d)", "${1} ${3}"),
    (r"( \d{1,2}:\d\d)($|[^:\d])", "${1}:00${2}"),
    (r"(:\d\d),(\d)", "${1}.${2}"),
    (r"\s*(Z|UTC|GMT)$", "+00:00"),
    (r"\s+([+-]\d)", "${1}"),
)
_ZONED = ("%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f%#z")
_LOCAL = ("%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %I:%M:%S%.f %p", "%Y-%m-%d")


class DoubtfulTimeError(ValueError):
    """The cell at `index` could mean two times, or has lost its digits."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index, self.cause = index, cause


@dataclass
class TimeReader:
    """Reads one file's times, and remembers the order of day and month once it is known."""

    zone: str = "UTC"  # of times that name none
    day_first: bool | None = None
    near: date | None = None  # the day that the file is about, which can settle that order
    advice: str = "write it as year-month-day"

    def read(self, cells: pl.Series) -> pl.Series:
        """UTC times; null where a cell is none."""
        if isinstance(cells.dtype, pl.Datetime):
            zoned = cells if cells.dtype.time_zone else self._localise(cells)
            return zoned.dt.convert_time_zone("UTC").cast(TIME)
        if cells.dtype.is_numeric():
            return _from_epoch(cells)
        text = cells.cast(pl.String)
        # The test only spares columns of dates the slow search for a number.
        dates = text.drop_nulls().head(100).str.contains(":", literal=True).all()
        times = _from_epoch(
            text.cast(pl.Float64, strict=False) if dates else parse_numbers(text, None)
        )
        if times.null_count() < len(times):
            _refuse_rounded(text)
        times = self._fill(times, text, _ZONED + _LOCAL[:2])
        if times.null_count() > text.null_count():
            times = self._fill(times, self._respell(text, times.is_null()), _ZONED + _LOCAL)
        return times

    def _fill(self, times: pl.Series, text: pl.Series, formats: tuple[str, ...]) -> pl.Series:
        # Without this, 01-03-2015 would pass for a day of the year 1.
        wanted = times.is_null() & text.str.contains(r"^(19|20)\d\d-").fill_null(False)
        for layout in formats:
            if not wanted.any():
                break
            cells = text.set(~wanted, None)
            found = self.read(cells.str.to_datetime(layout, time_unit="us", strict=False))
            times, wanted = times.fill_null(found), wanted & found.is_null()
        return times

    def _respell(self, text: pl.Series, unread: pl.Series) -> pl.Series:
        cell = pl.first().str.normalize("NFKC").str.to_uppercase()
        if (year_last := unread & text.str.contains(_YEAR_LAST).fill_null(False)).any():
            order = "${3}-${2}-${1}" if self._is_day_first(text, year_last) else "${3}-${1}-${2}"
            cell = cell.str.replace(_YEAR_LAST, order)
        for pattern, spelling in _TO_ISO:
            cell = cell.str.replace(pattern, spelling)
        return text.to_frame().select(cell).to_series()

    def _is_day_first(self, text: pl.Series, year_last: pl.Series) -> bool:
        if self.day_first is not None:
            return self.day_first
        dates = text.filter(year_last).str.extract(_YEAR_LAST, 0).unique(maintain_order=True)
        parts = dates.str.extract_groups(_YEAR_LAST).struct.unnest().cast(pl.Int64).rows()
        if all(first == second for first, second, _ in parts):
            return True
        days, months = (max(part[place] for part in parts) > 12 for place in (0, 1))
        if not days and not months:
            days = dates.str.contains(".", literal=True).all() or self._any_near(parts)
            months = self._any_near([(second, first, year) for first, second, year in parts])
            months &= not dates.str.contains(".", literal=True).all()
        if days == months:
            cause = f"may have the day or the month first; {self.advice}"
            raise DoubtfulTimeError(year_last.arg_true()[0], cause)
        self.day_first = days
        return days

    def _any_near(self, dates: list[tuple[int, ...]]) -> bool:
        return self.near is not None and any(
            abs((date(year, month, day) - self.near).days) <= _NEAR_DAYS
            for day, month, year in dates
            if day != month and min(day, month, year) > 0
        )

    def _localise(self, local: pl.Series) -> pl.Series:
        zoned = local.dt.replace_time_zone(self.zone, ambiguous="null", non_existent="null")
        if (doubtful := zoned.is_null() & local.is_not_null()).any():
            cause = f"is repeated or skipped when the clocks change in {self.zone}; give its offset"
            raise DoubtfulTimeError(doubtful.arg_true()[0], cause)
        return zoned


def _from_epoch(numbers: pl.Series) -> pl.Series:
    values, (low, high) = numbers.cast(pl.Float64).to_numpy(), _EPOCH_RANGE_S
    micros = np.full(len(values), np.nan)
    for per_s in (1.0, 1e3, 1e6, 1e9):
        fits = (values >= low * per_s) & (values <= high * per_s)
        np.multiply(values, 1e6 / per_s, out=micros, where=fits)
    return pl.Series(micros.round(), nan_to_null=True).cast(pl.Int64).cast(TIME)


def _refuse_rounded(text: pl.Series) -> None:
    rounded = text.head(1000).str.contains(r"^\d([.,]\d{1,6})?[eE]\+?\d+$")
    if rounded.all():
        cause = "was rounded by a spreadsheet and has lost its seconds; export the file again"
        raise DoubtfulTimeError(rounded.arg_true()[0], cause)
