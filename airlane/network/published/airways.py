"""The published airways of a region."""

import polars as pl

from airlane.config.region import Region
from airlane.network.chart import Chart
from airlane.network.published.bundled import bundled_segments
from airlane.network.published.clip import clip_to_region, segments_of


def published_chart(region: Region) -> Chart:
    return clip_to_region(bundled_segments(), region)


def published_segments(region: Region) -> pl.DataFrame:
    """`traffic`'s airways inside the region: one row for each segment and direction."""
    return segments_of(published_chart(region))
