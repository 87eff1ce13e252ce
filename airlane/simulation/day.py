"""One simulated day: who flies which links, how fast, and with how much delay.

A flight's time on a link is its length at the flight's ground speed, plus a delay whose mean is
`slope_min * flow`. Each day has its own random stream, so it is the same in any range of days.
"""

import heapq
import math
from collections import defaultdict
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from airlane.errors import InputError
from airlane.network.chart import points_of
from airlane.network.sphere import dot, unit
from airlane.simulation.conditions import Conditions
from airlane.simulation.world import World, link_ends
from optim.arrays import Floats, Ints, offsets

DAY_S = 86400
AIRLINES = tuple(f"ZZ{letter}" for letter in "ABCDEFGHJKLM")
HOURLY_SHAPE = np.array([6, 8, 9, 9, 8, 7, 7, 8, 8, 9, 9, 8, 7, 6, 5, 4, 3, 2, 2, 2, 2, 3, 4, 5])
TURNAROUND_S = 45 * 60
DELAY_SHAPE = 16
"""Of the gamma distribution of a flight's delay: its deviation is a quarter of its mean."""

WANDER = 0.003
"""The mean share of its time that a flight loses on any link, whatever the flow."""


class SimulatedDay(NamedTuple):
    flights: pl.DataFrame  # callsign, icao24, origin, destination, flight_level, airspeed_kt
    legs: pl.DataFrame  # flight, seq, link, flow, groundspeed_kt, delay_min, entry_s, exit_s


def simulate_day(
    world: World, conditions: Conditions, day: date, rng: np.random.Generator
) -> SimulatedDay:
    surge = conditions.demand_swing * _busyness(day, rng)
    counts = rng.poisson(world.trips["flights"].to_numpy() * (1 + surge))
    demand = world.trips.select("origin", "destination", flights=counts).filter(counts > 0)
    link, start = _routes(world, demand)
    size = len(start) - 1
    flight = np.repeat(np.arange(size), np.diff(start))

    fleet = rng.standard_normal(size).clip(-2.5, 2.5) - 2 * surge
    airspeed_kt = conditions.speed_kt * (1 + conditions.speed_spread * fleet)
    wind_kt = conditions.wind_kt * (np.array([3 * surge, 0]) + rng.normal(0, 0.4, 2))
    groundspeed_kt = airspeed_kt[flight] + _tailwind_kt(world, wind_kt)[link]
    free_min = world.links["length_nm"].to_numpy()[link] / groundspeed_kt * 60

    slot = _departure_slots(size, rng)
    flow = np.bincount(link)[link]
    if conditions.congestion_period == "hour":
        hour = _entry_times(free_min, flight, start, slot) // 3600
        cell = link * 24 + hour.astype(np.int64)
        flow = np.bincount(cell)[cell] * 24
    queue_min = world.links["slope_min"].to_numpy()[link] * flow
    delay_min = _fixed_delay_min(world, conditions)[link]
    delay_min += queue_min * rng.gamma(DELAY_SHAPE, 1 / DELAY_SHAPE, len(link))
    delay_min += free_min * rng.exponential(WANDER, len(link))

    entry_s = _entry_times(free_min + delay_min, flight, start, slot)
    legs = pl.DataFrame(
        {
            "flight": flight,
            "seq": np.arange(len(link)) - start[flight],
            "link": link,
            "flow": flow,
            "groundspeed_kt": groundspeed_kt,
            "delay_min": delay_min,
            "entry_s": entry_s,
            "exit_s": entry_s + (free_min + delay_min) * 60,
        }
    )
    flights = _flights(world, legs, start, airspeed_kt, rng)
    return SimulatedDay(flights.with_columns(icao24=_fleet(flights, day)), legs)


def _busyness(day: date, rng: np.random.Generator) -> float:
    """From -1 to 1: a season of 120 days, the week, and chance."""
    season, week = (math.sin(math.tau * day.toordinal() / period) for period in (120, 7))
    return 0.4 * season + 0.3 * week + 0.3 * rng.uniform(-1, 1)


