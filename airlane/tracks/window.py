"""A day's span of time, and a file that may hold some of it."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from airlane.config.settings import Settings
from airlane.config.sources import Reading

HOUR = timedelta(hours=1)


class TrackFile(NamedTuple):
    path: Path
    reading: Reading
    own: bool = True  # False if it is named for a day beside the one being read
    day: date | None = None  # what its name says that it holds
    url: str | None = None  # without credentials, if `path` is its copy in the cache
    root: str = ""  # the start of its name that lies above the source

    @property
    def name(self) -> str:
        return self.url or str(self.path)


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
