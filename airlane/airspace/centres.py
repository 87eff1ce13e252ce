"""The control centre that owns each sector."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely

from airlane.airspace.blocks import Block
from airlane.airspace.generate import cut_evenly
from airlane.config.region import Region

SECTORS_PER_CENTRE = 15


def sector_centres(
    region: Region, blocks: Sequence[Block], node_firs: pl.DataFrame, *, firs_given: bool
) -> dict[str, str]:
    """The FIR of most of the nodes under each sector, or else that of the nearest node.

    `node_firs` has `latitude`, `longitude` and `fir`. Where no file of FIRs is given and this finds
    fewer than two, neighbouring sectors are grouped into generated centres.
    """
    outlines: dict[str, list[shapely.Geometry]] = {}
    for block in blocks:
        outlines.setdefault(block.name, []).append(block.outline)
    shapes = {name: shapely.union_all(parts) for name, parts in outlines.items()}
    centres = _by_nodes(region, shapes, node_firs) if node_firs.height else {}
    if len(set(centres.values())) >= (1 if firs_given else 2):
        return centres
    return _generated(shapes)


def _by_nodes(
    region: Region, shapes: dict[str, shapely.Geometry], nodes: pl.DataFrame
) -> dict[str, str]:
    x, y = region.unwrap(nodes["longitude"].to_numpy()), nodes["latitude"].to_numpy()
    centres = {}
    for name, shape in shapes.items():
        under = np.flatnonzero(shapely.intersects_xy(shape, x, y))
        if not len(under):
            under = np.hypot(x - shape.centroid.x, y - shape.centroid.y).argmin(keepdims=True)
        centres[name] = nodes["fir"].gather(under).mode().sort()[0]
    return centres


def _generated(shapes: dict[str, shapely.Geometry]) -> dict[str, str]:
    # Rounding keeps the layers of a stack together.
    middles = shapely.get_coordinates(shapely.centroid(list(shapes.values()))).round(1)
    box = np.column_stack(([middles.min(axis=0), middles.max(axis=0) + 1e-3], (0, 0)))
    sectors = np.column_stack((middles, np.tile((math.nan, 1), (len(middles), 1))))
    count = max(2, round(len(shapes) / SECTORS_PER_CENTRE))
    return {
        name: f"GENERATED{number}"
        for number, (low, high) in enumerate(cut_evenly(box, sectors, count), 1)
        for name, middle in zip(shapes, middles, strict=True)
        if (low[:2] <= middle).all() and (middle < high[:2]).all()
    }
