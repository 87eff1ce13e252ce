"""A day's flights as they were flown, with the airspace and the network around them."""

from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from airlane.airspace.blocks import Block
from airlane.airspace.crossings import sector_stays
from airlane.airspace.stage import stored_blocks
from airlane.airspace.trajectory import Trajectory, midnight_of, read_trajectories
from airlane.config.settings import Settings
from airlane.network.airports import airports_under
from airlane.scenario.listed.course import NO_LEGS, Course, Legs
from airlane.scenario.listed.exemptions import exemptions
from airlane.scenario.model import ScenarioRules
from airlane.scenario.network import mapped_network
from airlane.scenario.schedule import day_rules, with_rotations
from airlane.scenario.timing import timed_links
from airlane.store.schema import TEXT, Partition
from airlane.store.store import TableStore
from airlane.store.tables.airspace import SECTORS, VOLUMES
from airlane.store.tables.registration import TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS
from optim.arrays import offsets

OFF_NETWORK = "OFF_NETWORK"
"""The origin or destination of a flight that has no path, unless it is seen at an airport."""


@dataclass(frozen=True)
class FlownDay:
    rules: ScenarioRules
    flights: pl.DataFrame  # `track` is a flight's place in `references`; copies share one
    references: list[Course]
    stays: pl.DataFrame  # track, sector_id, entry, exit: in steps since midnight
    blocks: list[Block]
    sectors: pl.DataFrame  # sector_id, fir
    volumes: pl.DataFrame
    nodes: pl.DataFrame
    links: pl.DataFrame  # `fileable` where the direction is published or was flown
    forgotten: int  # flights from the day before that are left out, for want of their positions


def read_day(settings: Settings, store: TableStore, day: Partition, network_id: str) -> FlownDay:
    in_the_air, tracks = _flights_in_the_air(store, day)
    flights = in_the_air.filter(pl.col("flight_id").is_in(list(tracks)))
    traversals, sectors = store.read(TRAVERSALS, day), store.read(SECTORS, day)
    nodes, links = mapped_network(settings, store, day, network_id)
    seen = traversals.filter(pl.col("observed") >= 0.5)["link_id"].implode()
    fileable = pl.col("airway").is_not_null() | pl.col("link_id").is_in(seen)
    links = timed_links(links, traversals).with_columns(fileable=fileable)

    step_s = settings.scenario.listed_step_s
    rules = day_rules(settings.scenario, day, step_s, network_id, flights)
    trajectories = [tracks[name] for name in flights["flight_id"]]
    ends = np.array([each.steps_spanned(step_s) for each in trajectories])
    flown = pl.concat([_past_midnight(store, day, network_id, flights), traversals])
    flights = _with_places(flights, flown, nodes, links).with_columns(
        track=pl.int_range(pl.len()),
        departure_step=ends[:, 0],
        fastest_steps=ends[:, 1] - ends[:, 0],
    )
    flights = flights.with_columns(exemption=exemptions(settings, flights, rules.start))
    flights = with_rotations(flights, settings.scenario.turnaround_steps(step_s))
    paths, blocks = _paths(flown, links, rules), stored_blocks(sectors)
    references = [
        _reference(trajectory, paths.get(name, NO_LEGS))
        for name, trajectory in zip(flights["flight_id"], trajectories, strict=True)
    ]
    stays = sector_stays(blocks, settings.region, trajectories, step_s)
    return FlownDay(
        rules,
        flights,
        references,
        stays.rename({"trajectory": "track"}),
        blocks,
        sectors.select("sector_id", "fir").unique("sector_id").sort("sector_id"),
        store.read(VOLUMES, day),
        nodes,
        links,
        in_the_air.height - flights.height,
    )


def _flights_in_the_air(
    store: TableStore, day: Partition
) -> tuple[pl.DataFrame, dict[str, Trajectory]]:
    """The day's own flights, and those of the day before that are still flying at midnight."""
    midnight, eve = midnight_of(day), _eve(day)
    earlier = store.read(FLIGHTS, eve).filter(pl.col("last_time") > midnight)
    tracks = dict(read_trajectories(store, day, midnight))
    if earlier.height:
        tracks |= dict(read_trajectories(store, eve, midnight, earlier["flight_id"]))
    flights = pl.concat([earlier, store.read(FLIGHTS, day)])
    return flights.sort("first_time", "flight_id"), tracks


def _eve(day: Partition) -> Partition:
    return replace(day, date=day.date - timedelta(1))


def _past_midnight(
    store: TableStore, day: Partition, network_id: str, flights: pl.DataFrame
) -> pl.DataFrame:
    """What is left of the paths of the day before's flights, if the network is still the same."""
    left = store.read(TRAVERSALS, _eve(day)).filter(
        pl.col("exit") > midnight_of(day), network_id=network_id
    )
    return left.join(flights, on="flight_id", how="semi")


def _with_places(
    flights: pl.DataFrame, traversals: pl.DataFrame, nodes: pl.DataFrame, links: pl.DataFrame
) -> pl.DataFrame:
    """The `origin` and `destination` are the ends of the flight's path, if it has one."""
    legs = traversals.select("flight_id", "seq", "link_id").join(links, on="link_id").sort("seq")
    ends = legs.group_by("flight_id").agg(
        origin=pl.first("from_node"), destination=pl.last("to_node")
    )
    flights = flights.join(ends, on="flight_id", how="left", maintain_order="left")
    for place, end in (("origin", "first"), ("destination", "last")):
        seen = flights.select(f"{end}_{name}" for name in ("latitude", "longitude", "altitude_ft"))
        airport = pl.Series(airports_under(nodes, *seen.to_numpy().T), dtype=TEXT)
        flights = flights.with_columns(pl.coalesce(place, airport, pl.lit(OFF_NETWORK)))
    return flights


def _paths(traversals: pl.DataFrame, links: pl.DataFrame, rules: ScenarioRules) -> dict[str, Legs]:
    ordered = traversals.sort("flight_id", "seq")
    link = ordered["link_id"].cast(pl.Enum(links["link_id"])).to_physical().cast(pl.Int64)
    entry, exit_ = (
        (ordered[event] - rules.start).dt.total_microseconds().to_numpy() / 1e6
        for event in ("entry", "exit")
    )
    runs = ordered["flight_id"].rle().struct.unnest()
    bounds = pairwise(offsets(runs["len"].to_numpy()))
    return {
        name: Legs(link[first:end].to_numpy(), np.append(entry[first:end], exit_[end - 1]))
        for name, (first, end) in zip(runs["value"], bounds, strict=True)
    }


def _reference(trajectory: Trajectory, legs: Legs) -> Course:
    """A path can begin and end beyond its track, or short of it. The legs take the track's time."""
    if not len(legs.link):
        return Course(trajectory)
    first, last = trajectory.time_s[[0, -1]]
    time_s = np.concatenate(([first], legs.time_s[1:-1].clip(first, last), [last]))
    return Course(trajectory, Legs(legs.link, time_s))
