"""A cleaned and split batch as rows of the stored tables."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from airlane.geo import distance_nm
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from airlane.tracks.clean import kept
from airlane.tracks.identity import Naming, airline, naming
from airlane.tracks.motion import MAX_STRANDS
from airlane.tracks.records import MEASURES, Names, Records, timestamps
from airlane.tracks.split import Flights

_ENDS = ("time", "latitude", "longitude", "altitude_ft")


def flight_frames(
    rows: Records, found: Flights, names: Names, operators: Mapping[str, str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`flights` and `positions`. `operators` gives airlines by aircraft name."""
    if not len(found.first):
        return FLIGHTS.empty(), POSITIONS.empty()
    live = kept(rows)
    starts = np.searchsorted(live, found.first)
    sizes = np.diff(starts, append=len(live))
    measures = {name: rows[name][live] for name in MEASURES}
    north, east = measures["latitude"], measures["longitude"]
    step_nm = np.insert(distance_nm(north[:-1], east[:-1], north[1:], east[1:]), 0, 0)
    step_nm[starts] = 0
    flight = pl.Series(np.repeat(np.arange(len(starts)), sizes)).set_sorted()
    positions = pl.DataFrame({"time": timestamps(rows["time"][live]), **measures})
    levels = positions.group_by(flight, maintain_order=True).agg(pl.median("altitude_ft") / 100)
    flights = _identities(rows.take(found.first), found, names, operators).with_columns(
        *positions[starts].select(pl.col(_ENDS).name.prefix("first_")),
        *positions[starts + sizes - 1].select(pl.col(_ENDS).name.prefix("last_")),
        positions=sizes,
        distance_nm=np.add.reduceat(step_nm, starts),
        flight_level=levels["altitude_ft"],
        synthetic=np.logical_or.reduceat(rows["synthetic"][live], starts),
    )
    return flights, positions.with_columns(flight_id=flights["flight_id"].gather(flight))


def _identities(
    heads: Records, found: Flights, names: Names, operators: Mapping[str, str]
) -> pl.DataFrame:
    aircraft = [names.texts[code] for code in heads["aircraft"]]
    callsigns = names.lookup(found.callsign)
    strands = [f".{strand:02}" if strand else "" for strand in heads["trail"] % MAX_STRANDS]
    columns = {
        "aircraft": [name + strand for name, strand in zip(aircraft, strands, strict=True)],
        "icao24": [name if naming(name) == Naming.ADDRESS else None for name in aircraft],
        "callsign": callsigns,
        "airline": [
            operators.get(name) or airline(callsign)
            for name, callsign in zip(aircraft, callsigns, strict=True)
        ],
    }
    frame = pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
    began = timestamps(heads["time"]).dt.strftime("-%Y%m%dT%H%M%S")
    return frame.with_columns(flight_id=pl.col("aircraft") + began)
