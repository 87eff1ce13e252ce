"""The airspace under study."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from airlane.config.section import Section
from optim.arrays import Bools, Floats, Ints


class Band(NamedTuple):
    name: str
    min_fl: float
    max_fl: float


class Region(Section):
    name: str = Field(min_length=1, max_length=60, description="Names the region's partitions.")
    box: tuple[float, float, float, float] | None = Field(
        None, description="West, south, east, north. West above east crosses the antimeridian."
    )
    polygon: tuple[tuple[float, float], ...] | None = Field(
        None, description="Corners as `[longitude, latitude]`, in place of `box`."
    )
    bands_fl: tuple[int, ...] = Field(
        (0, 245, 660),
        description="Edges of the level bands. Positions outside the outer two are clipped.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.box is None) == (self.polygon is None):
            raise ValueError("give either box or polygon")
        key = "box" if self.box else "polygon"
        corners = (self.box[:2], self.box[2:]) if self.box else self.polygon or ()
        if any(abs(longitude) > 180 or abs(latitude) > 90 for longitude, latitude in corners):
            raise ValueError(f"{key} needs longitudes within 180 and latitudes within 90 degrees")
        if self.box and (self.box[1] >= self.box[3] or self.box[0] == self.box[2]):
            raise ValueError("box is west, south, east, north, and must have an area")
        if not self.box and (len(corners) < 3 or not self.shape.is_valid):
            raise ValueError("polygon needs three corners or more, and edges that do not cross")
        edges = self.bands_fl
        if len(edges) < 2 or edges[0] < 0 or any(low >= high for low, high in pairwise(edges)):
            raise ValueError("bands_fl needs two or more rising flight levels, none negative")
        return self

    @property
    def shape(self) -> shapely.Polygon:
        """In degrees. Across the antimeridian its longitudes run past 180; see `unwrap`.

        A new object each time: Shapely prepares a geometry in place, which threads cannot share.
        """
        if self.box:
            west, south, east, north = self.box
            return shapely.box(west, south, east if east > west else east + 360, north)
        corners = np.array(self.polygon)
        longitude = np.unwrap(corners[:, 0], period=360)
        longitude += 360 * (longitude.min() < -180)
        return shapely.Polygon(np.column_stack((longitude, corners[:, 1])))

    def unwrap(self, longitude: Floats) -> Floats:
        """Longitudes on the same turn of the globe as `shape`."""
        west, _, east, _ = self.shape.bounds
        return longitude - 360 * np.round((longitude - (west + east) / 2) / 360)

    def contains(self, latitude: Floats, longitude: Floats) -> Bools:
        west, south, east, north = self.shape.bounds
        x = self.unwrap(longitude)
        inside = (west <= x) & (x <= east) & (south <= latitude) & (latitude <= north)
        if not self.box:
            inside[inside] = shapely.intersects_xy(self.shape, x[inside], latitude[inside])
        return inside

    @property
    def bands(self) -> list[Band]:
        return [Band(f"FL{low:03}-{high:03}", low, high) for low, high in pairwise(self.bands_fl)]

    def band_index(self, flight_level: Floats) -> Ints:
        """The band that holds each level; the nearest for a level outside them all."""
        return np.searchsorted(self.bands_fl[1:-1], flight_level, side="right")
