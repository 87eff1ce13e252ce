"""Sectors of balanced traffic: each level band is cut in two, again and again."""

import math

import numpy as np
import polars as pl
import shapely

from airlane.airspace.blocks import Block
from airlane.config.region import Region
from optim.arrays import Floats

Box = tuple[float, float, float, float]


def default_count(flight_min: float) -> int:
    """Grows with the root of the traffic: 11 sectors for 400 flight hours, 50 for 7,500."""
    return max(4, round(math.sqrt(flight_min / 60 / 3)))


def generate_sectors(region: Region, links: pl.DataFrame, count: int) -> list[Block]:
    """`links` has each link's `band`, its middle (`x`, `y`) and its `load`.

    Each band gets a sector at least, so there can be more than `count`; a band with too few links
    to cut gets fewer than its share.
    """
    by_band = [links.filter(band=band.name) for band in region.bands]
    shares = _apportion(np.array([each["load"].sum() for each in by_band], np.float64), count)
    outlines = [
        (band, region.shape.intersection(shapely.box(*box)))
        for band, own, share in zip(region.bands, by_band, shares, strict=True)
        for box in _cut(region.shape.bounds, own.select("x", "y", "load").to_numpy(), share)
    ]
    outlines = [(band, outline) for band, outline in outlines if outline.area > 0]
    digits = max(2, len(str(len(outlines))))
    return [
        Block(f"GEN{number:0{digits}}", band.min_fl, band.max_fl, outline)
        for number, (band, outline) in enumerate(outlines, 1)
    ]


def _apportion(load: Floats, count: int) -> list[int]:
    """Each further sector goes to the band whose sectors are the busiest."""
    shares = np.ones(len(load), np.int64)
    for _ in range(count - len(load)):
        shares[np.argmax(load / shares)] += 1
    return shares.tolist()


def _cut(box: Box, middles: Floats, count: int) -> list[Box]:
    """`middles` has the columns x, y and load."""
    west, south, east, north = box
    wide = (east - west) * math.cos(math.radians((south + north) / 2)) > north - south
    for axis in (0, 1) if wide else (1, 0):
        edge = _dividing_line(middles[:, axis], middles[:, 2], (count // 2) / count)
        if count > 1 and edge is not None:
            first: Box = (west, south, edge, north) if axis == 0 else (west, south, east, edge)
            second: Box = (edge, south, east, north) if axis == 0 else (west, edge, east, north)
            before = middles[:, axis] < edge
            return [
                *_cut(first, middles[before], count // 2),
                *_cut(second, middles[~before], count - count // 2),
            ]
    return [box]


def _dividing_line(position: Floats, load: Floats, share: float) -> float | None:
    """Midway between two links, with the load before it as near to `share` as can be."""
    # Rounding keeps the two directions of an airway together.
    places, place = np.unique(position.round(6), return_inverse=True)
    if len(places) < 2:
        return None
    before = np.cumsum(np.bincount(place, load))
    last = np.argmin(np.abs(before[:-1] - share * before[-1]))
    return float(places[last] + places[last + 1]) / 2
