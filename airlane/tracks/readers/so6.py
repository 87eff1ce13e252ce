"""EUROCONTROL's so6 trajectories: one segment a line, and no header."""

import io
import re
from collections.abc import Iterator

import polars as pl

from airlane.tabular.text import line_blocks
from airlane.tracks.layouts import Layout, Piece
from airlane.tracks.reasons import Reason

_LAYOUT = Layout("so6", {"altitude": "fl"}, editable=False, waypoints=True)
_SEGMENT = re.compile(
    r"^[ \t]*(\S+[ \t]+){4}(\d{1,6}[ \t]+){2}(\S+[ \t]+){4}(\d{5,6}[ \t]+){2}(-?[\d.]+[ \t]+){4}\S",
    re.MULTILINE,
)
_FIELDS = 20
_FLIGHT = {"origin": 1, "destination": 2, "aircraft_type": 3, "callsign": 9, "flight": 16}
_BEGIN = {"clock": 4, "altitude": 6, "day": 10, "latitude": 12, "longitude": 13}
_END = {"clock": 5, "altitude": 7, "day": 11, "latitude": 14, "longitude": 15}


def is_so6(start: str) -> bool:
    return _SEGMENT.search(start, 0, 4096) is not None


def read_so6(text: io.TextIOWrapper, start: str, file: str) -> Iterator[Piece]:
    """The end of each segment, and its beginning too unless the line above ended there."""
    last_end = None
    for first_row, block in line_blocks(text, file, start):
        lines = pl.DataFrame({"line": block.split("\n")})
        lines = lines.with_columns(row=pl.int_range(pl.len()) + first_row)
        unfinished = pl.col("row") == first_row + lines.height - 1
        lines = lines.filter(pl.col("line").str.contains(r"^\s*[^\s#]"))
        lines = lines.with_columns(pl.col("line").str.extract_all(r"\S+"))
        whole = pl.col("line").list.len() == _FIELDS
        fault = pl.when(unfinished).then(int(Reason.CUT_SHORT)).otherwise(int(Reason.MALFORMED))
        begins, ends = (_points(lines.filter(whole), places) for places in (_BEGIN, _END))
        follows = (begins["key"] == ends["key"].shift(fill_value=last_end)).fill_null(False)
        last_end = ends["key"][-1] if ends.height else last_end
        parts = [begins.filter(~follows), ends, lines.filter(~whole).select("row", fault=fault)]
        yield Piece(_LAYOUT, pl.concat(parts, how="diagonal").sort("row", maintain_order=True))


def _points(lines: pl.DataFrame, places: dict[str, int]) -> pl.DataFrame:
    fields = {name: pl.col("line").list.get(place) for name, place in (_FLIGHT | places).items()}
    day, clock = (pl.col(name).str.zfill(6) for name in ("day", "clock"))
    century = pl.when(day >= "80").then(pl.lit("19")).otherwise(pl.lit("20"))
    return lines.select("row", **fields).with_columns(
        _degrees("latitude"),
        _degrees("longitude"),
        time=pl.format("{}{}T{}", century, day, clock),
        key=pl.concat_str("flight", *places, separator=" "),
    )


def _degrees(name: str) -> pl.Expr:
    """From minutes of arc. A cell that is no number stays as it is, to be reported."""
    degrees = pl.col(name).cast(pl.Float64, strict=False) / 60
    return degrees.cast(pl.String).fill_null(pl.col(name))
