"""The `capacity` curve: `free time * (1 + factor * (flow / capacity) ** power)`, after the BPR."""

from datetime import UTC, date, datetime, time

import numpy as np
import polars as pl

from airlane.config.curves import CurveSettings
from airlane.network.curves.lines import Points, scores
from optim.problem import Kind

DAY_MIN = 1440
CLOSED_FLIGHTS = 1.0
"""A curve cannot forbid a link, so a closed one gets this capacity for the day."""


def capacity_curves(
    links: pl.DataFrame, rates: pl.DataFrame, points: Points, settings: CurveSettings
) -> pl.DataFrame:
    """`links` has `sector_id`, the day's `flow` and `free_min`; `rates` is from `daily_limits`."""
    free_min, flow, limit = pl.col("free_min").clip(1e-6), pl.col("flow"), pl.col("limit")
    # A sector's busiest link is as full as the sector, and its other links could carry as much.
    fullness = (flow * free_min).sum().over("sector_id") / limit
    in_sector = pl.when(fullness > 0).then(flow.max().over("sector_id") / fullness)
    alone = limit / free_min
    rules = (
        (Kind.SECTOR, "sector_id", pl.min_horizontal(in_sector, alone)),
        (Kind.LINK_LOAD, "link_id", alone),
        (Kind.LINK_ENTRY, "link_id", limit),
    )
    tightest = (
        pl.concat(
            links.join(
                rates.filter(kind=kind.label).rename({"resource_id": key}),
                on=key,
                maintain_order="left",
            ).select("link_id", "assumed", capacity_flights=flights.clip(CLOSED_FLIGHTS))
            for kind, key, flights in rules
        )
        .sort("capacity_flights", "assumed")
        .unique("link_id", keep="first")
    )
    slope = (
        pl.col("free_min") * settings.bpr_factor / pl.col("capacity_flights") ** settings.bpr_power
    )
    curves = links.join(tightest, on="link_id", how="left", maintain_order="left").select(
        "capacity_flights",
        "assumed",
        "pooled",
        intercept_min="free_min",
        slope_min=slope.fill_null(0),
        power=pl.lit(settings.bpr_power, pl.Float64),
    )
    intercept, steepness = curves["intercept_min"].to_numpy(), curves["slope_min"].to_numpy()
    return curves.with_columns(**scores(points, intercept, steepness, settings.bpr_power))


def daily_limits(capacities: pl.DataFrame, day: date, hours: int) -> pl.DataFrame:
    """Each resource's `limit` over the hours observed: entries, or else minutes of flight.

    A resource that is limited for less than half of the day has no limit for the day.
    """
    midnight = datetime.combine(day, time(), UTC)

    def minute(bound: str, default: int) -> pl.Expr:
        return (pl.col(bound) - midnight).dt.total_minutes().fill_null(default).clip(0, DAY_MIN)

    rows = capacities.select(
        pl.col("kind", "resource_id", "assumed"),
        first=minute("start", 0),
        last=minute("end", DAY_MIN),
        rate=pl.col("capacity") / pl.col("window_min").fill_null(1),
    )
    limits = []
    for key, own in rows.group_by("kind", "resource_id", maintain_order=True):
        lowest = np.full(DAY_MIN, np.inf)
        for first, last, rate in own.select("first", "last", "rate").iter_rows():
            lowest[first:last] = np.minimum(lowest[first:last], rate)
        if (limited := np.isfinite(lowest)).mean() >= 0.5:
            limits.append((*key, lowest[limited].mean() * hours * 60, own["assumed"].any()))
    schema = {
        "kind": pl.String,
        "resource_id": pl.String,
        "limit": pl.Float64,
        "assumed": pl.Boolean,
    }
    return pl.DataFrame(limits, schema, orient="row")
