"""A day's traversals reduced to the few numbers that a fit needs."""

from datetime import UTC, date, datetime, time

import polars as pl

LEAST_OBSERVED = 0.8
"""A flight seen on less of a link counts in its flow, but its time there is mostly a guess."""

SLOWEST_KT = 30


def link_samples(
    traversals: pl.DataFrame, links: pl.DataFrame, day: date
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `link_samples` for the whole day, and those for its hours."""
    speed_kt = pl.coalesce("groundspeed_kt", pl.col("flown_nm") / pl.col("time_min") * 60)
    timed = (pl.col("observed") >= LEAST_OBSERVED) & (pl.col("time_min") > 0)
    timed &= speed_kt.is_finite() & (speed_kt >= SLOWEST_KT)
    lengths = links.select("link_id", "length_nm")
    legs = traversals.join(lengths, on="link_id", maintain_order="left").select(
        "link_id",
        hour=(pl.col("entry") - datetime.combine(day, time(), UTC)).dt.total_hours(),
        time_min=pl.when(timed).then("time_min"),
        direct_min=pl.when(timed).then(pl.col("length_nm") / speed_kt * 60),
    )

    def by(*keys: str) -> pl.DataFrame:
        means = pl.col("time_min", "direct_min").mean().round(6)
        counts = {"flights": pl.len(), "timed": pl.col("time_min").count()}
        return legs.group_by(keys).agg(means, **counts).sort(keys)

    days, hours = by("link_id"), by("link_id", "hour")
    return (
        days.with_columns(period=pl.lit("day"), hour=None, flow="flights"),
        hours.with_columns(period=pl.lit("hour"), flow=pl.col("flights") * hours_observed(hours)),
    )


def hours_observed(hours: pl.DataFrame) -> int:
    """Clock hours with traffic, not counting the stragglers just outside a recording."""
    totals = hours.group_by("hour").agg(pl.col("flights").sum())
    busy = pl.col("flights") >= 0.02 * pl.col("flights").max()
    return min(max(totals.filter(busy).height, 1), 24)
