"""Finds the airports of tracks that start or end low."""

from functools import cache

import airportsdata
import numpy as np
import polars as pl
from scipy.spatial import KDTree

from airlane.config.region import Region
from airlane.geo import EARTH_RADIUS_NM
from airlane.network.chart import NODE_SCHEMA, points_of
from airlane.network.sphere import arc_nm, dot, radians, to_vectors, unit
from airlane.network.tracks import Tracks
from optim.arrays import NONE, Bools, Floats, Ints

LOW_FT = 10_000
"""A track that ends higher above an airport says too little about where it lands."""
LEVEL_FT = 1500
"""Below this a track need not be seen to climb or descend."""
CIRCUIT_NM = 6
STATED_NM = 60
"""A low track that ends this close to the airport that its source names belongs to it."""
HIGHEST_AIRPORT_FT = 14_500
FT_PER_NM = np.array([500.0, 318.0])
"""An airliner's climb, and the usual three-degree descent."""
WINDING_NM = 40.0
TREND_SAMPLES, TREND_FT = 3, 300
CANDIDATES = 6
MOST_SIGMAS = 3.0
UNSEEN_MOVEMENTS = 0.5


def find_airports(tracks: Tracks, region: Region) -> pl.DataFrame:
    """As nodes, the airports of the region that these tracks leave or reach."""
    if not _is_low(tracks).any():
        return NODE_SCHEMA.to_frame()
    known = airport_catalogue()
    known = known.filter(region.contains(*known.select("latitude", "longitude").to_numpy().T))
    # Airstrips are so many that one lies under any track, so it takes a very low one to show them.
    used = _movements(tracks, known, LEVEL_FT) > 0
    known = known.filter(known["has_iata_code"].to_numpy() | used)
    for _ in range(3):
        # A track that ends between two airports goes to the one that others clearly use.
        known = known.with_columns(movements=_movements(tracks, known, LOW_FT))
    return known.filter(pl.col("movements") > 0).select(NODE_SCHEMA.names())


def airports_at_ends(tracks: Tracks, nodes: pl.DataFrame, below_ft: float = LOW_FT) -> Ints:
    """For each flight the rows in `nodes` of the airports that it leaves and reaches, or NONE."""
    found = np.full((len(tracks.first), 2), NONE)
    flight, side = np.nonzero(_is_low(tracks))
    airports = nodes.with_row_index("row").filter(kind="airport")
    if not len(flight) or airports.is_empty():
        return found
    point, outward, altitude, sloping = _track_ends(tracks, flight, side)
    places = points_of(airports)
    _, near = KDTree(places).query(point, list(range(1, min(CANDIDATES, len(places)) + 1)))
    height = altitude[:, None] - airports["elevation_ft"].to_numpy()[near]
    run_nm = np.maximum(height, 0) / FT_PER_NM[side, None]
    # The longer the rest of the way, the less of it is straight ahead.
    miss = EARTH_RADIUS_NM * (places[near] - point[:, None])
    miss -= outward[:, None] * (run_nm / (1 + run_nm / WINDING_NM))[..., None]
    sigmas = np.sqrt(dot(miss, miss)) / (1.5 + 0.35 * run_nm)
    possible = (sigmas < MOST_SIGMAS) & (height > -LEVEL_FT) & (height < below_ft)
    possible &= sloping[:, None] | (height < LEVEL_FT)
    odds = airports["movements"].to_numpy()[near] + UNSEEN_MOVEMENTS
    best = near[np.arange(len(near)), (possible * odds * np.exp(-(sigmas**2) / 2)).argmax(axis=1)]
    rows = airports["row"].cast(pl.Int64).to_numpy()
    found[flight, side] = np.where(possible.any(axis=1), rows[best], NONE)
    stated = _stated_airports(tracks, airports)[flight, side]
    close = (stated != NONE) & (arc_nm(places[stated], point) < STATED_NM)
    close &= altitude - airports["elevation_ft"].to_numpy()[stated] < LOW_FT
    found[flight[close], side[close]] = rows[stated[close]]
    return found


def _stated_airports(tracks: Tracks, airports: pl.DataFrame) -> Ints:
    """For each flight the rows of the two airports that its source names, or NONE."""
    if tracks.stated is None:
        return np.full((len(tracks.first), 2), NONE)
    own = tracks.positions.select("flight_id")[tracks.first]
    own = own.join(tracks.stated.unique("flight_id"), "flight_id", "left", maintain_order="left")
    row = {name: number for number, name in enumerate(airports["name"])}
    ends = pl.exclude("flight_id").replace_strict(row, default=NONE, return_dtype=pl.Int64)
    return own.select(ends).to_numpy()


def airports_under(
    nodes: pl.DataFrame, latitude: Floats, longitude: Floats, altitude_ft: Floats
) -> list[str | None]:
    """For each position, the airport node that it is close to and low above, if any."""
    airports = nodes.filter(kind="airport")
    if airports.is_empty():
        return [None] * len(latitude)
    distance, near = KDTree(points_of(airports)).query(to_vectors(latitude, longitude))
    height = altitude_ft - airports["elevation_ft"].to_numpy()[near]
    under = (distance < radians(CIRCUIT_NM)) & (height < LEVEL_FT)
    names = airports["node_id"].gather(near)
    return [name if is_under else None for name, is_under in zip(names, under, strict=True)]


def _track_ends(tracks: Tracks, flight: Ints, side: Ints) -> tuple[Floats, Floats, Floats, Bools]:
    """Each end's place, the way out of the track, its altitude, and whether it slopes down."""
    samples = tracks.samples
    first, last = samples.start[flight], samples.start[flight + 1] - 1
    end, sign = np.where(side, last, first), 2 * side - 1
    inner = np.clip(end - sign * TREND_SAMPLES, first, last)
    altitude = tracks.altitude_ft[samples.position[end]]
    sloping = tracks.altitude_ft[samples.position[inner]] > altitude + TREND_FT
    outward = unit(np.cross(samples.poles[end], samples.points[end])) * sign[:, None]
    return samples.points[end], outward, altitude, sloping


def _movements(tracks: Tracks, airports: pl.DataFrame, below_ft: float) -> Ints:
    chosen = airports_at_ends(tracks, airports, below_ft)
    return np.bincount(chosen[chosen != NONE], minlength=airports.height)


def _is_low(tracks: Tracks) -> Bools:
    return tracks.altitude_ft[tracks.ends] < LOW_FT + HIGHEST_AIRPORT_FT


@cache
def airport_catalogue() -> pl.DataFrame:
    """Those with an IATA code start as the likelier."""
    rows = [
        (code, "airport", it["lat"], it["lon"], it["elevation"], 5 * bool(it["iata"]))
        for code, it in sorted(airportsdata.load().items())
    ]
    known = pl.DataFrame(rows, schema=NODE_SCHEMA, orient="row")
    return known.with_columns(has_iata_code=pl.col("movements") > 0)
