"""Whole flights as arrays, and the evenly spaced samples on which they are matched."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from airlane.network.chart import points_of
from airlane.network.sphere import arc_nm, radians, unit
from optim.arrays import Bools, Floats, Ints, offsets
from optim.core.jit import allocating_kernel

TRACK_COLUMNS = (
    "flight_id",
    "time",
    "latitude",
    "longitude",
    "altitude_ft",
    "groundspeed_kt",
    "track_deg",
)
STATED_COLUMNS = ("flight_id", "origin_airport", "destination_airport")
SAMPLE_SPACING_NM = 4.0
LONGEST_STEP_NM = 10.0
"""A sample beside a gap in coverage speaks for no more track than this."""


class Samples(NamedTuple):
    start: Ints  # of each flight, with the total last
    position: Ints
    points: Floats
    poles: Floats  # of the great circle that the flight is on: its heading
    weight_nm: Floats


@dataclass(frozen=True)
class Tracks:
    positions: pl.DataFrame  # TRACK_COLUMNS, ordered by flight and time
    stated: pl.DataFrame | None = None  # STATED_COLUMNS, of these flights or more

    @cached_property
    def start(self) -> Ints:
        return offsets(self.positions["flight_id"].rle().struct.field("len").to_numpy())

    @property
    def first(self) -> Ints:
        return self.start[:-1]

    @property
    def last(self) -> Ints:
        return self.start[1:] - 1

    @property
    def ends(self) -> Ints:
        """Each flight's first and last position."""
        return np.column_stack((self.first, self.last))

    @cached_property
    def flight(self) -> Ints:
        """The flight of each position."""
        return np.repeat(np.arange(len(self.first)), np.diff(self.start))

    @cached_property
    def points(self) -> Floats:
        return points_of(self.positions)

    @cached_property
    def altitude_ft(self) -> Floats:
        return self.positions["altitude_ft"].to_numpy()

    @cached_property
    def flight_level(self) -> Floats:
        """Each flight's median."""
        levels = pl.DataFrame({"flight": self.flight, "level": self.altitude_ft / 100})
        by_flight = levels.set_sorted("flight").group_by("flight", maintain_order=True)
        return by_flight.median()["level"].to_numpy()

    @cached_property
    def step_nm(self) -> Floats:
        """From the flight's previous position."""
        return _steps_nm(self.points, self.start)

    @cached_property
    def is_sample(self) -> Bools:
        return _spaced(self.points, self.start, radians(SAMPLE_SPACING_NM))

    @cached_property
    def samples(self) -> Samples:
        position = np.flatnonzero(self.is_sample)
        start, points = np.searchsorted(position, self.start), self.points[position]
        step = _steps_nm(points, start)
        # Of the steps before and after a sample, the one that is no gap gives the heading.
        trust = np.minimum(step, SAMPLE_SPACING_NM) / np.maximum(step, SAMPLE_SPACING_NM) ** 2
        poles = unit(np.cross(np.roll(points, 1, axis=0), points)) * trust[:, None]
        reach = np.minimum(step, LONGEST_STEP_NM)
        return Samples(
            start,
            position,
            points,
            unit(poles + np.roll(poles, -1, axis=0)),
            (reach + np.roll(reach, -1)) / 2,
        )

    def split(self, size: int) -> list["Tracks"]:
        """Whole flights in even pieces of up to about `size` positions."""
        marks = np.linspace(0, self.start[-1], math.ceil(self.start[-1] / size) + 1)
        cuts = np.unique(self.start[np.searchsorted(self.start, marks)])
        pieces = pairwise(cuts.tolist())
        return [Tracks(self.positions[low:high], self.stated) for low, high in pieces]

    def total(self, values: Floats | Bools) -> Floats:
        """The sum over each flight's positions."""
        return np.add.reduceat(values.astype(np.float64), self.first)


def _steps_nm(points: Floats, start: Ints) -> Floats:
    steps = arc_nm(np.roll(points, 1, axis=0), points)
    steps[start[:-1]] = 0
    return steps


@allocating_kernel
def _spaced(points: Floats, start: Ints, spacing: float) -> Bools:
    """Each flight's ends, and each position that is `spacing` from the one kept before it."""
    keep = np.zeros(len(points), np.bool_)
    for flight in range(len(start) - 1):
        kept = start[flight]
        keep[kept] = keep[start[flight + 1] - 1] = True
        for position in range(kept + 1, start[flight + 1]):
            squared = 0.0
            for axis in range(3):
                squared += (points[position, axis] - points[kept, axis]) ** 2
            if squared >= spacing * spacing:
                keep[position], kept = True, position
    return keep
