"""Draws a bounded sample of tracks from a calibration window."""

import zlib
from dataclasses import dataclass
from datetime import date

import polars as pl

from airlane.config.settings import Settings
from airlane.network.tracks import STATED_COLUMNS, TRACK_COLUMNS, Tracks
from airlane.store.store import TableStore, detached
from airlane.store.tables.tracks import FLIGHTS, POSITIONS

MOST_TRACK_NM = 4_000_000
"""About a million samples, however long the region's flights are."""


@dataclass(frozen=True)
class Window:
    tracks: Tracks
    days: list[date]  # those that gave a flight
    synthetic: bool


def sample_window(settings: Settings, store: TableStore, days: list[date]) -> Window:
    """The same flights on every run, thinned batch by batch as they are read."""
    flights = store.scan(FLIGHTS, [settings.partition(day) for day in days])
    every = flights.select(*STATED_COLUMNS, "date", "distance_nm", "synthetic").collect()
    lots = pl.Series([zlib.crc32(name.encode()) for name in every["flight_id"]], dtype=pl.Int64)
    drawn = (
        every.with_columns(lot=lots)
        .sort("lot", "flight_id")
        .head(settings.network.calibration_flights)
        .filter(pl.col("distance_nm").cum_sum() <= MOST_TRACK_NM)
    )
    used = drawn["date"].unique().sort().to_list()
    parts = [POSITIONS.empty().select(TRACK_COLUMNS)]
    for day in used:
        for batch in store.batches(POSITIONS, settings.partition(day), TRACK_COLUMNS):
            own = batch.filter(pl.col("flight_id").is_in(drawn["flight_id"].implode()))
            # An earlier day may have been ingested for a region that has since been redrawn.
            own = own.filter(
                settings.region.contains(*own.select("latitude", "longitude").to_numpy().T)
            )
            parts.append(detached(own.filter(Tracks(own).is_sample)))
    tracks = Tracks(pl.concat(parts, rechunk=True), drawn.select(STATED_COLUMNS))
    return Window(tracks, used, drawn["synthetic"].any())
