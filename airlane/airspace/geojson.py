"""Reads sectors and FIRs from a file of features: each is a block, and blocks share their name."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from airlane.airspace.blocks import Block
from airlane.airspace.features import Feature, faults_named, levels_of, plain_key, read_features
from airlane.errors import InputError
from optim.arrays import Floats

_GENERAL_NAMES = ("designator", "ident", "code", "name", "id")
SECTOR_NAMES = ("sector_id", "sector", *_GENERAL_NAMES)
FIR_NAMES = ("fir", "fir_id", *_GENERAL_NAMES)
_CENTRES = ("artcc", "centre", "center", "acc", "facility", "atc_unit", "atsu", "ansp")
_AREAS = ("unit", "fir", "owner", "parent", "country")  # a sector may reach into the next
_CENTRE_CODE = re.compile(r"K?Z[A-Z]{2}|(?!HIGH|BOTH|AREA|BASE|EAST|WEST|PART|NONE|TRUE)[A-Z]{4}")
_APART_DEG = 0.5
_LONGEST_CROSSING_DEG = 90  # of an edge that is taken to cross the antimeridian

log = logging.getLogger(__name__)


def read_blocks(path: Path, name_properties: Sequence[str], *, sectors: bool = True) -> list[Block]:
    """Blocks take their names from the first of `name_properties` that the file uses.

    Among `sectors`, one name in two centres is two sectors, each called `CENTRE/NAME`.
    """
    features = read_features(path, "Polygon")
    used = sorted({key for each in features for key in each.properties})
    name_key = next((key for key in map(plain_key, name_properties) if key in used), None)
    if name_key is None:
        cause = (
            f"no feature has a property that names it ({', '.join(name_properties)}); "
            f"set sector_property or fir_property to one of: {', '.join(used) or 'none'}"
        )
        raise InputError(cause, path)
    blocks = []
    for feature, levels in zip(features, levels_of(features, path, name_key), strict=True):
        with faults_named(feature, path, "Polygon or MultiPolygon"):
            blocks.append(_block(feature, name_key, *levels))
    if not sectors:
        return blocks
    owners = (
        key
        for word in (*_CENTRES, *_AREAS)
        for key in used
        if key != name_key and re.fullmatch(rf"{word}_?(id|name|code|ident|icao)?", key)
    )
    # Numbers are unique only within a centre, whose code may stand in any property.
    coded = (
        key
        for key in used
        if key != name_key
        and len(codes := {str(each.properties.get(key)) for each in features}) > 1
        and all(map(_CENTRE_CODE.fullmatch, codes))
    )
    centre_key = next(owners, "")
    if not centre_key and any(block.name.isdigit() for block in blocks):
        centre_key = next(coded, "")
    centres = [_text(each.properties.get(centre_key, "")) for each in features]
    return _namesakes_parted(blocks, centres, centre_key, path)


def _text(value: Any) -> str:
    return unicodedata.normalize("NFC", str(value).strip())


def _block(feature: Feature, name_key: str, floor: float, ceiling: float) -> Block:
    if name_key not in feature.properties:
        raise ValueError(f"{name_key} is empty")
    if ceiling <= floor:
        raise ValueError(f"its ceiling, FL{ceiling:g}, is not above its floor, FL{floor:g}")
    return Block(_text(feature.properties[name_key]), floor, ceiling, _outline(feature.geometry))


def _namesakes_parted(
    blocks: list[Block], centres: list[str], centre_key: str, path: Path
) -> list[Block]:
    places = defaultdict(list)
    for place, block in enumerate(blocks):
        places[block.name].append(place)
    parted, doubtful = [], []
    for name, own in places.items():
        scattered = _is_scattered([blocks[place].outline for place in own])
        several = len({centres[place] for place in own} - {""}) > 1
        if several and (scattered or centre_key.startswith(_CENTRES) or name.isdigit()):
            parted.append(name)
            for place in own:
                blocks[place] = blocks[place]._replace(name=f"{centres[place]}/{name}".lstrip("/"))
        elif several or (scattered and not centre_key):
            doubtful.append(name)
    if parted:
        example = blocks[places[parted[0]][0]].name
        cause = f"sectors of one name in several centres are kept apart, with names like {example}"
        log.warning("%s: %s: %s", path, cause, ", ".join(parted[:10]))
    if doubtful:
        cause = "blocks of one name lie apart or in several centres, but are taken as one sector"
        log.warning(
            "%s: %s; if they are not, rename them: %s", path, cause, ", ".join(doubtful[:10])
        )
    return blocks


def _is_scattered(outlines: list[shapely.Geometry]) -> bool:
    if len(outlines) == 1:
        return False
    reaches = shapely.buffer(shapely.envelope(outlines), _APART_DEG / 2, join_style="mitre")
    return bool(shapely.get_num_geometries(shapely.union_all(reaches)) > 1)


def _outline(geometry: Any) -> shapely.Geometry:
    polygons = [shapely.Polygon(shell, holes) for shell, *holes in _polygons(geometry)]
    # Published outlines often touch or cross themselves.
    mended = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    if (outline := shapely.union_all(mended)).is_empty:
        raise ValueError("its geometry has no area")
    return outline


def _polygons(geometry: Any) -> list[list[Floats]]:
    """The rings of each polygon."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        # Repairing a polygon in a GIS tool leaves stray lines and points beside it.
        parts = [
            part
            for part in geometry["geometries"]
            if not part["type"].endswith(("String", "Point"))
        ]
        return [polygon for part in parts for polygon in _polygons(part)]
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
        cause = "positions must be longitude, then latitude, in degrees of WGS 84"
        raise ValueError(f"{cause}, unless the file (or a .prj beside it) names its projection")
    # A ring that jumps the antimeridian is made continuous. One that goes round a pole does not
    # close when unwrapped, and one with an edge from -180 to 180 spans the globe on purpose.
    closed = np.append(ring[:, 0], ring[0, 0])
    unwrapped = np.unwrap(closed, period=360)
    if abs(unwrapped[-1] - unwrapped[0]) < 180 and np.ptp(unwrapped) > 0:
        jumps = np.abs(np.diff(closed)) > 180
        if (far := jumps & (np.abs(np.diff(unwrapped)) > _LONGEST_CROSSING_DEG)).any():
            west, east = sorted(closed[far.argmax() :][:2])
            if west == -180 or east == 180:
                return ring
            cause = f"its edge between longitudes {west:g} and {east:g} may run either way round"
            raise ValueError(f"{cause} the globe; add a corner along it")
        ring[:, 0] = unwrapped[:-1]
    return ring
