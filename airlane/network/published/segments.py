"""The one shape into which every airway file is read."""

import math

import polars as pl

from airlane.store.schema import BOOL, FLOAT, TEXT

HIGHEST_FL = 999

SEGMENT_SCHEMA = pl.Schema(
    {
        "from_name": TEXT,
        "from_latitude": FLOAT,
        "from_longitude": FLOAT,
        "to_name": TEXT,
        "to_latitude": FLOAT,
        "to_longitude": FLOAT,
        "airway": TEXT,
        "min_fl": FLOAT,  # null is an open bound
        "max_fl": FLOAT,
        "one_way": BOOL,
    }
)

Place = tuple[str | None, float, float]
Segment = tuple[str | float | bool | None, ...]


def place(name: str | None, latitude: str | float, longitude: str | float) -> Place:
    """Raises ValueError. Longitudes may run on past the antimeridian."""
    try:
        north, east = float(latitude), float(longitude)
    except (TypeError, ValueError):
        north = east = math.nan
    if not (abs(north) <= 90 and abs(east) <= 360):
        raise ValueError(
            f"latitude {latitude!r} and longitude {longitude!r} are no place in degrees"
        )
    return name, north, east if abs(east) <= 180 else east - math.copysign(360, east)


def segment(
    start: Place,
    end: Place,
    airway: str | None,
    min_fl: float | None,
    max_fl: float | None,
    *,
    one_way: bool,
) -> Segment:
    """A row of `SEGMENT_SCHEMA`. Raises ValueError."""
    for level in (min_fl, max_fl):
        if level is not None and not 0 <= level <= HIGHEST_FL:
            raise ValueError(
                f"{level:g} is no flight level; give hundreds of feet, up to {HIGHEST_FL}"
            )
    if max_fl is not None and max_fl <= (min_fl or 0):
        raise ValueError(f"max_fl {max_fl:g} is not above min_fl {min_fl or 0:g}")
    return (*start, *end, airway, min_fl, max_fl, one_way)
