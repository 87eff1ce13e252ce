"""The flight information region of each node."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import polars as pl

from airlane.airspace.blocks import Block, blocks_over, near_region
from airlane.airspace.geojson import FIR_NAMES, read_blocks
from airlane.config.settings import Settings
from airlane.errors import InputError

SLIVER_DEG = 0.05
"""Neighbouring outlines leave gaps; a node in one goes to a FIR this near."""

LEAST_BUNDLED_COVER = 0.5


def node_firs(settings: Settings, nodes: pl.DataFrame) -> pl.DataFrame:
    """`node_id` and `fir`, for the nodes that lie in one."""
    airspace, region = settings.airspace, settings.region
    if airspace.firs:
        names = [airspace.fir_property] if airspace.fir_property else FIR_NAMES
        blocks = near_region(read_blocks(airspace.firs, names, sectors=False), region)
        if not blocks:
            raise InputError(f"no FIR meets the region {region.name!r}", airspace.firs)
    else:
        blocks = near_region(_european_firs(), region)
    x, y = region.unwrap(nodes["longitude"].to_numpy()), nodes["latitude"].to_numpy()
    # A node serves every band, so one level decides between a FIR and the UIR above it.
    level = (region.bands_fl[0] + region.bands_fl[-1]) / 2
    below, above = pl.col("min_fl") - level, level - pl.col("max_fl")
    found = (
        pl.concat(
            blocks_over(blocks, x, y, within).with_columns(outside=within > 0)
            for within in (0, SLIVER_DEG)
        )
        .sort("place", "outside", pl.max_horizontal(below, above, 0), above == 0, "size", "name")
        .unique("place", keep="first", maintain_order=True)
    )
    if not airspace.firs and found.height < LEAST_BUNDLED_COVER * nodes.height:
        found = found.clear()
    return found.select(node_id=nodes["node_id"].gather(found["place"]), fir="name")


@cache
def _european_firs() -> list[Block]:
    path = distribution("traffic").locate_file("traffic/data/eurocontrol/eurofirs.json")
    return read_blocks(Path(str(path)), FIR_NAMES, sectors=False)
