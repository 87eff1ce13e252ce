"""The `capacity` curve: `free time * (1 + factor * (flow / capacity) ** power)`, after the BPR."""

from datetime import UTC, date, datetime, time

import numpy as np
import polars as pl

from airlane.airspace.volumes import with_volumes
from airlane.config.curves import CurveSettings
from airlane.network.curves.lines import Points, scores
from optim.problem import Kind

DAY_MIN = 1440
CLOSED_FLIGHTS = 1.0
"""A curve cannot forbid a link, so a closed one gets this capacity for the day."""


def capacity_curves(
    links: pl.DataFrame,
    rates: pl.DataFrame,
    points: Points,
    settings: CurveSettings,
    volumes: pl.DataFrame,
    usage: pl.DataFrame,
) -> pl.DataFrame:
    """`links` has `sector_id`, the day's `flow` and `free_min`; `rates` is from `daily_limits`.

    `usage` has the `entries` and `minutes` of the tracks in each sector or volume, `resource_id`.
    Where it has no row, the minutes are those on the sector's links.
    """
    free_min, flow, limit = pl.col("free_min").clip(1e-6), pl.col("flow"), pl.col("limit")
    own = links.with_columns(resource_id="link_id")
    in_volumes = links.join(volumes, on="sector_id").rename({"volume_id": "resource_id"})
    in_sectors = pl.concat([links.with_columns(resource_id="sector_id"), in_volumes]).join(
        usage, on="resource_id", how="left", maintain_order="left"
    )
    minutes = pl.col("minutes").fill_null((flow * free_min).sum().over("resource_id"))
    entries, window = pl.col("entries").fill_null(0), pl.col("window_min")

    def shared(used: pl.Expr, by_one_flight: pl.Expr | int) -> pl.Expr:
        """A sector's busiest link is as full as the sector, and the others could carry as much."""
        as_full = pl.when(used > 0, flow.max().over("resource_id") > 0).then(
            flow.max().over("resource_id") * limit / used
        )
        return pl.min_horizontal(as_full, limit / by_one_flight)

    rules = (
        (Kind.SECTOR.label, in_sectors, shared(minutes, free_min)),
        (Kind.SECTOR_ENTRY.label, in_sectors, shared(entries, 1)),
        # A flight is present in the window of its entry, and in one more for each that it outlasts.
        (
            Kind.SECTOR_PRESENT.label,
            in_sectors,
            shared(entries + minutes / window, 1 + free_min / window),
        ),
        (Kind.LINK_LOAD.label, own, limit / free_min),
        (Kind.LINK_ENTRY.label, own, limit),
    )
    tightest = (
        pl.concat(
            limited.join(rates.filter(kind=kind), on="resource_id", maintain_order="left").select(
                "link_id", "assumed", capacity_flights=flights.clip(CLOSED_FLIGHTS)
            )
            for kind, limited, flights in rules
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
        pl.col("kind", "resource_id", "assumed", "window_min"),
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
            limit = lowest[limited].mean() * hours * 60
            limits.append((*key, limit, own["window_min"].max(), own["assumed"].any()))
    schema = {
        "kind": pl.String,
        "resource_id": pl.String,
        "limit": pl.Float64,
        "window_min": pl.Float64,
        "assumed": pl.Boolean,
    }
    return pl.DataFrame(limits, schema, orient="row")


def sector_usage(crossings: pl.DataFrame, volumes: pl.DataFrame) -> pl.DataFrame:
    """The day's `entries` and `minutes` of flight in each sector and volume."""
    stays = with_volumes(crossings, volumes, "flight_id")
    seconds = (pl.col("exit") - pl.col("entry")).dt.total_seconds().sum()
    return stays.group_by("resource_id").agg(entries=pl.len(), minutes=seconds / 60)
