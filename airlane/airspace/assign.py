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
CHUNK_LINKS = 10_000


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


def typical_levels(region: Region, flown_fl: Floats) -> Floats:
    """A row of levels for each band: quantiles of those flown, or else an even spread."""
    levels = []
    for band in region.bands:
        own = flown_fl[(band.min_fl <= flown_fl) & (flown_fl < band.max_fl)]
        top = min(band.max_fl, max(HIGHEST_CRUISE_FL, band.min_fl + 10))
        levels.append(
            np.quantile(own if len(own) else [band.min_fl, top], _evenly(LEVELS_PER_BAND))
        )
    return np.array(levels)


def link_sectors(
    region: Region,
    blocks: Sequence[Block],
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    levels: Floats,
) -> pl.DataFrame:
    """`link_id`, `sector_id` and `share`, for links more in one sector than outside all."""
    pieces = list(links.iter_slices(CHUNK_LINKS)) or [links]
    return pl.concat(_link_sectors(region, blocks, nodes, piece, levels) for piece in pieces)


def _link_sectors(
    region: Region,
    blocks: Sequence[Block],
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    levels: Floats,
) -> pl.DataFrame:
    over = blocks_over(blocks, *places_along(region, nodes, links, PLACES_PER_LINK))
    # Where sectors overlap, the smallest is the elementary one and the others are collapsed.
    by_size = over.sort("size", "name")["name"].unique(maintain_order=True)
    rank = over["name"].cast(pl.Enum(by_size)).to_physical().to_numpy().astype(np.int64)
    outside, place = len(by_size), over["place"].to_numpy()
    level = levels[region.band_index(links["min_fl"].to_numpy())[place // PLACES_PER_LINK]]
    floor, ceiling = (over[bound].to_numpy()[:, None] for bound in ("min_fl", "max_fl"))
    holder = np.full((links.height * PLACES_PER_LINK, LEVELS_PER_BAND), outside)
    np.minimum.at(
        holder, place, np.where((floor <= level) & (level < ceiling), rank[:, None], outside)
    )

    votes = holder.reshape(links.height, PLACES_PER_LINK * LEVELS_PER_BAND)
    winner = np.array([np.bincount(own).argmax() for own in votes], np.int64)
    share = (votes == winner[:, None]).mean(axis=1)
    found = pl.DataFrame({"link_id": links["link_id"], "share": share})
    inside = winner < outside
    return found.filter(inside).with_columns(sector_id=by_size.gather(winner[inside]))


def merged_layers(region: Region, sectors: pl.DataFrame, flown_fl: Floats) -> list[str]:
    """A warning for each band whose flights cruise on both sides of a boundary between sectors."""
    floors, ceilings = (set(sectors[edge, "sector_id"].rows()) for edge in ("min_fl", "max_fl"))
    # Blocks of one sector that lie on each other make no boundary.
    edges = sorted({level for level, _ in floors ^ ceilings})
    warnings = []
    for band in region.bands:
        own = flown_fl[(band.min_fl <= flown_fl) & (flown_fl < band.max_fl)]
        if inside := [edge for edge in edges if (own < edge).any() and (own >= edge).any()]:
            warnings.append(
                f"The level band {band.name} merges layers of sectors, so one layer gets all of "
                f"its traffic. Add {', '.join(f'{edge:g}' for edge in inside)} to region.bands_fl, "
                'or set scenario.routes = "listed".'
            )
    return warnings


def _evenly(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count
