"""A cleaned and split batch as rows of the stored tables."""

import numpy as np
import polars as pl

from airlane.geo import distance_nm
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from airlane.tracks.clean import kept
from airlane.tracks.identity import Naming, airline, naming
from airlane.tracks.intake import Intake
from airlane.tracks.motion import MAX_STRANDS
from airlane.tracks.records import FILLED_ROW, MEASURES, Records, timestamps
from airlane.tracks.split import Flights

_ENDS = ("time", "latitude", "longitude", "altitude_ft")


def flight_frames(
    rows: Records, found: Flights, intake: Intake
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`flights` and `positions`."""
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
    flights = _identities(rows, found, intake).with_columns(
        *positions[starts].select(pl.col(_ENDS).name.prefix("first_")),
        *positions[starts + sizes - 1].select(pl.col(_ENDS).name.prefix("last_")),
        positions=sizes,
        distance_nm=np.add.reduceat(step_nm, starts),
        flight_level=levels["altitude_ft"],
        synthetic=np.logical_or.reduceat(rows["synthetic"][live], starts),
        geometric_positions=np.add.reduceat(rows["geometric"][live], starts, dtype=np.int64),
        filled_positions=np.add.reduceat(rows["row"][live] == FILLED_ROW, starts, dtype=np.int64),
    )
    return flights, positions.with_columns(flight_id=flights["flight_id"].gather(flight))


def _identities(rows: Records, found: Flights, intake: Intake) -> pl.DataFrame:
    heads, names = rows.take(found.first), intake.names

    def detail(name: str) -> pl.Series:
        ends = rows["time"][found.last]
        return intake.details.of_flights(name, heads["aircraft"], heads["time"], ends)

    aircraft = [names.texts[code] for code in heads["aircraft"]]
    callsigns = names.lookup(found.callsign)
    strands = [f".{strand:02}" if strand else "" for strand in heads["trail"] % MAX_STRANDS]
    columns = {
        "aircraft": [name + strand for name, strand in zip(aircraft, strands, strict=True)],
        "icao24": [name if naming(name) == Naming.ADDRESS else None for name in aircraft],
        "callsign": callsigns,
        "airline": [
            operator or airline(callsign)
            for operator, callsign in zip(detail("operator"), callsigns, strict=True)
        ],
        "aircraft_type": detail("aircraft_type"),
        "origin_airport": detail("origin"),
        "destination_airport": detail("destination"),
        "trajectory_basis": [intake.accounts[file].basis for file in heads["file"]],
    }
    frame = pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
    began = timestamps(heads["time"]).dt.strftime("-%Y%m%dT%H%M%S")
    return frame.with_columns(flight_id=pl.col("aircraft") + began)
