"""BaseStation logs, as dump1090 serves on port 30003: one message a line, and no header."""

import io
import re
from collections.abc import Iterator

import polars as pl

from airlane.tabular.cells import trimmed
from airlane.tabular.text import line_blocks
from airlane.tracks.layouts import AVIATION_UNITS, Layout, Piece
from airlane.tracks.reasons import Reason

_LAYOUT = Layout("basestation", AVIATION_UNITS, editable=False)
_MESSAGE = re.compile(r'^"?(?:MSG|MLAT)"?([,;\t]) ?"?\d"?\1', re.MULTILINE)
_FIELDS = 22
_PLACES = {
    **{"icao24": 4, "date": 6, "time": 7, "callsign": 10, "altitude": 11, "speed": 12},
    **{"track": 13, "latitude": 14, "longitude": 15, "vertical_rate": 16, "on_ground": 21},
}
_VELOCITY = ("speed", "track", "vertical_rate")
_VELOCITY_LASTS_MESSAGES = 100


def is_basestation(start: str) -> bool:
    return _MESSAGE.search(start) is not None


def read_basestation(text: io.TextIOWrapper, start: str, file: str) -> Iterator[Piece]:
    message = _MESSAGE.search(start)
    separator = message[1] if message else ","
    for first_row, block in line_blocks(text, file, start):
        lines = pl.DataFrame({"line": block.replace('"', "").split("\n")})
        lines = lines.with_columns(row=pl.int_range(pl.len()) + first_row)
        unfinished = pl.col("row") == first_row + lines.height - 1
        lines = lines.filter(pl.col("line").str.contains(r"\w"))
        yield Piece(_LAYOUT, _messages(lines, separator, unfinished))


def _messages(lines: pl.DataFrame, separator: str, unfinished: pl.Expr) -> pl.DataFrame:
    parts = pl.col("line")
    kind = parts.list.first().str.strip_chars()
    fault = (
        pl.when(kind.is_in(["SEL", "ID", "AIR", "STA", "CLK"]))
        .then(int(Reason.NO_POSITION))
        .when(parts.list.len() < _FIELDS)
        .then(pl.when(unfinished).then(int(Reason.CUT_SHORT)).otherwise(int(Reason.MALFORMED)))
    )
    fields = {
        name: pl.when(fault.is_null()).then(trimmed(parts.list.get(place, null_on_oob=True)))
        for name, place in _PLACES.items()
    }
    cells = lines.with_columns(parts.str.split(separator)).select("row", fault=fault, **fields)
    # With --gnss, dump1090 writes an H after a height or a rate that comes from satellites.
    cells = cells.with_columns(
        pl.col("altitude", "vertical_rate").str.strip_suffix("H"),
        geometric=pl.col("altitude").str.ends_with("H"),
    )
    # Velocities come in messages of their own.
    carried = pl.col(_VELOCITY).forward_fill(_VELOCITY_LASTS_MESSAGES).over("icao24")
    return cells.with_columns(carried)
