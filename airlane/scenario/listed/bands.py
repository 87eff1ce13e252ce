"""Books each leg to the link of the level band in which it is flown."""

import numpy as np
import polars as pl

from airlane.airspace.trajectory import Trajectory
from airlane.config.region import Region
from airlane.scenario.listed.course import Legs
from optim.arrays import NONE, Ints


class BandedLinks:
    """A way is a pair of nodes in one direction. It has a link in each band where it is open."""

    def __init__(self, region: Region, links: pl.DataFrame) -> None:
        self._region = region
        rank = pl.struct("from_node", "to_node").rank("dense").cast(pl.Int64) - 1
        self.way: Ints = links.select(rank).to_series().to_numpy()
        self.band = region.band_index(links["min_fl"].to_numpy())
        self.link = np.full((self.way.max(initial=-1) + 1, len(region.bands)), NONE)
        self.link[self.way, self.band] = np.arange(links.height)

    def as_flown(self, legs: Legs, trajectory: Trajectory) -> Ints:
        """For each leg, its way's link at the level of its middle, or NONE."""
        middle_s = (legs.time_s[:-1] + legs.time_s[1:]) / 2
        return self.link[self.way[legs.link], self.band_at(trajectory, middle_s)]

    def band_at(self, trajectory: Trajectory, time_s: np.ndarray) -> Ints:
        level = np.interp(time_s, trajectory.time_s, trajectory.altitude_ft) / 100
        return self._region.band_index(level)
