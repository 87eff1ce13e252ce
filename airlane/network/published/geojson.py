"""Reads airways from GeoJSON: lines are airways, and points name their waypoints."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import polars as pl

from airlane.airspace.blocks import UNLIMITED_FL
from airlane.airspace.geojson import features_of, level_of, properties_of
from airlane.errors import InputError
from airlane.network.published.segments import SEGMENT_SCHEMA, Place, Segment, place, segment
from airlane.tabular.cells import parse_truth
from airlane.tabular.json import read_json

_AIRWAY_NAMES = ("airway", "route", "designator", "ident", "name")
_WAYPOINT_NAMES = ("name", "ident", "designator", "id")
_DECIMALS = 4
"""A point names the corners that agree with it to this many decimals of a degree."""


def read_geojson(path: Path) -> pl.DataFrame:
    segments: list[Segment] = []
    waypoints: list[Place] = []
    for number, feature in enumerate(features_of(read_json(path), path), 1):
        values = properties_of(feature)
        try:
            for kind, coordinates in _parts(feature["geometry"]):
                if kind == "Point":
                    waypoints.append(_place(_name(values, _WAYPOINT_NAMES), coordinates))
                else:
                    segments += _segments(coordinates, values)
        except (KeyError, TypeError, IndexError):
            cause = "its geometry is not a well-formed Point, LineString or MultiLineString"
            raise InputError(cause, path, f"feature {number}") from None
        except ValueError as error:
            raise InputError(str(error), path, f"feature {number}") from None
    return _named(pl.DataFrame(segments, schema=SEGMENT_SCHEMA, orient="row"), waypoints)


def _parts(geometry: Any) -> Iterator[tuple[str, Any]]:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _parts(part)
    elif kind in ("Point", "LineString"):
        yield kind, geometry["coordinates"]
    elif kind in ("MultiPoint", "MultiLineString"):
        yield from ((kind.removeprefix("Multi"), part) for part in geometry["coordinates"])
    else:
        raise ValueError(f"its geometry is a {kind}, not a line or a point")


def _segments(line: Any, values: dict[str, Any]) -> list[Segment]:
    if len(line) < 2:
        raise ValueError("a line needs two positions or more")
    names = [_name(values, ("from_name",)), *[None] * (len(line) - 2), _name(values, ("to_name",))]
    written = str(values.get("one_way", values.get("oneway", False))).strip()
    if (one_way := parse_truth(pl.Series([written]))[0]) is None:
        raise ValueError(f"one_way {written!r} is not true or false")
    floor, ceiling = level_of(values, "lower", 0.0), level_of(values, "upper", UNLIMITED_FL)
    return [
        segment(start, end, _name(values, _AIRWAY_NAMES), floor, ceiling, one_way=one_way)
        for start, end in pairwise(map(_place, names, line))
    ]


def _name(values: dict[str, Any], keys: tuple[str, ...]) -> str | None:
    return next((str(values[key]).strip() for key in keys if key in values), None)


def _place(name: str | None, position: Any) -> Place:
    if not isinstance(position, list):
        raise TypeError
    return place(name, position[1], position[0])


def _named(segments: pl.DataFrame, waypoints: list[Place]) -> pl.DataFrame:
    names = {_spot(latitude, longitude): name for name, latitude, longitude in waypoints if name}
    for end in ("from", "to"):
        corners = segments.select(f"{end}_latitude", f"{end}_longitude").iter_rows()
        given = pl.Series([names.get(_spot(*corner)) for corner in corners], dtype=pl.String)
        segments = segments.with_columns(pl.col(f"{end}_name").fill_null(given))
    return segments


def _spot(latitude: float, longitude: float) -> tuple[float, float]:
    return round(latitude, _DECIMALS), round(longitude, _DECIMALS)
