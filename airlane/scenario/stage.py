"""The scenario stage: turns the day's registered flights into the planners' input."""

from datetime import UTC, datetime, time

import polars as pl

from airlane.config.settings import Settings
from airlane.network.in_force import required_network_id
from airlane.network.versions import load_network
from airlane.scenario.limits import (
    assumed_airport_limits,
    assumed_sector_limits,
    declared_limits,
    on_grid,
    window_lengths,
    with_assumed,
)
from airlane.scenario.model import ScenarioRules
from airlane.scenario.schedule import schedule_flights, time_of, with_rotations
from airlane.scenario.timing import coarsest_step, path_times, timed_links, whole_steps
from airlane.scenario.writer import withdraw_scenario, write_scenario
from airlane.store.draft import Draft
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.airspace import (
    CAPACITIES,
    LINK_SECTORS,
    NODE_FIRS,
    SCENARIO_FLIGHTS,
    SECTORS,
    UNUSED_CAPACITIES,
)
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS


def build_scenario(settings: Settings, store: TableStore, draft: Draft) -> None:
    known = store.read(FLIGHTS, draft.partition).select(
        "flight_id", "icao24", "airline", "flight_level", "synthetic"
    )
    flights = known.join(store.read(FLIGHT_ROUTES, draft.partition), on="flight_id")
    verdicts = flights.select(
        "network_id", "flight_id", included=pl.col("rejected").is_null(), reason="rejected"
    )
    if verdicts["included"].any():
        details = _write_day(settings, store, draft, flights.filter(verdicts["included"]))
        verdicts = verdicts.join(details, on="flight_id", how="left")
    else:
        withdraw_scenario(draft)
        for table in (CAPACITIES, UNUSED_CAPACITIES):
            draft.write(table, table.empty())
    complete = pl.concat([SCENARIO_FLIGHTS.empty(), verdicts], how="diagonal")
    draft.write(SCENARIO_FLIGHTS, complete.sort("flight_id"))


def _write_day(
    settings: Settings, store: TableStore, draft: Draft, flights: pl.DataFrame
) -> pl.DataFrame:
    """Write the scenario and its capacities, and give each flight's times in it."""
    partition, airspace, chosen = draft.partition, settings.airspace, settings.scenario
    network_id = required_network_id(settings, store, partition.date)
    traversals = store.read(TRAVERSALS, partition)
    nodes, links = _mapped_network(settings, store, partition, network_id)
    links = timed_links(links, traversals)
    midnight = datetime.combine(partition.date, time(), UTC)
    declared = declared_limits(settings, midnight, nodes, links, store.read(SECTORS, partition))

    windows = window_lengths(airspace, declared, nodes)
    step_s = chosen.step_s or coarsest_step(links, traversals, chosen.rounding_tolerance, windows)
    rules = ScenarioRules(
        **chosen.model_dump(include=set(ScenarioRules.model_fields) - {"step_s"}),
        start=midnight,
        step_s=step_s,
        network_id=network_id,
        synthetic=flights["synthetic"].any(),
    )
    flights, legs = schedule_flights(flights, links, settings.region, rules)
    turnaround_steps = round(chosen.turnaround_min * 60 / step_s) if chosen.rotations else None
    flights = with_rotations(flights, turnaround_steps)

    limits, unused = on_grid(declared, links, rules)
    if airspace.assumes:
        in_sectors = assumed_sector_limits(airspace, links, traversals, legs, rules)
        at_airports = assumed_airport_limits(airspace, nodes, flights, step_s)
        limits = with_assumed(limits, pl.concat([in_sectors, at_airports]))

    draft.write(CAPACITIES, limits)
    draft.write(UNUSED_CAPACITIES, unused)
    write_scenario(draft, rules, _tables(nodes, links, flights, rules) | {"capacities": limits})
    fastest_min = pl.col("fastest_steps") * step_s / 60
    scheduled = flights.select("flight_id", "previous_flight_id", fastest_min=fastest_min)
    return scheduled.join(path_times(links, traversals, step_s), on="flight_id")


def _mapped_network(
    settings: Settings, store: TableStore, partition: Partition, network_id: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The nodes with their FIRs, and the links with their sectors."""
    network = load_network(settings, store, network_id)
    firs = store.read(NODE_FIRS, partition).select("node_id", "fir")
    sectors = store.read(LINK_SECTORS, partition).select("link_id", "sector_id")
    return (
        network.nodes.join(firs, on="node_id", how="left", maintain_order="left"),
        network.links.join(sectors, on="link_id", how="left", maintain_order="left"),
    )


def _tables(
    nodes: pl.DataFrame, links: pl.DataFrame, flights: pl.DataFrame, rules: ScenarioRules
) -> dict[str, pl.DataFrame]:
    def minutes(steps: pl.Expr) -> pl.Expr:
        return (steps * rules.step_s / 60).round(6)

    return {
        "nodes": nodes.select("node_id", pl.col("latitude", "longitude").round(6), "fir"),
        "links": links.select(
            pl.col("link_id", "from_node", "to_node"),
            minutes(whole_steps(pl.col("time_min"), rules.step_s)),
            "sector_id",
            pl.col("length_nm").round(3),
            pl.col("min_fl", "max_fl"),
        ),
        "flights": flights.select(
            pl.col("flight_id", "airline", "origin", "destination"),
            time_of(pl.col("departure_step"), rules).alias("departure"),
            pl.col("flight_level", "previous_flight_id"),
            turnaround_min=minutes(pl.col("turnaround_steps")),
        ),
    }
