"""The flights that no plan may change."""

import re
from datetime import datetime, timedelta

import polars as pl

from airlane.config.settings import Settings
from airlane.network.airports import airport_catalogue
from airlane.network.ends import near_edge
from airlane.network.sphere import to_vectors

REPORT_INTERVAL = timedelta(minutes=1)
"""Where the tracks begin at midnight, a flight that is in the air then is first seen this soon."""


def exemptions(settings: Settings, flights: pl.DataFrame, midnight: datetime) -> pl.Series:
    """Why each flight is exempt, or null."""
    chosen = settings.scenario
    patterns = (
        re.escape(each.strip()).replace(r"\*", ".*").replace(r"\?", ".").replace(r"\ ", " ")
        for each in chosen.exempt_callsigns
    )
    airlines = [each.strip().upper() for each in chosen.exempt_airlines]
    reasons = {
        "airborne": pl.col("first_time") < midnight + REPORT_INTERVAL,
        "airline": pl.col("airline").is_in(airlines),
        "callsign": pl.col("callsign").str.contains(f"(?i)^(?:{'|'.join(patterns)})$"),
        "outside_origin": chosen.exempt_outside_origins and _from_outside(settings, flights),
    }
    named = (pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items())
    return flights.select(pl.coalesce(named)).to_series()


def _from_outside(settings: Settings, flights: pl.DataFrame) -> pl.Series:
    """By the airport that the source or the network names, and else by where the track begins."""
    region, places = settings.region, airport_catalogue()
    inside = region.contains(places["latitude"].to_numpy(), places["longitude"].to_numpy())
    outside = dict(zip(places["name"], (~inside).tolist(), strict=True))
    first = to_vectors(flights["first_latitude"], flights["first_longitude"])
    by_airport = (
        pl.col(name).replace_strict(outside, default=None, return_dtype=pl.Boolean)
        for name in ("origin_airport", "origin")
    )
    return flights.select(pl.coalesce(*by_airport, pl.Series(near_edge(first, region)))).to_series()
