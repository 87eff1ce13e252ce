"""Reads airways from GeoJSON or a GIS file: lines are airways, and points name their waypoints."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import polars as pl

from airlane.airspace.features import faults_named, levels_of, read_features
from airlane.network.published.segments import SEGMENT_SCHEMA, Place, Segment, place, segment
from airlane.tabular.cells import parse_truth

_AIRWAY_NAMES = ("airway", "route", "designator", "ident", "name")
_WAYPOINT_NAMES = ("name", "ident", "designator", "id")
_DECIMALS = 4
"""A point names the corners that agree with it to this many decimals of a degree."""


def read_geojson(path: Path) -> pl.DataFrame:
    segments: list[Segment] = []
    waypoints: list[Place] = []
    features = read_features(path, "LineString")
    lines = [each for each in features if not _is_point(each.geometry)]
    levels = dict(zip((each.number for each in lines), levels_of(lines, path), strict=True))
    for feature in features:
        with faults_named(feature, path, "Point, LineString or MultiLineString"):
            for kind, coordinates in _parts(feature.geometry):
                if kind == "Point":
                    waypoints.append(
                        _place(_name(feature.properties, _WAYPOINT_NAMES), coordinates)
                    )
                else:
                    segments += _segments(coordinates, feature.properties, *levels[feature.number])
    return _named(pl.DataFrame(segments, schema=SEGMENT_SCHEMA, orient="row"), waypoints)


def _is_point(geometry: Any) -> bool:
    return isinstance(geometry, dict) and geometry.get("type") in ("Point", "MultiPoint")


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


def _segments(line: Any, values: dict[str, Any], floor: float, ceiling: float) -> list[Segment]:
    if len(line) < 2:
        raise ValueError("a line needs two positions or more")
    names = [_name(values, ("from_name",)), *[None] * (len(line) - 2), _name(values, ("to_name",))]
    written = str(values.get("one_way", values.get("oneway", False))).strip()
    if (one_way := parse_truth(pl.Series([written]))[0]) is None:
        raise ValueError(f"one_way {written!r} is not true or false")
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
