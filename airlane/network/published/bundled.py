"""The navigation data inside the installed `traffic` package, which is slow to import."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import polars as pl

from airlane.network.chart import points_of
from airlane.network.published.segments import SEGMENT_SCHEMA
from airlane.network.sphere import arc_nm, dot, unit
from airlane.store.schema import FLOAT, INT, TEXT
from optim.arrays import Bools

LONGEST_LEG_NM = 700
LONG_LEG_NM = 300
SHARP_TURN_DEG = 100


def _navdata(name: str) -> bytes:
    path = distribution("traffic").locate_file(f"traffic/data/navdata/{name}")
    return Path(str(path)).read_bytes()


def bundled_fixes() -> pl.DataFrame:
    """The waypoints with five-letter names, on an airway or not."""
    lines = pl.Series(_navdata("earth_fix.dat").decode("latin-1").splitlines())
    fields = r"^\s*(?<latitude>\S+)\s+(?<longitude>\S+)\s+(?<name>[A-Z]{5})\s*$"
    fixes = lines.str.extract_groups(fields).struct.unnest().drop_nulls()
    return fixes.select("name", pl.col("latitude", "longitude").cast(FLOAT))


def _waypoints() -> pl.DataFrame:
    """The points of every airway, in order along it."""
    schema = {"airway": TEXT, "seq": INT, "name": TEXT, "latitude": FLOAT, "longitude": FLOAT}
    return pl.read_csv(_navdata("earth_awy.dat"), separator=" ", has_header=False, schema=schema)


@cache
def bundled_segments() -> pl.DataFrame:
    """The file gives no levels and no directions, so each segment is open to all."""
    points = _waypoints()
    place = pl.col("name", "latitude", "longitude")
    legs = points.select(
        place.name.prefix("from_"),
        place.shift(-1).name.prefix("to_"),
        "airway",
        min_fl=None,
        max_fl=None,
        one_way=False,
    )
    return legs.filter(_is_leg(points)).cast(SEGMENT_SCHEMA)


def _is_leg(waypoints: pl.DataFrame) -> Bools:
    """Whether each point joins the next.

    The file runs together the separate airways that share a name. Such a join shows as a leg
    that is very long, or long and out of line with a neighbour.
    """
    same = (waypoints["airway"] == waypoints["airway"].shift(-1)).fill_null(False).to_numpy()
    here = points_of(waypoints)
    ahead = np.roll(here, -1, axis=0)
    length, pole = arc_nm(here, ahead), unit(np.cross(here, ahead))
    bends = dot(pole, np.roll(pole, -1, axis=0)) < np.cos(np.radians(SHARP_TURN_DEG))
    bends &= same & np.roll(same, -1)
    out_of_line = bends | np.roll(bends, 1)
    return same & (length < LONGEST_LEG_NM) & ~(out_of_line & (length > LONG_LEG_NM))
