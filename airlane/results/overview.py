"""Short tables of how some days went, for the command line and Prefect's UI."""

from collections.abc import Sequence

import polars as pl

from airlane.equilibrium.caveats import TOO_FEW_DAYS, UNSOLVED, days_lacking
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
    store: TableStore, days: Sequence[Partition], min_days: int | None = None
) -> pl.DataFrame:
    """One row for each day, case and cost curve, over all bands.

    There is no price of anarchy with `too_few_days`, or if time ran out before it was known.
    The first release did not store the days that a study had and needed. For its studies they
    come from the curves, and from the setting `min_days`.
    """
    studies = store.scan(EQUILIBRIUM_SUMMARY, store.partitions_of(EQUILIBRIUM_SUMMARY, days))
    user, system = pl.col("ue_total_min").sum(), pl.col("se_total_min").sum()
    totals = studies.group_by("date", "case", "curve", maintain_order=True).agg(
        pl.col("links_congestible", "braess_links", "best_saving_min", "links_untested").sum(),
        pl.col("usable_days", "days_needed").first(),
        price_of_anarchy=pl.when(~UNSOLVED.any()).then((user / system).fill_nan(1)),
        loss_min=user - system,
        timed_out=(pl.col("status") == "time_limit").any(),
    )
    hourly = store.scan(COST_CURVES, days).filter(pl.col("basis") != "days")
    whole_days = pl.when(pl.col("basis") == "hours").then("days").otherwise(0)
    fits = hourly.group_by("date").agg(fitted_days=whole_days.first())
    totals = totals.join(fits, on="date", how="left", maintain_order="left").with_columns(
        pl.col("usable_days").fill_null(pl.col("fitted_days")),
        pl.col("days_needed").fill_null(pl.lit(min_days, pl.Int64)),
    )
    rows = totals.drop("fitted_days").with_columns(
        TOO_FEW_DAYS, price_of_anarchy=pl.when(~TOO_FEW_DAYS).then("price_of_anarchy")
    )
    return rows.sort("date", pl.col("case") != "base", "case", maintain_order=True).collect()


def equilibrium_verdict(studies: pl.DataFrame) -> str:
    """In words, for the rows of `equilibrium_overview` of one case and curve."""
    last = studies.row(-1, named=True)
    if (rows := studies.filter(~pl.col("too_few_days"))).is_empty():
        text = days_lacking(last)
        if links := studies["braess_links"].sum():
            text += f"; slopes fitted to hours give {links:,} Braess links, which may be chance"
    else:
        means = rows.select("price_of_anarchy", "braess_links", "best_saving_min").mean()
        anarchy, links, saving = means.row(0)
        text = "no price of anarchy" if anarchy is None else f"price of anarchy {anarchy:.4f}"
        text += f" and {links:.3g} Braess links"
        text += " found so far" if rows["links_untested"].sum() else ""
        text += " a day on average" if len(rows) > 1 else ""
        text += f", where closures save {saving:,.2f} min" if saving else ""
        if early := len(studies) - len(rows):
            text += (
                f"; {early} of the days had fewer than the {last['days_needed']} that a slope needs"
            )
    if untested := studies["links_untested"].sum():
        return f"{text}; {untested:,} links were not tested before the time limit"
    return f"{text}; the time limit cut the study short" if studies["timed_out"].any() else text
