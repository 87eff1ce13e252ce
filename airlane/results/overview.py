"""Short tables of how some days went, for the command line and Prefect's UI."""

from collections.abc import Sequence

import polars as pl

from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.equilibrium import EQUILIBRIUM_SUMMARY
from airlane.store.tables.indicators import PLAN_SUMMARY
from airlane.store.tables.registration import FLIGHT_ROUTES
from airlane.store.tables.tracks import DAY_QUALITY
from optim.registry import PLANNERS


def quality_overview(store: TableStore, days: Sequence[Partition]) -> pl.DataFrame:
    registered = store.scan(FLIGHT_ROUTES, days).group_by("date")
    counts = registered.agg(
        pl.col("network_id").first(), registered=pl.col("rejected").null_count()
    )
    quality = store.scan(DAY_QUALITY, days).select("date", pl.exclude("region", "date"))
    return quality.join(counts, on="date", how="left").sort("date").collect()


def method_overview(store: TableStore, days: Sequence[Partition]) -> pl.DataFrame:
    plans = store.scan(PLAN_SUMMARY, store.partitions_of(PLAN_SUMMARY, days))
    return (
        in_reading_order(plans)
        .select(
            *("date", "case", "method", "status", "cost", "best_lower_bound", "gap_pct"),
            *("casa_cost", "casa_saving_pct", "slots_saving", "options_saving"),
            *("fcfs_cost", "saving_pct", "flights_delayed", "flights_cancelled", "solve_s"),
            *("overload_planned", "overload_unplanned"),
            *("assumed_capacities", "synthetic", "stale"),
        )
        .collect()
    )


def in_reading_order(plans: pl.LazyFrame) -> pl.LazyFrame:
    """By day, with `base` and `fcfs` first."""
    method = pl.col("method").cast(pl.Enum(PLANNERS))
    return plans.sort("date", pl.col("case") != "base", "case", method)


def equilibrium_overview(store: TableStore, days: Sequence[Partition]) -> pl.DataFrame:
    """Over all bands, on the first cost curve that was studied."""
    studies = store.scan(EQUILIBRIUM_SUMMARY, store.partitions_of(EQUILIBRIUM_SUMMARY, days))
    first = studies.filter(pl.col("curve") == pl.col("curve").first().over("date", "case"))
    anarchy = (pl.col("ue_total_min").sum() / pl.col("se_total_min").sum()).fill_nan(1)
    totals = first.group_by("date", "case").agg(
        pl.col("braess_links", "best_saving_min").sum(), price_of_anarchy=anarchy
    )
    return totals.sort("date", pl.col("case") != "base", "case").collect()
