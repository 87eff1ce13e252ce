"""Volumes, which are unions of sectors: the user's table of them, and the stays in them."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from airlane.tabular.table import read_table


def read_volumes(path: Path, sector_ids: Collection[str]) -> pl.DataFrame:
    """`volume_id` and `sector_id`, each pair once."""
    table = read_table(path, ("volume_id", "sector_id"))
    known = sorted(sector_ids)
    volume, sector = table.text("volume_id"), table.references("sector_id", pl.Series(known))
    cause = f"is unknown; a member is a sector such as {', '.join(known[:3])}"
    table.refuse(~sector.is_in(known), "sector_id", cause)
    cause = "is the name of a sector; a volume needs a name of its own"
    table.refuse(volume.is_in(known), "volume_id", cause)
    return pl.DataFrame([volume, sector]).unique().sort("volume_id", "sector_id")


def with_volumes(stays: pl.DataFrame, volumes: pl.DataFrame, owner: str) -> pl.DataFrame:
    """The stays by `resource_id`, with those in volumes, where stays that join are one."""
    columns = owner, "resource_id", "entry", "exit"
    parts = stays.join(volumes.rename({"volume_id": "resource_id"}), on="sector_id")
    reached = pl.col("exit").cum_max().shift().over(owner, "resource_id")
    whole = (
        parts.sort(columns)
        .group_by(owner, "resource_id", visit=(pl.col("entry") > reached).fill_null(True).cum_sum())
        .agg(pl.col("entry").min(), pl.col("exit").max())
    )
    plain = stays.rename({"sector_id": "resource_id"})
    return pl.concat([plain.select(columns), whole.select(columns)])
