"""Reads the features of a GeoJSON file, a shapefile or a GeoPackage, in degrees of WGS 84."""

import json
import logging
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from airlane.airspace.levels import LevelError, read_levels
from airlane.errors import InputError
from airlane.tabular.foreign import SHAPEFILE, SQLITE
from airlane.tabular.json import read_json

_LONGEST_EDGE_M = 10_000  # an edge that is straight in a projection is curved in degrees
_BESIDE_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")
_FLATGEOBUF = b"fgb\x03"

log = logging.getLogger(__name__)


class Feature(NamedTuple):
    number: int  # its place in the file, from 1
    properties: dict[str, Any]  # those with a value, under plain keys
    geometry: Any  # as in GeoJSON


def read_features(path: Path, layer_kind: str) -> list[Feature]:
    """Those with a geometry. `layer_kind`, such as `Polygon`, chooses among a file's layers."""
    if source := gis_source(path):
        found, crs = _gis_features(source, path, layer_kind)
    else:
        found, crs = _geojson_features(read_json(path), path)
    if not found:
        raise InputError("has no features", path)
    features = [
        Feature(number, _properties(each), each.get("geometry"))
        for number, each in enumerate(found, 1)
    ]
    if empty := [each.number for each in features if _is_empty(each.geometry, layer_kind)]:
        if len(empty) == len(features):
            raise InputError("no feature has a geometry", path)
        shown = ", ".join(map(str, empty[:10])) + ", ..." * (len(empty) > 10)
        log.warning("%s, feature %s: passed over for want of a geometry", path, shown)
    features = [each for each in features if not _is_empty(each.geometry, layer_kind)]
    return _in_degrees(features, crs, path) if crs else features


def levels_of(
    features: Sequence[Feature], path: Path, name_key: str = ""
) -> list[tuple[float, float]]:
    """The floor and the ceiling of each, as flight levels."""
    try:
        levels, notes = read_levels([each.properties for each in features], name_key)
    except LevelError as error:
        raise InputError(str(error), path, f"feature {features[error.index].number}") from None
    for note in notes:
        log.warning("%s: %s", path, note)
    return levels


@contextmanager
def faults_named(feature: Feature, path: Path, shapes: str) -> Iterator[None]:
    """`shapes` says what its geometry should be."""
    place = f"feature {feature.number}"
    try:
        yield
    except (KeyError, TypeError, IndexError, AttributeError, shapely.errors.ShapelyError):
        raise InputError(f"its geometry is not a well-formed {shapes}", path, place) from None
    except ValueError as error:
        raise InputError(str(error), path, place) from None


def plain_key(key: str) -> str:
    return key.strip().lower().replace(" ", "_")


def feature_files(path: Path) -> list[Path]:
    """Every file that holds a part of these features."""
    if path.suffix.lower() != ".shp":
        return [path]
    beside = sorted(each for each in path.parent.glob("*") if each.stem == path.stem)
    return [path, *(each for each in beside if each.suffix.lower() in _BESIDE_A_SHAPEFILE)]


def gis_source(path: Path) -> str | None:
    """What GDAL is to open, if the file is one that needs it."""
    if path.suffix.lower() in _BESIDE_A_SHAPEFILE:
        raise InputError(f"is only a part of a shapefile; name {path.stem}.shp", path)
    with suppress(OSError, zipfile.BadZipFile), path.open("rb") as file:
        if (head := file.read(16)).startswith((SHAPEFILE, SQLITE, _FLATGEOBUF)):
            return str(path.absolute())
        if head.startswith(b"PK"):
            names = zipfile.ZipFile(file).namelist()
            layers = [
                name for name in names if re.search(r"(?i)(^|/)[^./][^/]*\.(shp|gpkg)$", name)
            ]
            if len(layers) > 1:
                raise InputError(f"holds {' and '.join(layers)}; unpack the one to read", path)
            return f"/vsizip/{{{path.absolute()}}}/{layers[0]}" if layers else None
    return None


