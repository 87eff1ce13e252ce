"""What a page is made of. All text is plain here; the template escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import polars as pl


class Link(NamedTuple):
    text: str
    href: str


class Heading(NamedTuple):
    """A column's title, and the decimals of its numbers."""

    title: str
    decimals: int = 0


@dataclass(frozen=True)
class Grid:
    name: str
    titles: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str | Link]]
    caption: str = ""


@dataclass(frozen=True)
class Chart:
    """Plotly figures as JSON, by label. With several, the reader picks one."""

    figures: Mapping[str, str]
    chooser: str = ""


@dataclass(frozen=True)
class Panel:
    """A block with a template of its own in `assets`, which is given `content`."""

    template: str
    content: object


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    blocks: Sequence[str | Link | list[str] | Grid | Chart | Panel] = field(default_factory=list)


def grid(
    name: str, rows: pl.DataFrame, columns: Mapping[str, str | Heading], caption: str = ""
) -> Grid:
    headings = [Heading(each) if isinstance(each, str) else each for each in columns.values()]
    cells = [
        [cell(value, heading.decimals) for value, heading in zip(row, headings, strict=True)]
        for row in rows.select(list(columns)).iter_rows()
    ]
    numeric = [rows[column].dtype.is_numeric() for column in columns]
    return Grid(name, [heading.title for heading in headings], numeric, cells, caption)


def cell(value: Any, decimals: int = 0) -> str:
    if value is None:
        return "\N{EN DASH}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{round(value, decimals) + 0:,.{decimals}f}"  # adding zero drops the sign of -0.0
    return f"{value:%H:%M}" if isinstance(value, datetime) else str(value)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
