"""What files say of a flight beside its track: the aircraft's type, its airports, its operator."""

import re

import numpy as np
import polars as pl

from airlane.tracks.meanings import DETAILS
from airlane.tracks.records import NO_TIME, Records
from optim.arrays import NONE, Ints

_AIRPORT = r"^[A-Z][A-Z0-9]{3}$"
_SHAPES = {
    "aircraft_type": r"^[A-Z][A-Z0-9]{1,3}$",
    "origin": _AIRPORT,
    "destination": _AIRPORT,
    "operator": r"^\S",
}
_UNKNOWN = ["ZZZ", "ZZZZ", "AFIL", "NONE", "NULL", "NAN", "NA"]  # AFIL: filed from the air
_HELD_AS_TUPLES = 100_000
_SPANS = {"aircraft": pl.Int64, "value": pl.String, "first": pl.Int64, "last": pl.Int64}


class Details:
    """Holds the spans of time over which each aircraft's rows give each value."""

    def __init__(self) -> None:
        self._spans = {name: pl.DataFrame(schema=_SPANS) for name in DETAILS}
        self._newest: dict[str, list[tuple[int, str, int, int]]] = {name: [] for name in DETAILS}

    def note(self, cells: pl.DataFrame, rows: Records) -> None:
        """In NumPy, since a day may come as 50,000 small files and a query has a fixed cost."""
        for name in DETAILS:
            if name not in cells.columns or cells[name].null_count() == cells.height:
                continue
            text = cells[name].cast(pl.String)
            values, codes = text.unique().drop_nulls(), np.zeros(len(text), np.int64)
            if len(values) > 1:
                codes = text.cast(pl.Enum(values)).to_physical().fill_null(0).to_numpy()
            said = np.flatnonzero(text.is_not_null().to_numpy() & (rows["aircraft"] != NONE))
            said = said[np.lexsort((rows["time"][said], rows["aircraft"][said]))]
            aircraft, time, codes = rows["aircraft"][said], rows["time"][said], codes[said]
            changes = (np.diff(aircraft, prepend=NONE) != 0) | (np.diff(codes, prepend=0) != 0)
            first, last = np.flatnonzero(changes), np.flatnonzero(np.roll(changes, -1))
            meant = [_meant(name, value) for value in values]
            columns = (aircraft[first], codes[first], time[first], time[last])
            for who, code, begins, ends in zip(*(each.tolist() for each in columns), strict=True):
                if value := meant[code]:
                    self._newest[name].append((who, value, begins, ends))
            if len(self._newest[name]) > _HELD_AS_TUPLES:
                self._gathered(name)

    def of_flights(self, name: str, aircraft: Ints, first: Ints, last: Ints) -> pl.Series:
        """The value that was given for most of each flight. A flight list's holds at any time."""
        if (spans := self._gathered(name)).is_empty():
            return pl.Series([None] * len(aircraft), dtype=pl.String)
        flights = pl.DataFrame({"aircraft": aircraft, "begins": first, "ends": last})
        flights = flights.cast(pl.Int64).with_row_index()
        overlap = pl.min_horizontal("last", "ends") - pl.max_horizontal("first", "begins")
        # An aircraft keeps its type from one flight to the next, but not its airports.
        holds = (overlap >= 0) | (pl.col("last") == NO_TIME) | pl.lit(name == "aircraft_type")
        best = (
            flights.join(spans, on="aircraft")
            .filter(holds)
            .group_by("index")
            .agg(pl.col("value").sort_by(overlap, "value").last())
        )
        return flights.join(best, on="index", how="left", maintain_order="left")["value"]

    def _gathered(self, name: str) -> pl.DataFrame:
        if self._newest[name]:
            self._spans[name].vstack(
                pl.DataFrame(self._newest[name], _SPANS, orient="row"), in_place=True
            )
            self._newest[name] = []
        return self._spans[name]


def _meant(name: str, cell: str) -> str | None:
    value = cell.strip('" ').upper()
    return value if re.match(_SHAPES[name], value) and value not in _UNKNOWN else None
