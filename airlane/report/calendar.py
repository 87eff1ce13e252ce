"""The calendar at the top of the reports' index: what `airlane status` lists."""

from calendar import Calendar as Months
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import groupby
from typing import NamedTuple, get_args

from airlane.report.blocks import Panel
from airlane.status import DayStatus, State

_MONTHS_OPEN = 4
_TROUBLES_OPEN = 8


class Square(NamedTuple):
    status: DayStatus | None  # None outside the range of the days
    number: int  # 0 before the month's first day and after its last
    href: str | None = None


class Month(NamedTuple):
    title: str
    weeks: list[list[Square]]


class Trouble(NamedTuple):
    days: str
    state: State
    cause: str


@dataclass(frozen=True)
class Calendar:
    """The newest months and troubles come first, and the page folds the rest away."""

    counts: dict[State, int]
    months: list[Month]
    troubles: list[Trouble]
    written: str
    months_open: int = _MONTHS_OPEN
    troubles_open: int = _TROUBLES_OPEN


def calendar(days: Sequence[DayStatus], href: Callable[[date], str | None]) -> Panel:
    by_date = {day.date: day for day in days}

    def square(first: date, number: int) -> Square:
        status = by_date.get(first.replace(day=number)) if number else None
        return Square(status, number, href(status.date) if status else None)

    months = [
        Month(
            f"{first:%B %Y}",
            [
                [square(first, number) for number in week]
                for week in Months().monthdayscalendar(first.year, first.month)
            ],
        )
        for first in sorted({day.replace(day=1) for day in by_date}, reverse=True)
    ]
    counts = Counter(day.state for day in days)
    content = Calendar(
        {state: counts[state] for state in get_args(State)},
        months,
        _troubles(days)[::-1],
        f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
    return Panel("calendar.html", content)


def _troubles(days: Sequence[DayStatus]) -> list[Trouble]:
    found = []
    for (state, cause), group in groupby(days, key=lambda day: (day.state, day.cause)):
        first, *rest = (str(day.date) for day in group)
        if cause:
            found.append(Trouble(f"{first} to {rest[-1]}" if rest else first, state, cause))
    return found
