"""Finds the airports of tracks that start or end low."""

from dataclasses import dataclass
from functools import cache

import airportsdata
import numpy as np
import polars as pl
from scipy.spatial import KDTree

from airlane.config.region import Region
from airlane.geo import EARTH_RADIUS_NM
from airlane.network.chart import points_of
from airlane.network.sphere import dot, to_degrees, unit
from airlane.network.tracks import Tracks
from optim.arrays import NONE, Floats, Ints

LOW_FT = 10_000
"""A track that ends higher above an airport says too little about where it lands."""
HIGHEST_AIRPORT_FT = 14_500
LEVEL_FT = 1500
"""Below this a track need not be seen to climb or descend."""
FT_PER_NM = np.array([500.0, 318.0])
"""An airliner's climb, and the usual three-degree descent."""
TREND_SAMPLES = 3
CANDIDATES = 6
MOST_SIGMAS = 3.0
AIRSTRIP_ODDS = 0.02
"""Of an airfield with no IATA code, against an airport with one."""


@dataclass(frozen=True)
class Airports:
    node: Ints
    points: Floats
    elevation_ft: Floats
    odds: Floats


def find_airports(tracks: Tracks, region: Region) -> pl.DataFrame:
    """As nodes, the airports of the region that these tracks leave or reach."""
    if not _is_low(tracks).any():
        return _catalogue_schema().select("name", "kind", "latitude", "longitude")
    known = _catalogue().filter(region.contains(*to_degrees(points_of(_catalogue()))))
    odds = known["odds"].to_numpy()
    for _ in range(3):
        # A track that ends between two airports is given to the one that others clearly use.
        chosen = airports_at_ends(tracks, _airports(known, np.arange(known.height), odds))
        flights = np.bincount(chosen[chosen != NONE], minlength=known.height)
        odds = known["odds"].to_numpy() * (0.1 + flights)
    return known.filter(flights > 0).select("name", "kind", "latitude", "longitude")


def airports_of(nodes: pl.DataFrame) -> Airports:
    """The airports among a network's nodes."""
    own = nodes.with_row_index("node").filter(pl.col("kind") == "airport")
    facts = (_catalogue() if own.height else _catalogue_schema()).select(
        "name", "elevation_ft", "odds"
    )
    own = own.join(facts, on="name", how="left", maintain_order="left")
    own = own.with_columns(pl.col("elevation_ft").fill_null(0), pl.col("odds").fill_null(1))
    return _airports(own, own["node"].to_numpy().astype(np.int64), own["odds"].to_numpy())


def airports_at_ends(tracks: Tracks, airports: Airports) -> Ints:
    """For each flight the nodes of the airports that it leaves and reaches, or NONE."""
    found = np.full((len(tracks.first), 2), NONE)
    flight, side = np.nonzero(_is_low(tracks))
    if not len(flight) or not len(airports.node):
        return found
    samples = tracks.samples
    first, last = samples.start[flight], samples.start[flight + 1] - 1
    end = np.where(side, last, first)
    inner = np.clip(end + np.where(side, -TREND_SAMPLES, TREND_SAMPLES), first, last)
    point, altitude = samples.points[end], tracks.altitude_ft[samples.position[end]]
    sloping = tracks.altitude_ft[samples.position[inner]] > altitude + 300
    outward = unit(np.cross(samples.poles[end], point)) * (2 * side - 1)[:, None]

    ranks = range(1, min(CANDIDATES, len(airports.node)) + 1)
    _, near = KDTree(airports.points).query(point, list(ranks))
    height = altitude[:, None] - airports.elevation_ft[near]
    run_nm = np.maximum(height, 0) / FT_PER_NM[side, None]
    # The rest of the way is seldom straight, so the airport is looked for half as far ahead.
    miss = EARTH_RADIUS_NM * (airports.points[near] - point[:, None])
    miss -= outward[:, None] * run_nm[..., None] / 2
    sigmas = np.sqrt(dot(miss, miss)) / (1.5 + 0.35 * run_nm)
    possible = (sigmas < MOST_SIGMAS) & (height > -LEVEL_FT) & (height < LOW_FT)
    possible &= sloping[:, None] | (height < LEVEL_FT)
    possible &= _can_be_told(airports.odds[near], height)
    likelihood = possible * airports.odds[near] * np.exp(-(sigmas**2) / 2)
    best = near[np.arange(len(near)), likelihood.argmax(axis=1)]
    found[flight, side] = np.where(possible.any(axis=1), airports.node[best], NONE)
    return found


def _can_be_told(odds: Floats, height: Floats) -> Floats:
    """Airstrips are so many that one lies under any track, so they need a very low one."""
    return (odds > AIRSTRIP_ODDS * 2) | (height < LEVEL_FT)


def _is_low(tracks: Tracks) -> Floats:
    ends = np.column_stack((tracks.first, tracks.last))
    return tracks.altitude_ft[ends] < LOW_FT + HIGHEST_AIRPORT_FT


def _airports(rows: pl.DataFrame, node: Ints, odds: Floats) -> Airports:
    return Airports(node, points_of(rows), rows["elevation_ft"].to_numpy(), odds)


def _catalogue_schema() -> pl.DataFrame:
    numbers = dict.fromkeys(("latitude", "longitude", "elevation_ft", "odds"), pl.Float64)
    return pl.DataFrame(schema={"name": pl.String, "kind": pl.String, **numbers})


@cache
def _catalogue() -> pl.DataFrame:
    rows = [
        (code, "airport", it["lat"], it["lon"], it["elevation"], 1 if it["iata"] else AIRSTRIP_ODDS)
        for code, it in sorted(airportsdata.load().items())
    ]
    return pl.DataFrame(rows, schema=_catalogue_schema().schema, orient="row")
