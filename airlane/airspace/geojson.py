"""Reads sectors and FIRs from GeoJSON: a feature is a block, and blocks share their name."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from airlane.airspace.blocks import UNLIMITED_FL, Block
from airlane.errors import InputError
from airlane.geo import FT_PER_M
from airlane.tabular.json import read_json
from optim.arrays import Floats

_GENERAL_NAMES = ("designator", "ident", "code", "name", "id")
SECTOR_NAMES = ("sector_id", "sector", *_GENERAL_NAMES)
FIR_NAMES = ("fir", "fir_id", *_GENERAL_NAMES)
_LEVEL_KEYS = {
    "lower": ("minfl", "flmin", "lowerfl", "lower", "lowerlimit", "floor", "bottom"),
    "upper": ("maxfl", "flmax", "upperfl", "upper", "upperlimit", "ceiling", "top"),
}
_FL_PER_UNIT = {"FL": 1, "FT": 1 / 100, "M": FT_PER_M / 100}
_LEVEL_WORDS = {"GND": 0.0, "SFC": 0.0, "UNL": UNLIMITED_FL, "INF": UNLIMITED_FL}


def read_blocks(path: Path, name_properties: Sequence[str]) -> list[Block]:
    """Blocks take their names from the first of `name_properties` that the file uses."""
    features = features_of(read_json(path), path)
    properties = [properties_of(feature) for feature in features]
    used = sorted({key for each in properties for key in each})
    name_key = next((key for key in map(_plain, name_properties) if key in used), None)
    if name_key is None:
        cause = (
            f"no feature has a property that names it ({', '.join(name_properties)}); "
            f"set sector_property or fir_property to one of: {', '.join(used) or 'none'}"
        )
        raise InputError(cause, path)
    blocks = []
    for number, (feature, values) in enumerate(zip(features, properties, strict=True), 1):
        try:
            blocks.append(_block(feature, values, name_key))
        except ValueError as error:
            raise InputError(str(error), path, f"feature {number}") from None
    return blocks


def features_of(document: Any, path: Path) -> list[dict[str, Any]]:
    if isinstance(document, dict):
        document = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(document, list) or not all(isinstance(each, dict) for each in document):
        raise InputError("is not a GeoJSON FeatureCollection", path)
    if not document:
        raise InputError("has no features", path)
    return document


def _plain(key: str) -> str:
    return key.strip().lower().replace(" ", "_")


def properties_of(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    values = [("id", feature.get("id")), *(given.items() if isinstance(given, dict) else ())]
    return {_plain(key): value for key, value in values if value is not None and str(value).strip()}


def _block(feature: dict[str, Any], values: dict[str, Any], name_key: str) -> Block:
    if name_key not in values:
        raise ValueError(f"{name_key} is empty")
    floor, ceiling = level_of(values, "lower", 0.0), level_of(values, "upper", UNLIMITED_FL)
    if ceiling <= floor:
        raise ValueError(f"its ceiling, FL{ceiling:g}, is not above its floor, FL{floor:g}")
    name = unicodedata.normalize("NFC", str(values[name_key]).strip())
    return Block(name, floor, ceiling, _outline(feature.get("geometry")))


def level_of(values: dict[str, Any], side: str, default: float) -> float:
    """`side` is `lower` or `upper`. The unit is in the value, or beside it, or else FL."""
    spelt = {re.sub("[_-]", "", key): key for key in values}
    key = next((spelt[each] for each in _LEVEL_KEYS[side] if each in spelt), None)
    if key is None:
        return default
    text = str(values[key]).strip().upper()
    if text in _LEVEL_WORDS:
        return _LEVEL_WORDS[text]
    if found := re.fullmatch(r"(FL)?\s*(\d+\.?\d*)\s*(FT|M)?", text):
        beside = values.get(spelt.get(f"{side}unit", ""), "FL")
        unit = found[1] or found[3] or str(beside).strip().upper()
        if (level := float(found[2]) * _FL_PER_UNIT.get(unit, math.nan)) <= UNLIMITED_FL:
            return round(level, 2)
    raise ValueError(f"{key} {values[key]!r} is not a level such as 245, FL245, 9500 ft or UNL")


def _outline(geometry: Any) -> shapely.Geometry:
    try:
        polygons = [shapely.Polygon(shell, holes) for shell, *holes in _polygons(geometry)]
    except (KeyError, TypeError, IndexError):
        raise ValueError("its geometry is not a well-formed Polygon or MultiPolygon") from None
    # Published outlines often touch or cross themselves.
    mended = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    if (outline := shapely.union_all(mended)).is_empty:
        raise ValueError("its geometry has no area")
    return outline


def _polygons(geometry: Any) -> list[list[Floats]]:
    """The rings of each polygon."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    if kind not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"its geometry is a {kind}, not a Polygon or MultiPolygon")
    polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    return [[_ring(ring) for ring in polygon] for polygon in polygons if polygon]


def _ring(positions: Any) -> Floats:
    try:
        ring = np.array([(x, y) for x, y, *_ in positions], np.float64)
    except ValueError:
        raise ValueError("each position must be a longitude and a latitude, in numbers") from None
    if len(ring) < 3:
        raise ValueError("a ring needs three corners or more")
    if not (np.abs(ring) <= (360, 90)).all():
        raise ValueError("positions must be longitude, then latitude, in degrees of WGS 84")
    # A ring that jumps the antimeridian is made continuous. One that goes round a pole does not
    # close when unwrapped, and one with an edge from -180 to 180 spans the globe on purpose.
    closed = np.append(ring[:, 0], ring[0, 0])
    unwrapped = np.unwrap(closed, period=360)
    if abs(unwrapped[-1] - unwrapped[0]) < 180 and np.ptp(unwrapped) > 0:
        ring[:, 0] = unwrapped[:-1]
    return ring
