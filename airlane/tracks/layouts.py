"""Recognises a table's format, columns and units from its column names."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular.header import name_key
from airlane.tracks import meanings
from airlane.tracks.meanings import DETAILS, SPELLINGS, Sample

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
    geometric: bool = False  # its altitudes come from satellites, not from air pressure
    notes: tuple[str, ...] = ()  # what was taken for what, where no known name said so
    spares: Mapping[str, str] = field(default_factory=dict)  # another column that may hold a field


class Piece(NamedTuple):
    """Some rows of a file: a column for each field that it has, `row`, and perhaps `fault`."""

    layout: Layout
    cells: pl.DataFrame


FLIGHT_LIST = Layout("eurocontrol-flights")
NO_TRACKS = Layout("eurocontrol-other")
NO_RECORDS = Layout("json")
_NEEDED = ("time", "latitude", "longitude", "altitude")
_RIVALS = {"time": ("position_time",), "position": ("latitude", "longitude")}
_FORMATS = {
    # The archive's crossings of FIRs and AUAs, its routes, its airspaces and its AIRAC cycles.
    "ectrlid sequencenumber entrytime exittime": NO_TRACKS,
    "routeid sequencenumber latitude longitude": NO_TRACKS,
    "airspaceid sequencenumber latitude longitude": NO_TRACKS,
    "externalid datefrom dateto": NO_TRACKS,
    "altitude altitudechange updatetype": Layout("aeroapi", AVIATION_UNITS | {"altitude": "fl"}),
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
    return mapped.union(*SPELLINGS.values())


def recognise(
    names: Sequence[str],
    reading: Reading,
    file: str,
    sample: Sample | None = None,
    outer: Sequence[str] = (),
) -> Layout:
    """`outer` are the keys of a reply around the records, which supply only what those lack."""
    keys = set(map(name_key, names))
    fitting = (each for needs, each in _FORMATS.items() if keys >= set(needs.split()))
    layout = next(fitting, Layout("table"))
    if layout is NO_TRACKS and not meanings.known_as("time", names):
        return layout
    layout = Layout("table") if layout is NO_TRACKS else layout
    if layout is FLIGHT_LIST:
        listed = {name: meanings.known_as(name, names) for name in ("flight", *DETAILS)}
        return replace(layout, columns={name: found[0] for name, found in listed.items() if found})
    columns = _named_columns([*outer, *names], reading, file)
    notes, doubts = _fill_columns(columns, names, sample)
    if outer:
        notes += _fill_columns(columns, outer, sample)[0]
    _check_columns(columns, doubts, names, file)
    stated = {name: meanings.stated_unit(name, column) for name, column in columns.items()}
    # A format's units hold for its own columns, not for others that the settings put in place.
    units = {name: unit for name, unit in layout.units.items() if name not in reading.columns}
    units |= {name: unit for name, unit in stated.items() if unit}
    free = [name for name in names if name not in columns.values()]
    if name_key(columns["time"]) != "now":
        columns.pop("position_age", None)
    if meanings.is_barometric(columns["altitude"]):
        columns.pop("altitude_source", None)
    others = {
        name: meanings.known_as(name, free) + meanings.could_be(name, free) for name in _NEEDED
    }
    return replace(
        layout,
        columns=columns,
        units=units,
        geometric=meanings.is_geometric(columns["altitude"]),
        notes=tuple(notes),
        spares={name: found[0] for name, found in others.items() if found},
    )


def select_fields(layout: Layout, cells: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    fields = {name: pl.col(column) for name, column in layout.columns.items()}
    return cells.select(**fields, row=rows.cast(pl.Int64))


def _named_columns(names: Sequence[str], reading: Reading, file: str) -> dict[str, str]:
    written, columns = {name_key(name): name for name in names}, dict[str, str]()
    for name, column in reading.columns.items():
        if name_key(column) not in written:
            cause = f"has no column {column!r}, which columns.{name} names; it has: {_shown(names)}"
            raise InputError(cause, file, "header")
        columns[name] = written[name_key(column)]
    return columns


def _fill_columns(
    columns: dict[str, str], names: Sequence[str], sample: Sample | None
) -> tuple[list[str], dict[str, list[str]]]:
    """Adds the fields that `columns` lacks. Gives notes, and the fields with several candidates."""
    given = set(columns)
    free = [name for name in names if name not in columns.values()]
    for name in SPELLINGS:
        if name not in given and (found := meanings.known_as(name, free)):
            columns[name] = found[0]
    # A column that was named, or found among the records, is not overruled by one found later.
    for name, rivals in _RIVALS.items():
        if name in given:
            for rival in set(rivals) - given:
                columns.pop(rival, None)
    if {"latitude", "longitude"} <= columns.keys():
        columns.pop("position", None)
    if "time" not in columns and "position_time" in columns:
        columns["time"] = columns["position_time"]
    free = [name for name in free if name not in columns.values()]
    notes, doubts = [], {}
    for name, found in _candidates(columns, given, free, sample):
        if len(found) == 1:
            columns[name] = found[0]
            notes.append(f"took the column {found[0]} as the {name}, since no other can be")
        elif found:
            doubts[name] = found
    if "time" not in columns and "time" not in doubts and "date" in columns:
        columns["time"] = columns["date"]
    return notes, doubts


def _candidates(
    columns: Mapping[str, str], given: Collection[str], free: Sequence[str], sample: Sample | None
) -> Iterator[tuple[str, list[str]]]:
    """For each field that no known name gave, the columns that can be it."""
    for name in () if "position" in columns else ("latitude", "longitude"):
        if name not in columns:
            yield name, meanings.could_be(name, free)
    heights = meanings.could_be("altitude", free)
    barometric = [name for name in heights if not meanings.is_geometric(name)]
    placed = {"latitude", "position"} & columns.keys()
    if "altitude" not in columns:
        by_values = meanings.could_be_feet(free, sample) if sample and placed else []
        yield "altitude", barometric or heights or by_values
    elif "altitude" not in given and _may_be_geometric(columns["altitude"]):
        yield "altitude", list(filter(meanings.is_barometric, barometric))
    if not {"icao24", "flight"} & columns.keys():
        yield "icao24", meanings.could_be("icao24", free)
    if not {"icao24", "flight", "callsign"} & columns.keys():
        yield "callsign", meanings.could_be("callsign", free)
    if "time" not in columns:
        if sample and placed:
            yield "time", meanings.could_be_times(free, sample, "date" in columns)
        else:
            yield "time", meanings.could_be("time", free)


def _may_be_geometric(column: str) -> bool:
    return meanings.is_geometric(column) or name_key(column).startswith("height")


def _check_columns(
    columns: Mapping[str, str], doubts: Mapping[str, list[str]], names: Sequence[str], file: str
) -> None:
    needed = ("time", "altitude") if "position" in columns else _NEEDED
    if missing := [name for name in needed if name not in columns]:
        if doubtful := next((name for name in missing if name in doubts), None):
            cause = f"{' or '.join(doubts[doubtful])} may be the {doubtful}"
            raise InputError(f"{cause}; choose one as columns.{doubtful}", file, "header")
        if sum(bool(re.fullmatch(r"[-+]?\d+[.,]\d+", name)) for name in names) >= 2:
            raise InputError("has no header: put a line of column names above its rows", file)
        cause = (
            f"is in no known track format: no column is recognised as {' or '.join(missing)}. "
            f"Its columns are: {_shown(names)}"
        )
        if len(set(names) - set(columns.values())) >= len(missing):
            cause += ". If they hold these, name them in the source's `columns` setting"
        raise InputError(cause, file, "header")
    keys = [name_key(name) for name in names]
    for name, column in columns.items():
        if name not in DETAILS and keys.count(name_key(column)) > 1:
            raise InputError(f"has the column {column} twice", file, "header")


def _shown(names: Sequence[str]) -> str:
    return "".join(filter(str.isprintable, ", ".join(names)[:200])) or "none"
