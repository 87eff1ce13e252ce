"""When a study's figures are no finding, and the words that say so."""

from collections.abc import Mapping
from typing import Any

import polars as pl

TOTALS_PHASES = "(user|system) equilibrium"
UNSOLVED = pl.col("cut_short").str.contains(TOTALS_PHASES).fill_null(False)
"""Time ran out before the two totals of the price of anarchy were known."""

TOO_FEW_DAYS = (
    (
        (pl.col("curve") == "per_flight")
        & (pl.col("usable_days") < pl.col("days_needed"))
        & (pl.col("price_of_anarchy").round(4) == 1)
    )
    .fill_null(False)
    .alias("too_few_days")
)
"""A curve that was fitted to hours shows next to no loss, which may be for want of data."""


def days_lacking(study: Mapping[str, Any]) -> str:
    """For a row with `too_few_days`."""
    return (
        f"too few days to find a slope: it needs {study['days_needed']} with full coverage, "
        f"and has {study['usable_days'] or 'none'}"
    )


def time_limit_warning(summary: Mapping[str, Any]) -> str | None:
    """For a row of `equilibrium_summary`; None if the study is complete."""
    if not summary["cut_short"]:
        return None
    text = f"the time limit cut short these phases: {summary['cut_short']}."
    if untested := summary["links_untested"]:
        text += (
            f" {untested:,} of the {summary['links_used']:,} links in use were not tested, and any "
            "of them may be a Braess link; braess_tests lists them as `untested`."
        )
    return text
