"""How well a network fits a set of flights."""

import polars as pl

from airlane.store.tables.registration import REJECTIONS


def summarise_routes(routes: pl.DataFrame) -> pl.DataFrame:
    """The row of `registration_quality` for these rows of `flight_routes`."""
    registered, positions = pl.col("rejected").is_null(), pl.col("positions")

    def total(column: str, weight: pl.Expr) -> pl.Expr:
        return (pl.col(column) * weight).filter(registered).sum()

    return routes.select(
        *((pl.col("rejected") == reason).sum().alias(reason) for reason in REJECTIONS),
        flights=pl.len(),
        registered=registered.sum(),
        registered_share=registered.mean(),
        positions=positions.sum(),
        within_5_nm=total("within_5_nm", positions) / positions.sum(),
        mean_offset_nm=total("mean_offset_nm", positions) / positions.filter(registered).sum(),
        median_length_error=pl.col("length_error").abs().median(),
        observed=total("observed", pl.col("path_nm")) / pl.col("path_nm").sum(),
    ).with_columns(pl.col(pl.Float64).round(6))