def _routes(world: World, demand: pl.DataFrame) -> tuple[Ints, Ints]:
    """The links of all flights in one array, and where each flight's begin."""
    pairs = world.links.select("from_node", "to_node").iter_rows()
    index = {pair: position for position, pair in enumerate(pairs)}
    paths: list[list[int]] = []
    for route in world.choose_routes(demand):
        try:
            paths += [[index[pair] for pair in pairwise(route.nodes)]] * round(route.flights)
        except KeyError as missing:
            raise InputError(f"a chosen route has no link between {missing}") from None
    links = np.fromiter((link for path in paths for link in path), np.int64)
    return links, offsets(np.array([len(path) for path in paths]))


def _tailwind_kt(world: World, wind_kt: Floats) -> Floats:
    """By link, for a wind given towards east and north, whose strength varies with latitude."""
    points = points_of(world.nodes)
    tail, head = (points[end] for end in link_ends(world.nodes, world.links))
    middle, ahead = unit(tail + head), unit(head - tail)
    east = unit(np.cross([0, 0, 1], middle))
    along = wind_kt[0] * dot(ahead, east) + wind_kt[1] * dot(ahead, np.cross(middle, east))
    return along * (0.8 + 0.4 * np.sin(8 * middle[:, 2]))


def _fixed_delay_min(world: World, conditions: Conditions) -> Floats:
    """What a planted intercept adds to the time that the link's length takes."""
    if "intercept_min" not in world.links.columns:
        return np.zeros(world.links.height)
    flying_min = world.links["length_nm"] / conditions.speed_kt * 60
    extra = (world.links["intercept_min"] - flying_min).fill_null(0)
    for link in (extra < -1e-6).arg_true()[:1]:
        name, least = world.links["link_id"][link], flying_min[link]
        raise InputError(f"link {name} takes {least:.2f} minutes to fly, more than its intercept")
    return extra.clip(0).to_numpy()


def _departure_slots(size: int, rng: np.random.Generator) -> Floats:
    """As shares of the time in which a flight can leave."""
    hour = rng.choice(24, size, p=HOURLY_SHAPE / HOURLY_SHAPE.sum())
    return (hour + rng.random(size)) / 24


def _entry_times(time_min: Floats, flight: Ints, start: Ints, slot: Floats) -> Floats:
    """Seconds since midnight. Every flight ends within its day, so a day is one file."""
    elapsed_s = np.concatenate(([0], np.cumsum(time_min * 60)))
    room_s = DAY_S - 1 - np.diff(elapsed_s[start])
    if (room_s < 0).any():
        raise InputError("the planted delays make a flight last longer than a day")
    return (slot * room_s - elapsed_s[start[:-1]])[flight] + elapsed_s[:-1]


def _flights(
    world: World, legs: pl.DataFrame, start: Ints, airspeed_kt: Floats, rng: np.random.Generator
) -> pl.DataFrame:
    first, last, size = legs[start[:-1]], legs[start[1:] - 1], len(airspeed_kt)
    market = 1 / np.arange(1, len(AIRLINES) + 1)
    airline = pl.Series(AIRLINES).gather(rng.choice(len(market), size, p=market / market.sum()))
    flights = pl.DataFrame(
        {
            "airline": airline,
            "origin": world.links["from_node"].gather(first["link"]),
            "destination": world.links["to_node"].gather(last["link"]),
            "departure_s": first["entry_s"],
            "arrival_s": last["exit_s"],
            "flight_level": rng.integers(29, 42, size) * 10,
            "airspeed_kt": airspeed_kt,
        }
    )
    number = pl.int_range(1, pl.len() + 1).over("airline")
    return flights.with_columns(callsign=pl.format("{}{}", "airline", number))


def _fleet(flights: pl.DataFrame, day: date) -> pl.Series:
    """A flight takes an aircraft that its airline has ready at its origin, or else a new one."""
    waiting: dict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
    # Days are independent, so neighbouring days must not share aircraft.
    first = 0xF00000 + day.toordinal() % 4 * 0x30000
    addresses = [""] * flights.height
    ordered = flights.with_row_index().sort("departure_s")
    columns = ("index", "airline", "origin", "destination", "departure_s", "arrival_s")
    for row, airline, origin, destination, leaves, lands in ordered.select(columns).iter_rows():
        parked = waiting[airline, origin]
        ready = parked and parked[0][0] <= leaves
        addresses[row] = heapq.heappop(parked)[1] if ready else f"{first + row:06x}"
        heapq.heappush(waiting[airline, destination], (lands + TURNAROUND_S, addresses[row]))
    return pl.Series(addresses, dtype=pl.String)
