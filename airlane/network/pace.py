"""The typical time on a link that few flights, or none, have flown."""

import polars as pl

NOMINAL_SPEED_KT = 450
BAND_WEIGHT = 2
"""The pace of a link's level band counts as this many flights on the link."""


def typical_minutes(time_min: pl.Expr, flights: pl.Expr) -> pl.Expr:
    """A link's own time, drawn towards its length at the pace of its band.

    The frame has a row for each link, with `band` and `length_nm`.
    """
    weight, length = flights.fill_null(0), pl.col("length_nm")
    own = weight * time_min.fill_null(0)
    band_pace = own.sum().over("band") / (weight * length).sum().over("band")
    usual = band_pace.is_finite() & (band_pace > 0)
    pace = pl.when(usual).then(band_pace).otherwise(60 / NOMINAL_SPEED_KT)
    return (own + BAND_WEIGHT * length * pace) / (weight + BAND_WEIGHT)
