"""Reads times: epoch numbers, ISO 8601, and dates with the day or the month first."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from airlane.store.schema import TIME
from airlane.tabular.cells import parse_numbers

# Epoch seconds from 1980 to 2100. Each finer unit's range lies clear of the one before.
_EPOCH_RANGE_S = (315_532_800, 4_102_444_800)
_NEAR_DAYS = 3
_EXCEL_DAY_OF_1970, _LONGEST_SERIAL_SPAN_DAYS = 25_569, 32

_YEAR_LAST = r"^(\d{1,2})[./-] ?(\d{1,2})[./-] ?(\d{4}),?"
_SHORT_YEAR = r"^(\d{1,2})([./-])(\d{1,2})[./-](\d\d)\b"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = rf"({'|'.join(_MONTHS)})[A-Z]*\.?"
_FROM_MONTH_NAME = (
    (r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ", ""),
    (rf"^{_MONTH}[ /-](\d{{1,2}}),?[ /-]", "${2}-${1}-"),
    (rf"^(\d{{1,2}})\.?[ /-]?{_MONTH},?[ /-]?(\d{{4}})\b,?", "${3}-${2}-${1}"),
    (rf"^(\d{{1,2}})\.?[ /-]?{_MONTH},?[ /-]?(\d\d)($|,? )", "20${3}-${2}-${1}${4}"),
    *((f"-{name}-", f"-{number}-") for number, name in enumerate(_MONTHS, 1)),
)
_TO_ISO = (
    (r"^(\d{4})[/.年] ?(\d{1,2})[/.月] ?(\d{1,2})[.日]?", "${1}-${2}-${3}"),
    (r"^(\S+ +\d{1,2})\.(\d\d)\.(\d\d)\b", "${1}:${2}:${3}"),
    (r"([AP])\. ?M\.", "${1}M"),
    (r"^(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)", "${1}-${2}-${3} ${4}:${5}:${6}"),
    (r"(\d)(T|\s+)(\d)", "${1} ${3}"),
    (r"( \d{1,2}:\d\d)($|[^:\d])", "${1}:00${2}"),
    (r"(\d)([AP]M)", "${1} ${2}"),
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
    serials: bool = True  # whether a number may be Excel's count of days
    zone_used: bool = False
    order_used: bool = False  # of day and month

    def read(self, cells: pl.Series) -> pl.Series:
        """UTC times; null where a cell is none."""
        if isinstance(cells.dtype, pl.Datetime):
            zoned = cells if cells.dtype.time_zone else self._localise(cells)
            return zoned.dt.convert_time_zone("UTC").cast(TIME)
        if cells.dtype.is_numeric():
            return self._from_numbers(cells)
        text = cells.cast(pl.String)
        # The test only spares columns of dates the slow search for a number.
        dates = text.drop_nulls().head(100).str.contains(":", literal=True).all()
        times = self._from_numbers(
            text.cast(pl.Float64, strict=False) if dates else parse_numbers(text, None)
        )
        if times.null_count() < len(times):
            _refuse_rounded(text)
        times = self._fill(times, text, _ZONED + _LOCAL[:2])
        if times.null_count() > text.null_count():
            times = self._fill(times, self._respell(text, times.is_null()), _ZONED + _LOCAL)
        return times

    def _from_numbers(self, numbers: pl.Series) -> pl.Series:
        times = _from_epoch(numbers)
        if times.null_count() < len(times) or not (self.serials and _are_excel_serials(numbers)):
            return times
        seconds = ((numbers - _EXCEL_DAY_OF_1970) * 86_400).round().cast(pl.Int64, strict=False)
        return self.read((seconds * 10**6).cast(pl.Datetime("us")))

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
        text = self._with_centuries(text.str.normalize("NFKC").str.to_uppercase())
        if text.str.contains_any(list(_MONTHS)).any():
            for pattern, spelling in _FROM_MONTH_NAME:
                text = text.str.replace(pattern, spelling)
        cell = pl.first()
        if (year_last := unread & text.str.contains(_YEAR_LAST).fill_null(False)).any():
            order = "${3}-${2}-${1}" if self._is_day_first(text, year_last) else "${3}-${1}-${2}"
            cell = cell.str.replace(_YEAR_LAST, order)
        for pattern, spelling in _TO_ISO:
            cell = cell.str.replace(pattern, spelling)
        return text.to_frame().select(cell).to_series()

    def _with_centuries(self, text: pl.Series) -> pl.Series:
        """A year of two digits stands last, as in spreadsheets, unless the day shows it first."""
        dates = text.str.extract(_SHORT_YEAR, 0).drop_nulls().unique()
        if dates.is_empty():
            return text
        parts = dates.str.extract_groups(_SHORT_YEAR).struct.unnest().rows()
        numbers = [(int(first), int(second), int(last)) for first, _, second, last in parts]
        last = [(a, b, 2000 + c) for x, y, c in numbers for a, b in ((x, y), (y, x))]
        if not self._any_near(last, same_too=True) and self.day_first is None:
            if self._any_near([(c, b, 2000 + a) for a, b, c in numbers], same_too=True):
                return text.str.replace(_SHORT_YEAR, "20${1}-${3}-${4}")
            if all(mark == "-" and len(a) == 2 and int(b) <= 12 for a, mark, b, _ in parts):
                return text  # 01-03-15 may have its year at either end
        return text.str.replace(_SHORT_YEAR, "${1}${2}${3}${2}20${4}")

    def _is_day_first(self, text: pl.Series, year_last: pl.Series) -> bool:
        self.order_used = True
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

    def _any_near(self, dates: Iterable[tuple[int, ...]], same_too: bool = False) -> bool:
        """Each is a day, a month and a year. One like 03/03 says nothing about their order."""
        if self.near is None:
            return False
        days = (self.near + timedelta(offset) for offset in range(-_NEAR_DAYS, _NEAR_DAYS + 1))
        near = {(day.day, day.month, day.year) for day in days if same_too or day.day != day.month}
        return not near.isdisjoint(dates)

    def _localise(self, local: pl.Series) -> pl.Series:
        self.zone_used |= local.null_count() < len(local)
        zoned = local.dt.replace_time_zone(self.zone, ambiguous="null", non_existent="null")
        if (doubtful := zoned.is_null() & local.is_not_null()).any():
            cause = f"is repeated or skipped when the clocks change in {self.zone}; give its offset"
            raise DoubtfulTimeError(doubtful.arg_true()[0], cause)
        return zoned


def plain_clocks(text: pl.Series) -> pl.Series:
    """Times of day on the 24-hour clock, without the day zero that Excel's time cells carry."""
    if not text.str.contains(r"^(1899|190[04])-|[AaPp][Mm]$").any():
        return text
    cell = pl.first().str.replace(r"^(1899-12-3[01]|1904-01-01)[ T]", "")
    cell = cell.str.replace(r"^(1900-01-01|1904-01-02)[ T]00:00:00.*", "24:00:00")
    halves = cell.str.extract_groups(r"^(?i)(0?\d|1[0-2])(:[\d:.]+)\s*([AP])M$").struct
    hour = halves[0].cast(pl.Int64) % 12 + 12 * (halves[2].str.to_uppercase() == "P")
    clock = pl.coalesce(pl.format("{}{}", hour, halves[1]), cell)
    return text.to_frame().select(clock).to_series().alias(text.name)


