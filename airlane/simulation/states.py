"""A simulated day as OpenSky's history of state vectors, with noise and gaps."""

import numpy as np
import polars as pl

from airlane.geo import FT_PER_M, KT_PER_M_S
from airlane.network.chart import points_of
from airlane.network.sphere import dot, unit
from airlane.simulation.conditions import Conditions
from airlane.simulation.day import DAY_S, SimulatedDay
from airlane.simulation.flying import fly
from airlane.simulation.world import World, link_ends
from optim.arrays import Floats, Ints, offsets

GAP_S = (120, 480)
SPEED_NOISE_KT = 1.0


def state_vectors(
    world: World,
    conditions: Conditions,
    day: SimulatedDay,
    midnight_s: int,
    rng: np.random.Generator,
) -> pl.DataFrame:
    flight, time_s = _sightings(day.flights, conditions, rng)
    legs = {name: day.legs[name].to_numpy() for name in day.legs.columns}
    leg = np.searchsorted(legs["flight"] * DAY_S + legs["exit_s"], flight * DAY_S + time_s)
    in_time_order = np.argsort(time_s, kind="stable")
    flight, time_s, leg = flight[in_time_order], time_s[in_time_order], leg[in_time_order]

    latitude, longitude, track = _places(world, legs, leg, time_s)
    north_nm, east_nm = (
        rng.normal(0, conditions.offset_nm, day.flights.height)[flight]
        + rng.standard_normal(len(leg), np.float32) * conditions.noise_nm
        for _ in range(2)
    )
    longitude += east_nm / 60 / np.cos(np.radians(latitude))
    speed_error_kt = SPEED_NOISE_KT * rng.standard_normal(len(leg), np.float32)
    speed_kt = legs["groundspeed_kt"][leg] + speed_error_kt
    aircraft = day.flights.select(
        "icao24",
        pl.col("callsign").str.pad_end(8),
        altitude_m=(pl.col("flight_level") * 100 / FT_PER_M).round(2),
    )[flight]
    time = pl.lit(pl.Series(time_s + midnight_s))
    return aircraft.select(
        time=time,
        icao24="icao24",
        lat=(latitude + north_nm / 60).clip(-90, 90).round(5),
        lon=((longitude + 180) % 360 - 180).round(5),
        velocity=(speed_kt / KT_PER_M_S).round(2),
        heading=track.round(2),
        vertrate=pl.lit(0.0),
        callsign="callsign",
        onground=pl.lit(False),
        alert=pl.lit(False),
        spi=pl.lit(False),
        squawk=pl.lit("2000"),
        baroaltitude="altitude_m",
        geoaltitude="altitude_m",
        lastposupdate=time.cast(pl.Float64),
        lastcontact=time.cast(pl.Float64),
        synthetic=pl.lit(True),
    )


def _sightings(
    flights: pl.DataFrame, conditions: Conditions, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The flight and the second of each position, by flight and then time."""
    leaves, lands = flights["departure_s"].to_numpy(), flights["arrival_s"].to_numpy()
    first = np.ceil(leaves / conditions.interval_s).astype(np.int64)
    counts = np.ceil(lands / conditions.interval_s).astype(np.int64) - first
    flight = np.repeat(np.arange(flights.height), counts)
    tick = np.arange(len(flight)) + (first - offsets(counts)[:-1])[flight]
    time_s = tick * conditions.interval_s

    gap_s = rng.uniform(*GAP_S, flights.height)
    gap_s *= rng.random(flights.height) < conditions.gap_share
    lost = rng.uniform(leaves, lands)
    # A gap at the end of a track would shorten the flight, and leave no trace of its true route.
    found = np.minimum(lost + gap_s, lands - conditions.interval_s)
    lost = np.maximum(lost, leaves + conditions.interval_s)
    seen = (time_s <= lost[flight]) | (time_s >= found[flight])
    return flight[seen], time_s[seen]


def _places(
    world: World, legs: dict[str, np.ndarray], leg: Ints, time_s: Ints
) -> tuple[Floats, Floats, Floats]:
    points, link = points_of(world.nodes), legs["link"]
    tail, head = (points[end] for end in link_ends(world.nodes, world.links))
    ahead = unit(head - tail * dot(tail, head)[:, None])
    extra_nm = legs["delay_min"] * legs["groundspeed_kt"] / 60
    progress = (time_s - legs["entry_s"][leg]) / (legs["exit_s"] - legs["entry_s"])[leg]
    length_nm = world.links["length_nm"].to_numpy()[link]
    return fly(tail[link], ahead[link], length_nm, extra_nm, leg, progress)
