"""Recognises a table's format, columns and units from its column names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular.header import name_key

# Name keys for each field, the most trusted first.
_ALIASES = {
    "time": "timestamp time timeover datetime utc ts epoch unixtime postime lastcontact t",
    "position_time": "lastposupdate timeposition lastposition positiontime",
    "date": "date day",
    "icao24": "icao24 icao hex hexid hexident icaohex icaoaddress modes modescode address",
    "flight": "ectrlid flightid fr24id trackid trajectoryid aircraftid registration tailnumber",
    "callsign": "callsign flight ident acid flightnumber",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "position": "position latlon",
    "altitude": "baroaltitude altbaro barometricaltitude pressurealtitude altitude alt "
    "flightlevel fl geoaltitude altgeom height",
    "speed": "groundspeed velocity gspeed gs speed spd",
    "track": "track truetrack trk heading direction course hdg",
    "vertical_rate": "verticalrate vertrate vspeed verticalspeed barorate vrate rocd",
    "on_ground": "onground isonground ground gnd",
    "synthetic": "synthetic",
    "operator": "acoperator",
    "aircraft_type": "typecode aircrafttype actype icaotype icaoaircrafttype aircrafttypeicao",
    "origin": "adep origin originairport originicao origicao departureairport estdepartureairport",
    "destination": "ades destination destinationairport destinationicao desticao dest "
    "arrivalairport estarrivalairport",
}
DETAILS = ("operator", "aircraft_type", "origin", "destination")
"""The fields that describe a whole flight."""

_METRES_A_SECOND = dict.fromkeys(("ms", "mps"), "m/s")
_SUFFIXES: dict[str, Mapping[str, str | None]] = {
    "time": dict.fromkeys(("utc", "s", "ms", "us", "ns", "unix", "epoch")),
    **{
        name: dict.fromkeys(("deg", "degrees", "dd")) for name in ("latitude", "longitude", "track")
    },
    "altitude": {"ft": "ft", "feet": "ft", "m": "m", "meters": "m", "metres": "m", "fl": "fl"},
    "speed": {
        **dict.fromkeys(("kt", "kts", "kn", "knots"), "kt"),
        **dict.fromkeys(("kmh", "kph"), "km/h"),
        **_METRES_A_SECOND,
        "mph": "mph",
    },
    "vertical_rate": {"fpm": "ft/min", "ftmin": "ft/min", **_METRES_A_SECOND},
}
_SPELLINGS = {
    name: {
        alias + suffix: "fl" if alias in ("flightlevel", "fl") else unit
        for alias in aliases.split()
        for suffix, unit in {**_SUFFIXES.get(name, {}), "": None}.items()
    }
    for name, aliases in _ALIASES.items()
}
"""For each field, every name key that means it, with the unit that the name states."""

AVIATION_UNITS = {"altitude": "ft", "speed": "kt", "vertical_rate": "ft/min"}
METRIC_UNITS = {"altitude": "m", "speed": "m/s", "vertical_rate": "m/s"}


@dataclass(frozen=True)
class Layout:
    format: str
    units: Mapping[str, str] = field(default_factory=dict)  # by field, where they are known
    columns: Mapping[str, str] = field(default_factory=dict)  # the file's name for each field
    zero_is_ground: bool = False
    day_first: bool | None = None
    editable: bool = True  # people convert a table's units, but not those in a receiver's JSON
    waypoints: bool = False  # the rows are the corners of trajectories


class Piece(NamedTuple):
    """Some rows of a file: a column for each field that it has, `row`, and perhaps `fault`."""

    layout: Layout
    cells: pl.DataFrame


FLIGHT_LIST = Layout("eurocontrol-flights")
_FORMATS = {
    "ectrlid timeover flightlevel": Layout(
        "eurocontrol", zero_is_ground=True, day_first=True, waypoints=True
    ),
    "ectrlid adep acoperator": FLIGHT_LIST,
    "timeposition baroaltitude": Layout("opensky-rest", METRIC_UNITS),
    "time lat lon baroaltitude": Layout("opensky-history", METRIC_UNITS),
    "timestamp lat lon alt gspeed": Layout("fr24-api", AVIATION_UNITS, zero_is_ground=True),
    "position altitude speed direction": Layout("fr24-csv", AVIATION_UNITS, zero_is_ground=True),
    "timestamp latitude longitude altitude groundspeed": Layout("traffic", AVIATION_UNITS),
}


def known_names(reading: Reading) -> set[str]:
    mapped = {name_key(name) for name in reading.columns.values()}
    return mapped.union(*_SPELLINGS.values())


def recognise(names: Sequence[str], reading: Reading, file: str) -> Layout:
    written = {name_key(name): name for name in names}
    fitting = (each for keys, each in _FORMATS.items() if written.keys() >= set(keys.split()))
    layout = next(fitting, Layout("table"))
    columns = _columns(written, reading, file)
    if layout is FLIGHT_LIST:
        listed = {name: columns[name] for name in ("flight", *DETAILS) if name in columns}
        return replace(layout, columns=listed)
    _check_columns(columns, names, file)
    stated = {name: _SPELLINGS[name].get(name_key(column)) for name, column in columns.items()}
    # A format's units hold for its own columns, not for others that the settings put in place.
    units = {name: unit for name, unit in layout.units.items() if name not in reading.columns}
    units |= {name: unit for name, unit in stated.items() if unit}
    return replace(layout, columns=columns, units=units)


def select_fields(layout: Layout, cells: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    fields = {name: pl.col(column) for name, column in layout.columns.items()}
    return cells.select(**fields, row=rows.cast(pl.Int64))


def _columns(written: Mapping[str, str], reading: Reading, file: str) -> dict[str, str]:
    columns: dict[str, str] = {}
    for name, column in reading.columns.items():
        if name_key(column) not in written:
            raise InputError(
                f"has no column {column!r}, which columns.{name} names", file, "header"
            )
        columns[name] = written[name_key(column)]
    free = {key: column for key, column in written.items() if column not in columns.values()}
    for meaning, spellings in _SPELLINGS.items():
        if key := next((key for key in spellings if key in free), None):
            columns.setdefault(meaning, free[key])
    if "time" in reading.columns and "position_time" not in reading.columns:
        columns.pop("position_time", None)
    if "time" not in columns and (instead := columns.get("position_time") or columns.get("date")):
        columns["time"] = instead
    if {"latitude", "longitude"} <= columns.keys():
        columns.pop("position", None)
    return columns


def _check_columns(columns: Mapping[str, str], names: Sequence[str], file: str) -> None:
    place = () if "position" in columns else ("latitude", "longitude")
    if missing := [name for name in ("time", *place, "altitude") if name not in columns]:
        shown = "".join(filter(str.isprintable, ", ".join(names)[:200])) or "none"
        cause = (
            f"is in no known track format: no column is recognised as {' or '.join(missing)}. "
            f"Its columns are: {shown}. Name them in the source's `columns` setting"
        )
        raise InputError(cause, file, "header")
    keys = [name_key(name) for name in names]
    for name, column in columns.items():
        if name not in DETAILS and keys.count(name_key(column)) > 1:
            raise InputError(f"has the column {column} twice", file, "header")