def _from_epoch(numbers: pl.Series) -> pl.Series:
    values, (low, high) = numbers.cast(pl.Float64).to_numpy(), _EPOCH_RANGE_S
    micros = np.full(len(values), np.nan)
    for per_s in (1.0, 1e3, 1e6, 1e9):
        fits = (values >= low * per_s) & (values <= high * per_s)
        np.multiply(values, 1e6 / per_s, out=micros, where=fits)
    return pl.Series(micros.round(), nan_to_null=True).cast(pl.Int64).cast(TIME)


def _are_excel_serials(numbers: pl.Series) -> bool:
    """Days, as a date cell shows once its format is lost. Seconds of a day would spread wider."""
    if not len(days := numbers.cast(pl.Float64).drop_nulls().drop_nans().to_numpy()):
        return False
    seconds, (low, high) = (days - _EXCEL_DAY_OF_1970) * 86_400, _EPOCH_RANGE_S
    fine = (np.abs(days - days.round(3)) > 1e-6).any()
    in_range = low <= seconds.min() and seconds.max() <= high
    return bool(fine and in_range and np.ptp(days) <= _LONGEST_SERIAL_SPAN_DAYS)


def _refuse_rounded(text: pl.Series) -> None:
    rounded = text.head(1000).str.contains(r"^\d([.,]\d{1,6})?[eE]\+?\d+$")
    if rounded.all():
        cause = "was rounded by a spreadsheet and has lost its seconds; export the file again"
        raise DoubtfulTimeError(rounded.arg_true()[0], cause)
