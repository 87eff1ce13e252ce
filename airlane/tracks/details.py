"""What files say of a flight beside its track: the aircraft's type, its airports, its operator."""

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
_SPANS = {"aircraft": pl.Int64, "value": pl.String, "first": pl.Int64, "last": pl.Int64}


class Details:
    """Holds the spans of time over which each aircraft's rows give each value."""

    def __init__(self) -> None:
        self._spans: dict[str, list[pl.DataFrame]] = {name: [] for name in DETAILS}

    def note(self, cells: pl.DataFrame, rows: Records) -> None:
        for name in DETAILS:
            if name not in cells.columns or cells[name].null_count() == cells.height:
                continue
            said = pl.DataFrame(
                {"aircraft": rows["aircraft"], "time": rows["time"], "value": cells[name]}
            )
            value = pl.col("value").cast(pl.String).str.strip_chars('" ').str.to_uppercase()
            spans = (
                said.lazy()
                .filter(pl.col("aircraft") != NONE, pl.col("value").is_not_null())
                .sort("aircraft", "time")
                .group_by("aircraft", "value", run=pl.col("value").rle_id())
                .agg(first=pl.min("time"), last=pl.max("time"))
                .select("aircraft", value, "first", "last")
                .filter(pl.col("value").str.contains(_SHAPES[name]), ~value.is_in(_UNKNOWN))
            )
            self._spans[name].append(spans.collect().cast(pl.Schema(_SPANS)))

    def of_flights(self, name: str, aircraft: Ints, first: Ints, last: Ints) -> pl.Series:
        """The value that was given for most of each flight. A flight list's holds at any time."""
        flights = pl.DataFrame({"aircraft": aircraft, "begins": first, "ends": last})
        flights = flights.cast(pl.Int64).with_row_index()
        spans = pl.concat([pl.DataFrame(schema=_SPANS), *self._spans[name]])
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
