"""The indicators of a set of planned flights: a whole plan's, or one airline's."""

import polars as pl

CO2_KG_PER_FUEL_KG = 3.16
"""Jet A-1, as in ICAO's CORSIA."""


def delay_indicators() -> list[pl.Expr]:
    """Aggregations over rows of `plan_flights`."""
    ground, airborne = pl.col("ground_delay_min"), pl.col("airborne_delay_min")
    late_min = (ground + airborne).round(6)
    extra_nm = pl.col("extra_distance_nm")
    return [
        pl.len().alias("flights"),
        pl.col("cancelled").sum().alias("flights_cancelled"),
        (late_min > 0).sum().alias("flights_delayed"),
        (late_min > 15).sum().alias("flights_delayed_over_15_min"),
        (ground < 0).sum().alias("flights_early"),
        pl.col("rerouted").sum().alias("flights_rerouted"),
        pl.col("change").is_in(["level", "both"]).sum().alias("flights_capped"),
        ground.abs().sum(),
        airborne.sum(),
        late_min.max().fill_null(0).clip(lower_bound=0).alias("max_delay_min"),
        pl.when(extra_nm.null_count() == 0).then(extra_nm.sum()).alias("extra_distance_nm"),
        pl.col("fuel_kg").sum(),
        pl.col("extra_fuel_kg").sum(),
        (pl.col("fuel_kg").sum() * CO2_KG_PER_FUEL_KG).alias("co2_kg"),
    ]
