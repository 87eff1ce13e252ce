"""Writes a day's scenario in the network form, where a flight may take any path."""

import polars as pl

from airlane.airspace.assumed import airport_capacities, sector_capacities
from airlane.airspace.trajectory import midnight_of
from airlane.config.airspace import AirspaceSettings
from airlane.config.settings import Settings
from airlane.network.in_force import required_network_id
from airlane.scenario.limits import declared_limits, on_grid, with_assumed
from airlane.scenario.model import ScenarioRules
from airlane.scenario.network import mapped_network, network_tables
from airlane.scenario.schedule import (
    day_rules,
    flights_table,
    schedule_flights,
    step_of,
    with_rotations,
)
from airlane.scenario.timing import coarsest_step, path_times, timed_links
from airlane.scenario.writer import write_scenario
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, SECTORS, UNUSED_CAPACITIES
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS
from optim.problem import Kind


def write_free_day(settings: Settings, store: TableStore, draft: Draft) -> pl.DataFrame:
    """Write the scenario of the registered flights, and give each one's times in it."""
    partition, airspace, chosen = draft.partition, settings.airspace, settings.scenario
    if chosen.exempt_airlines or chosen.exempt_callsigns or chosen.exempt_outside_origins:
        draft.warn('No flight is exempt, since exemptions need scenario.routes = "listed".')
    known = store.read(FLIGHTS, partition).select(
        "flight_id", "icao24", "airline", "flight_level", "synthetic", "trajectory_basis"
    )
    routes = store.read(FLIGHT_ROUTES, partition).filter(pl.col("rejected").is_null())
    flights = known.join(routes, on="flight_id")
    network_id = required_network_id(settings, store, partition.date)
    traversals = store.read(TRAVERSALS, partition)
    nodes, links = mapped_network(settings, store, partition, network_id)
    links = timed_links(links, traversals)
    sectors = store.read(SECTORS, partition)
    declared = declared_limits(settings, midnight_of(partition), nodes, links, sectors)

    windows = window_lengths(airspace, declared, nodes)
    step_s = chosen.step_s or coarsest_step(links, traversals, chosen.rounding_tolerance, windows)
    rules = day_rules(chosen, partition, step_s, network_id, flights)
    flights, legs = schedule_flights(flights, links, settings.region, rules)
    flights = with_rotations(flights, chosen.turnaround_steps(step_s))

    in_use = links["sector_id"].drop_nulls().to_list()
    limits, unused = on_grid(declared, in_use, "sector_has_no_link", rules)
    if airspace.assumes:
        in_sectors = assumed_sector_limits(airspace, links, traversals, legs, rules)
        at_airports = assumed_airport_limits(airspace, nodes, flights, step_s)
        limits = with_assumed(limits, pl.concat([in_sectors, at_airports]))

    draft.write(CAPACITIES, limits)
    draft.write(UNUSED_CAPACITIES, unused)
    tables = {"flights": flights_table(flights, rules), "capacities": limits}
    write_scenario(draft, rules, network_tables(nodes, links, rules) | tables)
    fastest_min = pl.col("fastest_steps") * step_s / 60
    scheduled = flights.select("flight_id", "previous_flight_id", fastest_min=fastest_min)
    return scheduled.join(path_times(links, traversals, step_s), on="flight_id")


def window_lengths(
    airspace: AirspaceSettings, declared: pl.DataFrame, nodes: pl.DataFrame
) -> list[float]:
    """In minutes, of all the windows that the scenario's limits will have."""
    at_airports = airspace.assumes and (nodes["kind"] == "airport").any()
    return [*declared["window_min"].drop_nulls(), *[airspace.assumed_window_min] * at_airports]


def assumed_sector_limits(
    airspace: AirspaceSettings,
    links: pl.DataFrame,
    traversals: pl.DataFrame,
    scheduled_legs: pl.DataFrame,
    rules: ScenarioRules,
) -> pl.DataFrame:
    """From the load as flown, or as scheduled on the fastest routes where that is higher.

    Otherwise a sector that real traffic avoids would be swamped by the schedule alone.
    """
    flown_legs = traversals.select(
        "link_id",
        *(
            step_of(pl.col(event), rules).round().clip(0).cast(pl.Int64).alias(f"{event}_step")
            for event in ("entry", "exit")
        ),
    )
    # Every link counts once with no time on it, so that a sector without traffic has a limit too.
    idle = links.select("link_id", entry_step=pl.lit(0, pl.Int64), exit_step=pl.lit(0, pl.Int64))
    sectors = links.select("link_id", "sector_id")
    loads = [legs.join(sectors, on="link_id") for legs in (idle, flown_legs, scheduled_legs)]
    return sector_capacities(loads, airspace)


def assumed_airport_limits(
    airspace: AirspaceSettings, nodes: pl.DataFrame, flights: pl.DataFrame, step_s: int
) -> pl.DataFrame:
    airports = nodes.filter(kind="airport").select("node_id")
    departure = pl.col("departure_step")
    events = {
        Kind.DEPARTURE: flights.select(node_id="origin", step=departure),
        Kind.ARRIVAL: flights.select(
            node_id="destination", step=departure + pl.col("fastest_steps")
        ),
    }
    return pl.concat(
        airport_capacities(kind.label, each.join(airports, on="node_id"), step_s, airspace)
        for kind, each in events.items()
    )
