"""When each trajectory enters and leaves each sector."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely

from airlane.airspace.blocks import Block
from airlane.airspace.trajectory import Trajectory, joined
from airlane.config.region import Region
from airlane.network.sphere import to_degrees
from airlane.store.schema import INT, TEXT
from optim.arrays import Bools, Floats, Ints

FLICKER_S = 60
"""A flight that is back within this time in the sectors where it was has not left them."""

NUDGE_DEG = 1e-8
"""A flight that is exactly on a boundary is in one sector: that to the north or the east."""

CHUNK_TRAJECTORIES = 4000

STAY_SCHEMA = pl.Schema({"trajectory": INT, "sector_id": TEXT, "entry": INT, "exit": INT})


def sector_stays(
    blocks: Sequence[Block], region: Region, trajectories: Sequence[Trajectory], step_s: int
) -> pl.DataFrame:
    """Each stay of each trajectory in a sector, from its `entry` step up to its `exit` step.

    A flight is inside in the steps at whose first instant a block of the sector holds it. Where
    sectors overlap, it is in all of them.
    """
    names = pl.Series(sorted({block.name for block in blocks}), dtype=TEXT)
    stays = [STAY_SCHEMA.to_frame()]
    for first in range(0, len(trajectories), CHUNK_TRAJECTORIES):
        chunk = trajectories[first : first + CHUNK_TRAJECTORIES]
        steps = [each.steps(step_s) for each in chunk]
        sampled = joined(each.at(own * step_s) for each, own in zip(chunk, steps, strict=True))
        owner = first + np.repeat(np.arange(len(chunk)), [len(own) for own in steps])
        held = _holders(blocks, names.to_list(), region, sampled)
        held = _without_flicker(held, owner, FLICKER_S // step_s)
        stays.append(_runs(held, owner, np.concatenate(steps), names))
    return pl.concat(stays).sort("trajectory", "entry", "sector_id")


def _holders(
    blocks: Sequence[Block], names: list[str], region: Region, sampled: Trajectory
) -> pl.DataFrame:
    """A row for each `sample` and each `sector` that holds it."""
    y, longitude = to_degrees(sampled.points)
    x, y = region.unwrap(longitude) + NUDGE_DEG, y + NUDGE_DEG
    order = np.argsort(x)
    x, y, level = x[order], y[order], (sampled.altitude_ft[order] / 100).round(6)
    # The layers of a stack share their outline, which is then tested once.
    stacks: dict[shapely.Geometry, list[Block]] = defaultdict(list)
    for block in blocks:
        stacks[block.outline].append(block)
    number = {name: index for index, name in enumerate(names)}
    samples, sectors = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for outline, layers in stacks.items():
        west, south, east, north = outline.bounds
        strip = slice(*np.searchsorted(x, (west, east)))
        floor, ceiling = min(each.min_fl for each in layers), max(each.max_fl for each in layers)
        near = _within(y[strip], south, north) & _within(level[strip], floor, ceiling)
        rows = strip.start + np.flatnonzero(near)
        # A copy, since Shapely prepares a geometry in place and threads cannot share that.
        rows = rows[shapely.contains_xy(shapely.from_wkb(outline.wkb), x[rows], y[rows])]
        for block in layers:
            samples.append(order[rows[_within(level[rows], block.min_fl, block.max_fl)]])
            sectors.append(np.full(len(samples[-1]), number[block.name]))
    held = {"sample": np.concatenate(samples), "sector": np.concatenate(sectors)}
    return pl.DataFrame(held).unique()


def _within(values: Floats, low: float, high: float) -> Bools:
    return (low <= values) & (values < high)


def _without_flicker(held: pl.DataFrame, owner: Ints, longest: int) -> pl.DataFrame:
    """Gives each excursion of at most `longest` samples the sectors of the sample before it."""
    # One number for each set of sectors; 0 is outside them all.
    place = np.zeros(len(owner), np.uint64)
    np.add.at(place, held["sample"].to_numpy(), (held["sector"] + 1).hash().to_numpy())
    begins = (np.diff(owner, prepend=-1) != 0) | (place != np.roll(place, 1))
    start = np.flatnonzero(begins)
    runs = pl.DataFrame({"owner": owner[start], "place": place[start], "start": start})
    returns = runs.with_columns(
        left=pl.col("start").shift(-1), back=pl.col("start").shift(-1).over("owner", "place")
    ).filter(pl.col("back") - pl.col("left") <= longest, pl.col("place") != 0)
    source = np.arange(len(owner))
    for left, back in returns.select("left", "back").iter_rows():
        if source[left - 1] == left - 1:  # else this run was itself an excursion
            source[left:back] = left - 1
    takes = pl.DataFrame({"sample": np.arange(len(owner)), "source": source})
    return takes.join(held, left_on="source", right_on="sample").select("sample", "sector")


def _runs(held: pl.DataFrame, owner: Ints, step: Ints, names: pl.Series) -> pl.DataFrame:
    sample, sector = held.sort("sector", "sample").select("sample", "sector").to_numpy().T
    follows = (np.diff(sample) == 1) & (np.diff(sector) == 0) & (np.diff(owner[sample]) == 0)
    first = np.append(True, ~follows)[: len(sample)]
    last = np.append(~follows, True)[: len(sample)]
    stays = {
        "trajectory": owner[sample[first]],
        "sector_id": names.gather(sector[first]),
        "entry": step[sample[first]],
        "exit": step[sample[last]] + 1,
    }
    return pl.DataFrame(stays, STAY_SCHEMA)
