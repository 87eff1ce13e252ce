"""Writes the pages that are derived from declarations. A test holds that they are current."""

from collections.abc import Iterator
from pathlib import Path

from airlane.config.describe import Key, headings
from airlane.store.schema import BOOL, DATE, FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables import all_tables

_TYPES = {
    TEXT: "text",
    INT: "integer",
    FLOAT: "number",
    BOOL: "boolean",
    DATE: "date",
    TIME: "time",
}

_DICTIONARY = """\
# Data dictionary

<!-- Generated from airlane/store/tables by `make docs`. -->

A table is the folder `HOME/tables/TABLE`. Its partition keys are folder names, such as
`region=switzerland/date=2018-08-01`, and become columns when it is [read](queries.md). Times are
UTC. A suffix gives the unit: `_ft`, `_fl` (flight level), `_kt`, `_nm`, `_min`, `_s` or `_kg`.
A cost is the [common cost](scenario.md), in weighted minutes, unless its column says otherwise.
Each rule below is an expectation that blocks publication, and a column is empty only where the
rule allows it.
"""

_SETTINGS = """\
# Settings

<!-- Generated from airlane/config and the planners' parameters by `make docs`. -->

`airlane init DIR` writes an `airlane.toml` with these keys commented out. Only `[region]` and one
`[[sources]]` are required. Paths start at the file's folder. An unknown key or a bad value stops
the run with a message that names it. `airlane solve METHOD --set KEY=VALUE` takes the keys of
`[methods.METHOD]`.
"""


def data_dictionary() -> str:
    tables = sorted(all_tables().values(), key=lambda table: table.name)
    contents = [_row(f"[`{each.name}`](#{each.name})", each.description) for each in tables]
    lines = [_DICTIONARY, *_header("Table", "What it holds"), *contents]
    return "\n".join([*lines, *(line for table in tables for line in _table(table))]) + "\n"


def settings_page() -> str:
    lines = [_SETTINGS.rstrip()]
    for heading in headings():
        title = f"`{heading.title}`" if heading.title else "Top level"
        lines += [
            f"\n## {title}\n",
            *_header("Key", "Default", "Meaning"),
            *map(_key, heading.keys),
        ]
    return "\n".join(lines) + "\n"


PAGES = {"data-dictionary.md": data_dictionary, "settings.md": settings_page}


def _table(table: Table) -> Iterator[str]:
    key = f" Key: {_code(table.key)}." if table.key else ""
    yield f"\n## {table.name}\n\n{table.description}"
    yield f"Partitions: {_code(table.partition_keys)}.{key}\n"
    yield from _header("Column", "Type", "Meaning", "Rule")
    for column in table.stored_columns:
        yield _row(f"`{column.name}`", _TYPES[column.dtype], column.description, _rule(column))


def _rule(column: Column) -> str:
    parts = [
        column.values and f"one of {_code(column.values)}",
        column.low is not None and f"at least {column.low:g}",
        column.high is not None and f"at most {column.high:g}",
        column.nullable and "may be empty",
    ]
    return "; ".join(part for part in parts if isinstance(part, str))


def _key(key: Key) -> str:
    default = "required" if key.required else f"`{key.default}`" if key.default else "unset"
    choices = f" One of {_code(key.choices)}." if key.choices else ""
    return _row(f"`{key.name}`", default, key.description + choices)


def _code(names: tuple[object, ...]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _header(*titles: str) -> list[str]:
    return [_row(*titles), _row(*["---"] * len(titles))]


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parent / name).write_text(page(), "utf-8")
