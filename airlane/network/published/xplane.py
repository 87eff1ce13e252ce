"""Reads X-Plane's `awy.dat`.

Format 640 gives each end's coordinates and no direction. Format 1100 names each end by its
identifier, ICAO region and type, to be looked up in the fix and navaid files beside it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeVar

import polars as pl

from airlane.errors import InputError
from airlane.geo import distance_nm
from airlane.network.published.files import waypoint_files
from airlane.network.published.segments import SEGMENT_SCHEMA, Place, Segment, place, segment
from airlane.tabular.text import read_text

Row = TypeVar("Row")
Key = tuple[str, str, str]  # identifier, ICAO region, type
Lines = list[tuple[int, list[str]]]

FIX, NDB, VHF = "11", "2", "3"
_NAVAID_TYPES = {"2": NDB, "3": VHF, "12": VHF, "13": VHF}  # by row code; the last two are DMEs


def read_xplane(path: Path) -> pl.DataFrame:
    version, lines = _read(path)
    if version in (600, 640):  # one layout
        rows = _parsed(path, lines, _segment_640)
    elif version == 1100:
        rows = _parsed(path, lines, partial(_segment_1100, _waypoints(path)))
    else:
        raise InputError(f"is in format {version}; airway formats 600, 640 and 1100 are read", path)
    return pl.DataFrame(list(rows), schema=SEGMENT_SCHEMA, orient="row")


def _read(path: Path) -> tuple[int, Lines]:
    """The format's number, and the fields of each line between the header and the closing 99."""
    numbered = enumerate(read_text(path).split("\n"), 1)
    lines = [(number, fields) for number, line in numbered if (fields := line.split())]
    for index, (_, fields) in enumerate(lines[:5]):
        if found := re.match(r"(\d+) version", " ".join(fields[:2]), re.IGNORECASE):
            return int(found[1]), _body(lines[index + 1 :], path)
    raise InputError("has no X-Plane header, such as `1100 Version`", path, "line 2")


def _body(lines: Lines, path: Path) -> Lines:
    body = [line for line in lines if line[1] != ["\x1a"]]
    if not body or body[-1][1] != ["99"]:
        raise InputError("is cut short: its last line must be 99", path)
    return [line for line in body if line[1] != ["99"]]


def _parsed(path: Path, lines: Lines, parse: Callable[[list[str]], Row]) -> Iterator[Row]:
    for number, fields in lines:
        try:
            yield parse(fields)
        except ValueError as error:
            raise InputError(str(error), path, f"line {number}") from None


def _need(fields: list[str], count: int) -> None:
    if len(fields) < count:
        raise ValueError(f"has {len(fields)} fields, where {count} are needed")


def _segment_640(fields: list[str]) -> Segment:
    _need(fields, 10)
    return _segment(place(*fields[0:3]), place(*fields[3:6]), fields[7:], one_way=False)


def _segment_1100(waypoints: dict[Key, list[Place]], fields: list[str]) -> Segment:
    _need(fields, 11)
    keys = (fields[0], fields[1], fields[2]), (fields[3], fields[4], fields[5])
    for key in keys:
        if key not in waypoints:
            name, region, kind = key
            raise ValueError(
                f"{name} of region {region} and type {kind} is in no fix or navaid file"
            )
    choices = list(product(waypoints[keys[0]], waypoints[keys[1]]))
    # A region can hold two beacons of one name.
    start, end = min(choices, key=_length_nm) if len(choices) > 1 else choices[0]
    direction = fields[6].upper()
    if direction not in ("N", "F", "B"):
        raise ValueError(f"direction {fields[6]!r} is not N, F or B")
    if direction == "B":
        start, end = end, start
    return _segment(start, end, fields[8:], one_way=direction != "N")


def _segment(start: Place, end: Place, rest: list[str], *, one_way: bool) -> Segment:
    base, top, airways = rest[:3]
    if not (base.isdecimal() and top.isdecimal()):
        raise ValueError(f"base {base!r} and top {top!r} must be flight levels")
    # A top that is not above the base, most often zero, stands for one that is not known.
    ceiling = float(top) if int(top) > int(base) else None
    return segment(start, end, airways.replace("-", "/"), float(base), ceiling, one_way=one_way)


def _length_nm(ends: tuple[Place, Place]) -> float:
    return float(distance_nm(*ends[0][1:], *ends[1][1:]))


def _waypoints(airways: Path) -> dict[Key, list[Place]]:
    found = defaultdict(list)
    for path, parse in zip(waypoint_files(airways), (_fix, _navaid), strict=True):
        if not path.exists():
            cause = f"format 1100 holds no coordinates; put {path.name} in the same folder"
            raise InputError(cause, airways)
        version, lines = _read(path)
        if version < 1100:
            raise InputError(f"is in format {version}, but its airways need 1100 or later", path)
        for key, where in filter(None, _parsed(path, lines, parse)):
            found[key].append(where)
    return found


def _fix(fields: list[str]) -> tuple[Key, Place] | None:
    _need(fields, 5)
    latitude, longitude, name, _, region = fields[:5]
    return (name, region, FIX), place(name, latitude, longitude)


def _navaid(fields: list[str]) -> tuple[Key, Place] | None:
    if fields[0] not in _NAVAID_TYPES:
        return None
    _need(fields, 10)
    name, region = fields[7], fields[9]
    return (name, region, _NAVAID_TYPES[fields[0]]), place(name, fields[1], fields[2])
