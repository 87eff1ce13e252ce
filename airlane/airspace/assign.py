"""Gives each link to the sector that holds most of it."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from airlane.airspace.blocks import Block, blocks_over
from airlane.config.region import Region
from airlane.network.chart import points_of
from airlane.network.sphere import to_degrees
from optim.arrays import Floats

PLACES_PER_LINK = 15
LEVELS_PER_BAND = 15
HIGHEST_CRUISE_FL = 430


def places_along(
    region: Region, nodes: pl.DataFrame, links: pl.DataFrame, count: int
) -> tuple[Floats, Floats]:
    """x and y, on the region's turn of the globe, of `count` evenly spread places a link."""
    tail, head = (
        points_of(links.join(nodes, left_on=end, right_on="node_id", maintain_order="left"))
        for end in ("from_node", "to_node")
    )
    along = _evenly(count)[:, None]
    places = tail[:, None] * (1 - along) + head[:, None] * along
    latitude, longitude = to_degrees(places.reshape(-1, 3))
    return region.unwrap(longitude), latitude


def typical_levels(region: Region, flown_fl: Floats) -> pl.DataFrame:
    """Levels that stand for each band: quantiles of those flown, or else an even spread."""
    levels = []
    for band in region.bands:
        own = flown_fl[(band.min_fl <= flown_fl) & (flown_fl < band.max_fl)]
        top = min(band.max_fl, max(HIGHEST_CRUISE_FL, band.min_fl + 10))
        sample = np.quantile(own if len(own) else [band.min_fl, top], _evenly(LEVELS_PER_BAND))
        levels.append(pl.DataFrame({"band": band.name, "level": sample}))
    return pl.concat(levels).with_row_index("layer")


def link_sectors(
    region: Region,
    blocks: Sequence[Block],
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    levels: pl.DataFrame,
) -> pl.DataFrame:
    """`link_id`, `sector_id` and `share`, for links that are more in a sector than outside all."""
    over = blocks_over(blocks, *places_along(region, nodes, links, PLACES_PER_LINK))
    owners = links.select("link_id", "band")[over["place"] // PLACES_PER_LINK]
    inside = (
        over.hstack(owners)
        .join(levels, on="band")
        .filter(pl.col("level").is_between("min_fl", "max_fl", closed="left"))
        # Where sectors overlap, the smallest is the elementary one and the others are collapsed.
        .sort("size", "name")
        .unique(["place", "layer"], keep="first")
    )
    share = pl.len() / (PLACES_PER_LINK * LEVELS_PER_BAND)
    return (
        inside.group_by("link_id", sector_id="name")
        .agg(share=share)
        .filter(pl.col("share") >= (1 - pl.col("share").sum().over("link_id")).round(9))
        .sort("link_id", -pl.col("share"), "sector_id")
        .unique("link_id", keep="first", maintain_order=True)
    )


def _evenly(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count
