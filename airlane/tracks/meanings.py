"""What a column means: by a name that is known, or else by the words in its name and its values."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from airlane.store.tables.tracks import HIGHEST_FT
from airlane.tabular.header import name_key
from airlane.tabular.times import DoubtfulTimeError, TimeReader, plain_clocks

SAMPLED_ROWS = 2_000
Sample = Callable[[str], pl.Series]
"""Gives some of the values of a column."""

# Name keys for each field, the most trusted first.
_ALIASES = {
    "time": "timestamp time timeover datetime utc ts epoch unixtime postime lastcontact now t",
    "position_time": "lastposupdate timeposition lastposition positiontime",
    "position_age": "seenpos",
    "date": "date day",
    "icao24": "icao24 icao hex hexid hexident icaohex icaoaddress modes modescode address",
    "flight": "ectrlid flightid fr24id trackid trajectoryid aircraftid registration tailnumber",
    "callsign": "callsign flight ident acid flightnumber",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "position": "position latlon",
    "altitude": "baroaltitude altbaro altitudebaro baroalt barometricaltitude pressurealtitude "
    "altitude alt flightlevel fl geoaltitude altgeom height",
    "altitude_source": "altitudetype altitudesource altitudereference alttype altsource altref",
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
SPELLINGS = {
    name: {
        alias + suffix: "fl" if alias in ("flightlevel", "fl") else unit
        for alias in aliases.split()
        for suffix, unit in {**_SUFFIXES.get(name, {}), "": None}.items()
    }
    for name, aliases in _ALIASES.items()
}
"""For each field, every name key that means it, with the unit that the name states."""


GEOMETRIC_WORDS = {"geo", "geom", "geometric", "gnss", "gps", "hae", "wgs", "ellipsoid"}
_WORDS = {
    "latitude": {"lat", "latitude"},
    "longitude": {"lon", "lng", "long", "longitude"},
    "altitude": {"alt", "altitude", "fl", "flightlevel", "level", "height", "elevation", "ele", "z"}
    | {"baro", "baroalt", "baroaltitude", "geoaltitude", "modec", "palt", "hgt"},
    "icao24": {"icao24", "hex", "modes", "transponder", "address", "addr", "adshex"},
    "callsign": {"callsign", "acid"},
}
_TIME_WORDS = {"time", "timestamp", "datetime", "seen", "ts", "utc", "epoch", "clock", "at", "now"}
# Words that make a column the value of something else, or something about the value.
_OTHER_THINGS = {
    *("selected", "sel", "nav", "mcp", "fms", "target", "cleared", "requested", "filed", "cruise"),
    *("rate", "change", "diff", "delta", "error", "accuracy", "source", "type", "unit", "units"),
    *("max", "min", "valid", "flag", "quality", "integrity", "setting", "agl", "signal", "qnh"),
    *("origin", "destination", "dest", "departure", "arrival", "adep", "ades", "airport", "ip"),
    *("receiver", "sensor", "station", "scheduled", "estimated", "eta", "etd", "id", "code"),
}
_ROUND_BUT_NO_HEIGHT = {
    "squawk",
    "sqk",
    "ssr",
    "modea",
    "serial",
    "count",
    "mass",
    "weight",
    "fuel",
}
_RUN_TOGETHER = re.compile(r"(?<=\w)(?=altitude|latitude|longitude|height)|(?<=^gps)|(?<=^gnss)")
_ABOVE_ALL_SQUAWKS = 7777
_LONGEST_SAMPLE_DAYS = 400
_CLOCK = r"^\s*\d\d?:\d\d:\d\d"


def known_as(field: str, names: Sequence[str]) -> list[str]:
    """The columns with one of the field's known names, the most trusted first."""
    written = {name_key(name): name for name in names}
    return [written[key] for key in SPELLINGS[field] if key in written]


def could_be(field: str, names: Sequence[str]) -> list[str]:
    """The columns whose names have a word for the field, and none that makes them another thing."""
    words = _TIME_WORDS if field == "time" else _WORDS[field]
    others = _OTHER_THINGS - ({"code", "id"} if field in ("icao24", "callsign") else set())
    return [name for name in names if _words(name) & words and not _words(name) & others]


def could_be_times(names: Sequence[str], sample: Sample, has_dates: bool) -> list[str]:
    """The columns that hold times. One whose name does not say so must also run on."""
    named = could_be("time", names)
    held = {
        name: count
        for name in names
        if not _words(name) & _OTHER_THINGS
        and (count := _distinct_times(sample(name), has_dates, name in named))
    }
    return [name for name in held if held[name] > 1] or [name for name in held if name in named]


def could_be_feet(names: Sequence[str], sample: Sample) -> list[str]:
    """The columns that hold what a transponder reports: heights of flight, in steps of 25 ft."""
    found = []
    for name in names:
        if not _words(name) & (_OTHER_THINGS | _ROUND_BUT_NO_HEIGHT):
            cells = sample(name).drop_nulls()
            if cells.dtype == pl.String or cells.dtype.is_numeric():
                feet = cells.cast(pl.Float64, strict=False).drop_nulls().drop_nans().to_numpy()
                stepped = len(feet) > len(cells) / 2 and (feet % 25 == 0).all()
                found += [name] * bool(stepped and _ABOVE_ALL_SQUAWKS < feet.max() <= HIGHEST_FT)
    return found


def is_geometric(column: str) -> bool:
    return bool(_words(column) & GEOMETRIC_WORDS) or "altgeom" in name_key(column)


def is_barometric(column: str) -> bool:
    """A column called just `baro` or `pressure` may hold hectopascals."""
    key = name_key(column)
    return bool(re.search("baro|press", key) and re.search("alt|height|level", key))


def stated_unit(field: str, column: str) -> str | None:
    if name_key(column) in SPELLINGS[field]:
        return SPELLINGS[field][name_key(column)]
    suffixes = _SUFFIXES.get(field, {})
    units = {suffixes[word] for word in _words(column) if word in suffixes}
    if field == "altitude" and "flightlevel" in name_key(column):
        units.add("fl")
    return units.pop() if len(units) == 1 else None


def _words(name: str) -> set[str]:
    """Of `altBaro` and `alt_baro` alike, and each pair too, for `flight level` and `mode_s`."""
    spaced = _RUN_TOGETHER.sub(" ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    words = re.findall(r"[^\W\d_]+|\d+", spaced)
    return {*words, *map("".join, pairwise(words))}


def _distinct_times(values: pl.Series, has_dates: bool, named: bool) -> int:
    """Zero, unless nearly all the values are times."""
    if values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Duration, pl.Date):
        return 0
    text = values.drop_nulls().cast(pl.String).str.strip_chars('" ')
    text = text.filter(text != "")
    if has_dates and len(text) and plain_clocks(text).str.contains(_CLOCK).all():
        return text.n_unique()
    try:
        times = TimeReader(serials=named).read(text).drop_nulls().dt.epoch("s").to_numpy()
    except DoubtfulTimeError:
        return text.n_unique()
    # Long serial numbers pass for epoch times, but lie years apart. Dates lie at midnight.
    if len(times) <= 0.9 * len(text) or np.ptp(times) > _LONGEST_SAMPLE_DAYS * 86_400:
        return 0
    return len(np.unique(times)) if (times % 86_400).any() else 0
