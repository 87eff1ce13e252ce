"""`airlane status`."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import DEFAULT_CONFIG, Config, FirstDay, LastDay

if TYPE_CHECKING:
    from airlane.status import DayStatus

_MOST_ALIKE = 7
"""More days in a row than this share a line, if there is the same to say of each."""


def command(
    config: Config = DEFAULT_CONFIG,
    start: FirstDay = None,
    end: LastDay = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """List each day as done, failed, partial, stale or missing. Exit 0 only if all are done."""
    from airlane.config.settings import load_settings
    from airlane.status import day_statuses, expected_days

    settings = load_settings(config)
    days = day_statuses(settings, expected_days(settings, start, end))
    if as_json:
        print(json.dumps([day.as_json() for day in days], indent=1))
    else:
        print(*_lines(days), sep="\n")
        counts = Counter(day.state for day in days)
        print(f"{settings.region.name}:", ", ".join(f"{n} {state}" for state, n in counts.items()))
    raise typer.Exit(int(any(day.state != "done" for day in days)))


def _lines(days: Sequence["DayStatus"]) -> Iterator[str]:
    for (state, remark), group in groupby(days, key=lambda day: (day.state, day.remark)):
        dates = [str(day.date) for day in group]
        spans = dates if len(dates) <= _MOST_ALIKE else [f"{dates[0]} to {dates[-1]}"]
        yield from (f"{span}  {state:<7}  {remark}".rstrip() for span in spans)
