"""The published airways of a region: those that `traffic` ships, or those of a user's file."""

from pathlib import Path

import polars as pl

from airlane.airspace.features import gis_source
from airlane.config.region import Region
from airlane.errors import InputError
from airlane.network.chart import Chart
from airlane.network.published.bundled import bundled_segments
from airlane.network.published.clip import clip_to_region
from airlane.network.published.files import is_xplane, suffixes
from airlane.network.published.geojson import read_geojson
from airlane.network.published.table import read_airway_table
from airlane.network.published.xplane import read_xplane


def read_airways(path: Path | None) -> pl.DataFrame:
    """Rows of `SEGMENT_SCHEMA`."""
    if path is None:
        return bundled_segments()
    if is_xplane(path):
        segments = read_xplane(path)
    elif suffixes(path) & {".json", ".geojson"} or gis_source(path):
        segments = read_geojson(path)
    else:
        segments = read_airway_table(path)
    if segments.is_empty():
        raise InputError("holds no airway segment", path)
    return segments


def published_chart(region: Region, path: Path | None = None) -> Chart:
    return clip_to_region(read_airways(path), region)


def published_waypoints(path: Path | None) -> pl.DataFrame:
    """The name, latitude and longitude of each named end of a segment."""
    segments, fields = read_airways(path), ("name", "latitude", "longitude")
    ends = [
        segments.select(**{field: f"{end}_{field}" for field in fields}) for end in ("from", "to")
    ]
    return pl.concat(ends).drop_nulls().unique(maintain_order=True)
