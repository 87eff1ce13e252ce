"""Volumes of airspace: each is a set of blocks, and a block is an outline between two levels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
import shapely
from shapely.affinity import translate

from airlane.config.region import Region
from airlane.store.schema import FLOAT, INT, TEXT
from optim.arrays import Floats, Ints

UNLIMITED_FL = 999.0


class Block(NamedTuple):
    name: str
    min_fl: float
    max_fl: float
    outline: shapely.Geometry  # in degrees


def near_region(blocks: Sequence[Block], region: Region) -> list[Block]:
    """Copies of the blocks that meet the region, on the same turn of the globe as its shape."""
    west, _, east, _ = region.shape.bounds
    near = []
    for block in blocks:
        pieces = [
            translate(part, turn)
            for part in shapely.get_parts(block.outline)
            for turn in (-360, 0, 360)
            if part.bounds[0] + turn < east and part.bounds[2] + turn > west
        ]
        outline = shapely.union_all(pieces)
        if outline.intersects(region.shape):
            near.append(block._replace(outline=outline))
    return near


def blocks_over(blocks: Sequence[Block], x: Floats, y: Floats, within: float = 0) -> pl.DataFrame:
    """A row for each place and each block whose outline is at most `within` degrees from it.

    `size` is the volume of all blocks of that name, by which overlaps are settled.
    """
    outlines = np.array([block.outline for block in blocks], object)
    covered = [_covered(outline, x, y, within) for outline in outlines]
    block = np.repeat(np.arange(len(blocks)), [len(each) for each in covered])
    place = np.concatenate([np.empty(0, np.int64), *covered])
    schema = {"name": TEXT, "min_fl": FLOAT, "max_fl": FLOAT}
    described = pl.DataFrame([each[:3] for each in blocks], schema, orient="row")
    volume = pl.lit(pl.Series(shapely.area(outlines))) * (pl.col("max_fl") - pl.col("min_fl"))
    described = described.with_columns(size=volume).with_columns(pl.col("size").sum().over("name"))
    return described[block].with_columns(place=pl.Series(place, dtype=INT))


def _covered(outline: shapely.Geometry, x: Floats, y: Floats, within: float) -> Ints:
    # On coordinates, not points: making 70,000 points takes longer than testing them.
    reach = outline.simplify(within / 10).buffer(within)
    west, south, east, north = reach.bounds
    near = np.flatnonzero((west <= x) & (x <= east) & (south <= y) & (y <= north))
    return near[shapely.intersects_xy(reach, x[near], y[near])]
