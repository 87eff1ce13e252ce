"""A way is a trajectory and its stays in sectors, in seconds from the flight's departure.

Both forms of a scenario become ways, so the scripts need not know the form. Plans and cases share
the ways that they have in common.
"""

from collections.abc import Sequence

import polars as pl

from airlane.config.region import Region
from airlane.report.explorer.encoding import PER_DEGREE, Json, ragged, whole

_POINTS, _STAYS = ("time", "longitude", "latitude", "level"), ("sector", "entry", "exit")


class Ways:
    def __init__(self, region: Region, sector_ids: Sequence[str]) -> None:
        self._region, self._sectors = region, pl.Enum(sector_ids)
        self._rows: pl.DataFrame | None = None

    def add(self, heads: pl.DataFrame, points: pl.DataFrame, stays: pl.DataFrame) -> pl.Series:
        """The number of each head's way. The three frames are joined by their column `key`.

        Heads have `duration` and `description`; points `time`, `longitude`, `latitude` and `level`,
        in order; and stays `sector_id`, `entry` and `exit`.
        """
        east = pl.Series("longitude", self._region.unwrap(points["longitude"].to_numpy()))
        lines = points.with_columns(east).drop_nulls(_POINTS).group_by("key")
        crossed = stays.drop_nulls("sector_id").sort("entry", "sector_id").group_by("key")
        sector = pl.col("sector_id").cast(self._sectors).to_physical().cast(pl.Int64)
        rows = heads.select("key", whole(pl.col("duration")), pl.col("description").cast(pl.String))
        for lists in (
            lines.agg(
                whole(pl.col("time", "level")), whole(pl.col("longitude", "latitude") * PER_DEGREE)
            ),
            crossed.agg(sector.alias("sector"), whole(pl.col("entry", "exit"))),
        ):
            rows = rows.join(lists, on="key", how="left", maintain_order="left")
        rows = rows.drop("key")
        rows = rows.with_columns(digest=rows.hash_rows())
        known = rows if self._rows is None else pl.concat([self._rows, rows])
        self._rows = known.unique("digest", keep="first", maintain_order=True)
        numbers = self._rows.select("digest").with_row_index("way")
        return rows.select("digest").join(numbers, on="digest", maintain_order="left")["way"]

    def as_json(self) -> Json:
        assert self._rows is not None
        return {
            "sector_ids": self._sectors.categories.to_list(),
            "duration": self._rows["duration"].to_list(),
            "description": self._rows["description"].to_list(),
            "points": ragged(self._rows, *_POINTS),
            "stays": ragged(self._rows, *_STAYS),
        }
