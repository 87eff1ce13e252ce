"""Finds the files that hold a day, and the edges of the days beside it."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from airlane.config.settings import Settings
from airlane.config.sources import Reading, Source
from airlane.errors import MissingInputError
from airlane.tabular.selection import is_data

HOUR = timedelta(hours=1)
_DATE_FIELD = re.compile(r"\{date(?::([^}]*))?\}")
_WILDCARD = re.compile(r"[*?\[]")


class TrackFile(NamedTuple):
    path: Path
    reading: Reading
    own: bool = True  # False if it is named for a day beside the one being read
    day: date | None = None  # what its name says that it holds


class Window(NamedTuple):
    """A day, and the span around it in which its flights, and those that it inherits, may lie."""

    opens: datetime
    start: datetime
    end: datetime
    closes: datetime

    def hours(self) -> Iterator[datetime]:
        count = (self.closes - self.opens) // HOUR
        return (self.opens + step * HOUR for step in range(count))


def day_window(settings: Settings, day: date) -> Window:
    cleaning, start = settings.cleaning, datetime.combine(day, time(), UTC)
    # Far enough back to see across the longest gap that a flight survives.
    before = (int(max(cleaning.max_coverage_gap_min, cleaning.max_gap_min)) // 60 + 1) * HOUR
    end = start + 24 * HOUR
    return Window(start - before, start, end, end + cleaning.overnight_h * HOUR)


def day_files(settings: Settings, day: date) -> list[TrackFile]:
    """Each file once, under the first source that names it."""
    window, found = day_window(settings, day), dict[Path, TrackFile]()
    for source in settings.sources:
        if source.path is None:
            from airlane.tracks.opensky import fetch_window

            files = fetch_window(settings, source, window)
        else:
            files = _source_files(source, source.path, window, settings.home)
        for file in sorted(files, key=lambda each: not each.own):
            found.setdefault(file.path, file)
    return list(found.values())


def matching_files(pattern: Path) -> list[Path]:
    """A file, the data files in and below a folder, or those that a glob matches."""
    # The longest part that exists is taken as it is, so a folder may be called `data [old]`.
    base = next((each for each in (pattern, *pattern.parents) if each.exists()), pattern)
    rest = str(pattern.relative_to(base))
    if base == pattern:
        matches = [base] if base.exists() else []
    elif _WILDCARD.search(rest):
        matches = [each for each in base.glob(rest) if is_data(each.relative_to(base).as_posix())]
    else:
        return []
    return sorted({file for match in matches for file in _files_in(match)})


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    below = (each for each in path.rglob("*") if is_data(each.relative_to(path).as_posix()))
    return [each for each in below if not each.is_dir()]


def _source_files(source: Source, pattern: Path, window: Window, home: Path) -> list[TrackFile]:
    day = window.start.date()
    dated = _at(pattern, window.start) != pattern
    names = {(_at(pattern, hour), hour.date() == day) for hour in window.hours()}
    files = [
        TrackFile(path, source, own, day if dated else None)
        for name, own in sorted(names)
        for path in matching_files(name)
        if not _is_output(path, name, home)
    ]
    if not any(file.own for file in files):
        looked_for = f" (looked for {_at(pattern, window.start)})" if dated else ""
        raise MissingInputError(f"no track file for {day}{looked_for}", pattern)
    return files


def _is_output(path: Path, pattern: Path, home: Path) -> bool:
    """The home folder may lie inside a folder of tracks."""
    return home.resolve() in path.resolve().parents and not pattern.resolve().is_relative_to(
        home.resolve()
    )


def _at(pattern: Path, hour: datetime) -> Path:
    text = _DATE_FIELD.sub(lambda field: hour.strftime(field[1] or "%Y-%m-%d"), str(pattern))
    if "%Y" in text:
        text = re.sub("%[YmdHj]", lambda code: hour.strftime(code[0]), text)
    return Path(text)