def _geojson_features(document: Any, path: Path) -> tuple[list[dict[str, Any]], str | None]:
    crs = None
    if isinstance(document, dict):
        if document.get("type") == "Topology":
            raise InputError("is TopoJSON, which is not read; convert it to GeoJSON", path)
        with suppress(KeyError, TypeError):
            crs = str(document["crs"]["properties"]["name"])
        document = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(document, list) or not all(isinstance(each, dict) for each in document):
        raise InputError("is not a GeoJSON FeatureCollection", path)
    return document, crs


def _gis_features(source: str, path: Path, kind: str) -> tuple[list[dict[str, Any]], str | None]:
    try:
        import pyogrio
    except ImportError:
        cause = "a shapefile or GeoPackage needs the extra `gis`: install Airlane as `.[gis]`"
        raise InputError(cause, path) from None
    try:
        layers = {name: shape for name, shape in pyogrio.list_layers(source) if shape}
        fitting = [name for name, shape in layers.items() if kind in shape] or list(layers)
        if len(fitting) != 1:
            cause = f"must hold one layer of {kind}s, not {' and '.join(fitting) or 'none'}"
            raise InputError(f"{cause}; export the one to read", path)
        facts, _, shapes, columns = pyogrio.raw.read(source, layer=fitting[0], force_2d=True)
        geometries = shapely.to_geojson(shapely.from_wkb(shapes, on_invalid="fix"))
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        beside = "are its .shx and .dbf beside it? " * (path.suffix.lower() == ".shp")
        raise InputError(f"cannot be read; {beside}{error}", path) from None
    if path.suffix.lower() == ".shp":
        _check_shapefile(path, len(facts["fields"]))
    cells = {name: column.tolist() for name, column in zip(facts["fields"], columns, strict=True)}
    features = [
        {
            "properties": {name: _cell(column[row]) for name, column in cells.items()},
            "geometry": json.loads(geometry) if geometry else None,
        }
        for row, geometry in enumerate(geometries)
    ]
    return features, facts["crs"]


def _check_shapefile(path: Path, fields: int) -> None:
    """GDAL gives a shape that is cut off as one without a geometry."""
    with path.open("rb") as file:
        stated_bytes = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < stated_bytes:
        raise InputError("is cut short", path)
    if not fields:
        raise InputError("has no properties; is its .dbf beside it?", path)


def _cell(value: Any) -> Any:
    """Whole numbers with gaps come as floats, and UTF-8 without a .cpg file as Latin-1."""
    if isinstance(value, str) and not value.isascii():
        with suppress(UnicodeError):
            return value.encode("latin-1").decode()
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else int(value) if value.is_integer() else value


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    values = [("id", feature.get("id")), *(given.items() if isinstance(given, dict) else ())]
    values = [(key, each.rstrip("\0") if isinstance(each, str) else each) for key, each in values]
    return {plain_key(key): each for key, each in values if each is not None and str(each).strip()}


def _is_empty(geometry: Any, kind: str) -> bool:
    if not geometry or not isinstance(geometry, dict):
        return not geometry
    if kind in str(geometry.get("type")):
        return geometry.get("coordinates", "not given") in (None, [], [[]], [[[]]])
    return geometry.get("geometries") == []


def _in_degrees(features: list[Feature], crs: str, path: Path) -> list[Feature]:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        if system.equals("OGC:CRS84", ignore_axis_order=True) or system.is_engineering:
            return features
        project = pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InputError(f"its projection {crs[:80]!r} is not known", path) from None
    moved = []
    for feature in features:
        with faults_named(feature, path, "shape"):
            shape = shapely.geometry.shape(feature.geometry)
            # The corners of a line are waypoints, so none may be added to it.
            if system.is_projected and shape.area:
                edge = _LONGEST_EDGE_M / system.axis_info[0].unit_conversion_factor
                shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
                shape = shapely.segmentize(shape, max(edge, shape.length / 10_000))
            shape = shapely.transform(shape, project, interleaved=False)
            moved.append(feature._replace(geometry=json.loads(shapely.to_geojson(shape))))
    return moved
