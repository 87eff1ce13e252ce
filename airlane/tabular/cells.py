"""Turns text cells into numbers and truth values, however a spreadsheet spelled them."""

from collections.abc import Iterable
from typing import Literal

import polars as pl

DecimalMark = Literal[".", ","]

PADDING = " \t\n\r\x00\u00a0\u200b\ufeff"
NO_VALUE = ["nan", "na", "n/a", "#n/a", "<na>", "nat", "null", "none", "\\n", "-"]
_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "-1", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux"), False),
}


def trimmed(cells: pl.Expr) -> pl.Expr:
    """Without padding, and null where nothing is left."""
    text = cells.str.strip_chars(PADDING)
    return pl.when(text != "").then(text)


def means_no_value(text: pl.Series) -> pl.Series:
    """The words that programs write for a missing value."""
    return text.str.to_lowercase().is_in(NO_VALUE).fill_null(True)


def parse_truth(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Boolean:
        return cells
    words = cells.cast(pl.String).str.to_lowercase()
    return words.replace_strict(_TRUTH, default=None, return_dtype=pl.Boolean)


def parse_numbers(text: pl.Series, mark: DecimalMark | None) -> pl.Series:
    """Null where a cell is no number. `mark` settles `1,234` and `1.234`, and no other cell."""
    values = text.cast(pl.Float64, strict=False)
    if mark != "," and values.null_count() == text.null_count():
        return values
    cell = pl.first().str.normalize("NFKC").str.replace("\u2212", "-", literal=True)
    cell = cell.str.replace_all(r"(\d)[ '\u2019](\d{3})", "${1}${2}")
    cell = cell.str.replace(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", "-${1}${2}")  # accountants' minus
    plain = text.to_frame().select(cell)
    cell, either = pl.first(), pl.first().str.contains(_EITHER_WAY)
    commas = cell.str.contains(_grouped(",", r"\.")) & (~either | (mark == "."))
    points = cell.str.contains(_grouped(r"\.", ",")) & (~either | (mark == ","))
    ungrouped = (
        pl.when(commas)
        .then(cell.str.replace_all(",", "", literal=True))
        .when(points)
        .then(cell.str.replace_all(".", "", literal=True))
        .otherwise(cell)
    )
    number = ungrouped.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return plain.select(number).to_series()


def reads_either_way(text: pl.Series) -> pl.Series:
    """Cells such as `1,234`, whose mark may be a decimal one or may set off thousands."""
    return text.str.contains(_EITHER_WAY).fill_null(False)


def decimal_mark(columns: Iterable[pl.Series]) -> DecimalMark | None:
    """The mark of the cells that can be read in only one way, if they agree."""
    marks: set[DecimalMark] = set()
    for text in columns:
        telling = text.filter(~reads_either_way(text))
        if telling.str.contains(r"^[-+]?[\d.]*,\d+$").any():
            marks.add(",")
        if telling.str.contains(r"^[-+]?[\d,]*\.\d+$").any():
            marks.add(".")
    return marks.pop() if len(marks) == 1 else None


_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def _grouped(thousands: str, decimal: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+({decimal}\d*)?$"
