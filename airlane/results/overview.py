"""Short tables of how some days went, for the command line and Prefect's UI."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.curves import COST_CURVES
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


def equilibrium_overview(
    store: TableStore, days: Sequence[Partition], days_needed: int | None = None
) -> pl.DataFrame:
    """One row for each day, case and cost curve, over all bands.

    With `too_few_days`, the curve was fitted to hours and showed no loss, which proves nothing. So
    there is no price of anarchy.
    """
    studies = store.scan(EQUILIBRIUM_SUMMARY, store.partitions_of(EQUILIBRIUM_SUMMARY, days))
    user, system = pl.col("ue_total_min").sum(), pl.col("se_total_min").sum()
    totals = studies.group_by("date", "case", "curve", maintain_order=True).agg(
        pl.col("links_congestible", "braess_links", "best_saving_min").sum(),
        price_of_anarchy=(user / system).fill_nan(1),
        loss_min=user - system,
    )
    fits = store.scan(COST_CURVES, days).group_by("date").agg(pl.col("basis", "days").first())
    too_few = (
        (pl.col("curve") != "capacity")
        & (pl.col("basis") != "days").fill_null(False)
        & (pl.col("price_of_anarchy").round(4) == 1)
        & (pl.col("braess_links") == 0)
    )
    rows = totals.join(fits, on="date", how="left", maintain_order="left").with_columns(
        price_of_anarchy=pl.when(~too_few).then("price_of_anarchy"),
        too_few_days=too_few,
        whole_days=pl.when(pl.col("basis") == "own_hours").then(0).otherwise("days"),
        days_needed=pl.lit(days_needed, pl.Int64),
    )
    ordered = rows.sort("date", pl.col("case") != "base", "case", maintain_order=True)
    return ordered.drop("basis", "days").collect()


def days_lacking(study: Mapping[str, Any]) -> str:
    """For a row of `equilibrium_overview` with `too_few_days`."""
    return (
        f"too few days to find a slope: it needs {study['days_needed']} with full coverage, "
        f"and has {study['whole_days'] or 'none'}"
    )
