"""The countries around a region, from Natural Earth. See `assets/borders/NOTICE`."""

import gzip
import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import numpy as np
import shapely

from optim.arrays import Floats

_DETAIL = 1500
"""Outlines are kept to within this part of the region's width."""


def countries(bounds: tuple[float, float, float, float]) -> list[shapely.Geometry]:
    """Cut to well beyond the bounds, whose longitudes may run past 180."""
    west, south, east, north = bounds
    span = max(east - west, north - south)
    reach = max(2 * span, 5)
    near = shapely.box(west - reach, south - reach, east + reach, north + reach)
    found = []
    for turn in (-360, 0, 360):
        moved = shapely.transform(_world(), lambda points, turn=turn: points + np.array([turn, 0]))
        found += list(shapely.intersection(moved[shapely.intersects(moved, near)], near))
    return list(shapely.simplify(found, span / _DETAIL)) if found else []


@cache
def _world() -> np.ndarray:
    packed = files("airlane.report").joinpath("assets/borders/countries-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    outlines = [shapely.Polygon(_ring(arcs, numbers)) for numbers in _outer_rings(topology)]
    return shapely.make_valid(np.array(outlines), method="structure", keep_collapsed=False)


def _outer_rings(topology: dict) -> Iterator[list[int]]:
    """A hole is another country, which has its own ring."""
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
        yield from (rings[0] for rings in polygons)


def _ring(arcs: list[Floats], numbers: list[int]) -> Floats:
    """TopoJSON names a reversed arc by the complement of its number."""
    points = np.concatenate([arcs[each] if each >= 0 else arcs[~each][::-1] for each in numbers])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return points
