"""A flight's path in space and time."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, time
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from airlane.network.sphere import arc_nm, to_vectors, unit
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.tracks import POSITIONS
from optim.arrays import Array, Bools, Floats, Ints, offsets

SPACING_S = 20
"""Tracks are thinned or filled to this. It divides a minute, so each minute's position is exact."""

_COLUMNS = ("flight_id", "time", "latitude", "longitude", "altitude_ft")


class Trajectory(NamedTuple):
    """Between two points, the flight follows the great circle at a steady speed and climb rate."""

    time_s: Floats  # since the day's midnight, rising
    points: Floats  # unit vectors
    altitude_ft: Floats

    def at(self, time_s: Array) -> "Trajectory":
        """Where the flight is at these moments. Outside its times, it is at the nearer end."""
        points = np.column_stack([np.interp(time_s, self.time_s, axis) for axis in self.points.T])
        return Trajectory(time_s, unit(points), np.interp(time_s, self.time_s, self.altitude_ft))

    def between(self, start_s: float, end_s: float) -> "Trajectory":
        inner = self.time_s[(start_s < self.time_s) & (self.time_s < end_s)]
        return self.at(np.concatenate(([start_s], inner, [end_s])))

    def steps(self, step_s: int) -> Ints:
        """The steps at whose first instant the flight is in the air."""
        first, last = math.ceil(self.time_s[0] / step_s), math.floor(self.time_s[-1] / step_s)
        return np.arange(first, last + 1)

    def steps_spanned(self, step_s: int) -> tuple[int, int]:
        """The steps of departure and arrival: the first of `steps`, and that after the last."""
        first = math.ceil(self.time_s[0] / step_s)
        return first, max(math.floor(self.time_s[-1] / step_s), first) + 1

    def where(self, kept: Bools) -> "Trajectory":
        return Trajectory(*(each[kept] for each in self))

    @property
    def flown_nm(self) -> Floats:
        """The distance from the start to each point."""
        return np.append(0, np.cumsum(arc_nm(self.points[:-1], self.points[1:])))


def joined(parts: Iterable[Trajectory]) -> Trajectory:
    """The points of one or more parts, laid end to end."""
    return Trajectory(*map(np.concatenate, zip(*parts, strict=True)))


def midnight_of(partition: Partition) -> datetime:
    return datetime.combine(partition.date, time(), UTC)


def read_trajectories(
    store: TableStore, partition: Partition, midnight: datetime, flight_ids: pl.Series | None = None
) -> Iterator[tuple[str, Trajectory]]:
    """Each stored flight's own track from `midnight` on, or only those of `flight_ids`."""
    for batch in store.batches(POSITIONS, partition, _COLUMNS):
        wanted = flight_ids is None or pl.col("flight_id").is_in(flight_ids.implode())
        positions = batch.filter(wanted)
        runs = positions["flight_id"].rle().struct.unnest()
        seen = Trajectory(
            (positions["time"] - midnight).dt.total_microseconds().to_numpy() / 1e6,
            to_vectors(positions["latitude"], positions["longitude"]),
            positions["altitude_ft"].to_numpy(),
        )
        bounds = pairwise(offsets(runs["len"].to_numpy()))
        for flight_id, (first, end) in zip(runs["value"], bounds, strict=True):
            yield flight_id, _evenly(Trajectory(*(each[first:end] for each in seen)))


def _evenly(track: Trajectory) -> Trajectory:
    ends = track.time_s[[0, -1]]
    return track.at(np.unique(np.append(track.steps(SPACING_S) * SPACING_S, ends).clip(0)))
