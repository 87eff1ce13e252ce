"""Finds a table's header and separator by the column names that the reader knows."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from airlane.errors import InputError
from airlane.tabular import limits

SEARCHED_ROWS = 50
_SEPARATORS = (",", ";", "\t", "|")


class Header(NamedTuple):
    rows_above: int
    names: list[str]
    separator: str = ","


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What is left of a column name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def header_of_text(text: str, known: Collection[str], name: str) -> Header:
    """`known` holds name keys. Titles and notes may stand above the header."""
    lines = [line[0] for line in islice(re.finditer("(?m)^.*", text), SEARCHED_ROWS)]
    candidates = [
        Header(index, _split(line, separator), separator)
        for index, line in enumerate(lines)
        for separator in _SEPARATORS
        if separator in line or separator == _SEPARATORS[0]
    ]
    return _best(candidates, known, name)


def header_of_rows(
    rows: Iterable[Sequence[str | None]], known: Collection[str], name: str
) -> Header:
    candidates = [
        Header(index, [(cell or "").strip() for cell in row]) for index, row in enumerate(rows)
    ]
    return _best(candidates, known, name)


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _best(candidates: list[Header], known: Collection[str], name: str) -> Header:
    def merit(header: Header) -> tuple[int, bool, int, int]:
        keys = {name_key(cell) for cell in header.names[: limits.COLUMNS]}
        return sum(key in known for key in keys), any(keys), -header.rows_above, len(header.names)

    best = max(candidates, key=merit, default=Header(0, []))
    if len(best.names) > limits.COLUMNS:
        raise InputError(f"has more columns than the limit of {limits.COLUMNS:,}", name, "header")
    return best
