"""Sectors of balanced traffic: the airspace is cut in two, again and again."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl
import shapely

from airlane.airspace.blocks import Block
from airlane.airspace.trajectory import Trajectory, joined
from airlane.config.region import Region
from airlane.network.sphere import to_degrees
from optim.arrays import Floats

X, Y, LEVEL, LOAD = range(4)
"""The columns of an array of traffic. Where the level is NaN, no layers are cut."""

FEWEST_SECTORS = 4
FLIGHTS_PER_SECTOR = 5
"""In the busiest hour, on average: 40 entries an hour that stay for seven or eight minutes."""
UPPER_AIRSPACE_FL = 245
NM_PER_FL = 4.0
"""Upper traffic that spans 6,000 ft is cut into layers once it is less than 240 NM across."""
THINNEST_LAYER_FL = 20


def sectors_of_tracks(
    region: Region, tracks: Iterable[Trajectory], count: int | None
) -> list[Block]:
    """Lower sectors, and upper ones in layers where traffic is dense, whatever the bands."""
    minutes = [track.at(track.steps(60) * 60) for track in tracks]
    samples = joined([Trajectory(np.empty(0), np.empty((0, 3)), np.empty(0)), *minutes])
    y, longitude = to_degrees(samples.points)
    traffic = np.column_stack(
        (region.unwrap(longitude), y, samples.altitude_ft / 100, np.ones_like(y))
    )
    busiest_hour = np.bincount((samples.time_s // 3600).astype(np.int64)).max(initial=0) / 60
    floor, ceiling = region.bands_fl[0], region.bands_fl[-1]
    layers: list[tuple[float, float]] = [(floor, ceiling)]
    if floor < UPPER_AIRSPACE_FL < ceiling and count != 1:
        layers = [(floor, UPPER_AIRSPACE_FL), (UPPER_AIRSPACE_FL, ceiling)]
    level = traffic[:, LEVEL]
    by_layer = [traffic[(low <= level) & (level < high)] for low, high in layers]
    if floor < UPPER_AIRSPACE_FL:
        # Lower traffic climbs and descends, so it would enter every layer.
        by_layer[0][:, LEVEL] = np.nan
    count = count or max(FEWEST_SECTORS, round(busiest_hour / FLIGHTS_PER_SECTOR))
    return _sectors(region, layers, by_layer, count)


def sectors_of_links(region: Region, links: pl.DataFrame, count: int | None) -> list[Block]:
    """Sectors within the level bands, since a link has one sector.

    `links` has each link's `band`, its middle (`x`, `y`) and its `load` in flight minutes. By
    default the count grows with the root of the traffic: 11 for 400 flight hours, 50 for 7,500.
    """
    columns = "x", "y", pl.lit(math.nan), "load"
    by_band = [links.filter(band=band.name).select(columns).to_numpy() for band in region.bands]
    count = count or max(FEWEST_SECTORS, round(math.sqrt(float(links["load"].sum()) / 60 / 3)))
    return _sectors(region, [band[1:] for band in region.bands], by_band, count)


def _sectors(
    region: Region, layers: Sequence[tuple[float, float]], traffic: Sequence[Floats], count: int
) -> list[Block]:
    """Each layer gets a sector at least, and fewer than its share if its traffic cannot be cut."""
    shares = _apportion(np.array([own[:, LOAD].sum() for own in traffic]), count)
    west, south, east, north = region.shape.bounds
    boxes = [
        box
        for (floor, ceiling), own, share in zip(layers, traffic, shares, strict=True)
        for box in cut_evenly(np.array([(west, south, floor), (east, north, ceiling)]), own, share)
    ]
    pieces = [
        (*box[:, LEVEL].tolist(), region.shape.intersection(shapely.box(*box[:, :LEVEL].flat)))
        for box in boxes
    ]
    pieces = [piece for piece in pieces if piece[-1].area > 0]
    digits = max(2, len(str(len(pieces))))
    return [Block(f"GEN{number:0{digits}}", *piece) for number, piece in enumerate(pieces, 1)]


def _apportion(load: Floats, count: int) -> list[int]:
    """Each further sector goes to the layer whose sectors are the busiest."""
    shares = np.ones(len(load), np.int64)
    for _ in range(count - len(load)):
        shares[np.argmax(load / shares)] += 1
    return shares.tolist()


def cut_evenly(box: Floats, traffic: Floats, count: int) -> list[Floats]:
    """Up to `count` boxes of about equal load. A box is its lowest and its highest corner."""
    if count == 1 or not len(traffic):
        return [box]
    share = (count // 2) / count
    for axis in _longest_first(box, traffic):
        edge = _dividing_line(traffic[:, axis], traffic[:, LOAD], share, axis)
        if edge is None or (axis == LEVEL and abs(box[:, axis] - edge).min() < THINNEST_LAYER_FL):
            continue
        first, second, before = box.copy(), box.copy(), traffic[:, axis] < edge
        first[1, axis] = second[0, axis] = edge
        # Levels come in steps, so a cut between layers can miss its share by far.
        found = traffic[before, LOAD].sum() / traffic[:, LOAD].sum() if axis == LEVEL else share
        own = min(max(round(count * found), 1), count - 1)
        return [
            *cut_evenly(first, traffic[before], own),
            *cut_evenly(second, traffic[~before], count - own),
        ]
    return [box]


def _longest_first(box: Floats, traffic: Floats) -> list[int]:
    width, height, _ = 60 * (box[1] - box[0])
    extent_nm = {Y: height, X: width * math.cos(math.radians(box[:, Y].mean()))}
    if not np.isnan(traffic[0, LEVEL]):
        extent_nm[LEVEL] = NM_PER_FL * np.ptp(np.quantile(traffic[:, LEVEL], (0.1, 0.9)))
    return sorted(extent_nm, key=lambda axis: -extent_nm[axis])


def _dividing_line(position: Floats, load: Floats, share: float, axis: int) -> float | None:
    """Between two places of traffic, with the load before it as near to `share` as can be."""
    # Rounding keeps the two directions of an airway together, and all flights at one level.
    places, place = np.unique(position.round(-1 if axis == LEVEL else 6), return_inverse=True)
    if len(places) < 2:
        return None
    before = np.cumsum(np.bincount(place, load))
    last = np.argmin(np.abs(before[:-1] - share * before[-1]))
    return float(places[last] + (5 if axis == LEVEL else (places[last + 1] - places[last]) / 2))
