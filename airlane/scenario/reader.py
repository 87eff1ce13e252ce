"""Reads a scenario folder, and refuses a faulty one with the file, the row and the cause."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from airlane.config.section import parse
from airlane.errors import InputError
from airlane.scenario import size
from airlane.scenario.cells import amount, distinct, in_steps, open_table
from airlane.scenario.files import RULES_FILE
from airlane.scenario.fuel import cruise_fuel_kg_per_min
from airlane.scenario.listing_reader import ListingReader
from airlane.scenario.model import LoadedScenario, ScenarioRules
from airlane.tabular.table import TextTable, find_table
from airlane.tabular.toml import read_toml
from optim.builder import Flight, Limit, Link, Node, build_problem
from optim.problem import NETWORK_KINDS, Kind, Problem, Rules
from optim.rotations import rotation_order
from optim.routing import UNREACHABLE, Routing, build_routing

_LISTED_ONLY = "needs a listed scenario, which is one with an options table"


def read_scenario(folder: Path) -> LoadedScenario:
    if not folder.is_dir():
        raise InputError("no such scenario folder", folder)
    any_case = (path for path in sorted(folder.iterdir())[::-1] if path.name.lower() == RULES_FILE)
    rules_file = next(any_case, folder / RULES_FILE)
    rules = parse(ScenarioRules, read_toml(rules_file), rules_file)
    size.check_rules(rules, rules_file)
    listed = find_table(folder, "options") is not None
    nodes, links = (open_table(folder, name, required=not listed) for name in ("nodes", "links"))
    flights, capacities = open_table(folder, "flights"), open_table(folder, "capacities")
    options = ListingReader(folder, rules, links) if listed else None
    sectors = options.sectors if options else []

    places, ways = _nodes(nodes), _links(links, nodes, rules)
    schedule = _flights(flights, None if listed else nodes, rules)
    ends = {name for flight in schedule for name in (flight.origin, flight.destination)}
    places += map(Node, sorted(ends - {node.id for node in places}))
    resources = {
        "sector": [*(each.id for each in sectors), *(each.sector for each in ways if each.sector)],
        "link": [each.id for each in ways],
        "node": [each.id for each in places],
    }
    homes = {
        "sector": "sector or volume of the scenario"
        if listed
        else f"sector_id in {links.path.name}",
        "link": f"link_id in {links.path.name}",
        "node": "origin, destination or node" if listed else f"node_id in {nodes.path.name}",
    }
    limits = _limits(capacities, resources, homes, rules)
    problem = build_problem(places, ways, schedule, limits, _step_rules(rules), sectors)
    _check_rotations(problem, flights)
    if options:
        listing = options.listing(problem, flights)
        problem = replace(problem, listing=listing)
        longest = np.maximum.reduceat(listing.duration, listing.reference)
    else:
        _refuse_listed_features(problem, folder, flights, capacities)
        size.check_routing_size(problem, folder)
        routing = build_routing(problem)
        _check_routes(problem, routing, flights)
        longest = routing.fastest + problem.rules.max_airborne
    size.check_horizon(problem, longest, flights)
    return LoadedScenario(rules, problem)


def _refuse_listed_features(
    problem: Problem, folder: Path, flights: TextTable, capacities: TextTable
) -> None:
    limits = problem.limits
    flights.refuse(pl.Series(problem.flights.exempt), "exempt", _LISTED_ONLY)
    capacities.refuse(pl.Series(~np.isin(limits.kind, NETWORK_KINDS)), "kind", _LISTED_ONLY)
    capacities.refuse(pl.Series(limits.stride != limits.window), "stride_min", _LISTED_ONLY)
    for name in ("crossings", "option_legs", "volumes"):
        if path := find_table(folder, name):
            raise InputError(_LISTED_ONLY, path)


def _step_rules(rules: ScenarioRules) -> Rules:
    def within(minutes: float) -> int:
        return math.floor(minutes * 60 / rules.step_s + 1e-9)

    return Rules(
        step_min=rules.step_s / 60,
        start_step=0,
        max_ground=within(rules.max_ground_min),
        max_airborne=within(rules.max_airborne_min),
        max_advance=within(rules.max_advance_min),
        airborne_factor=rules.airborne_factor,
        cancel_cost=rules.cancel_cost,
    )


def _nodes(table: TextTable) -> list[Node]:
    latitude, longitude = (
        table.numbers(name, required=False) for name in ("latitude", "longitude")
    )
    table.refuse(latitude.abs() > 90, "latitude", "is beyond 90 degrees")
    table.refuse(longitude.abs() > 180, "longitude", "is beyond 180 degrees")
    fir = table.text("fir", required=False)
    return list(map(Node, distinct(table, "node_id"), latitude, longitude, fir))


def _links(table: TextTable, nodes: TextTable, rules: ScenarioRules) -> list[Link]:
    ids = distinct(table, "link_id")
    tail, head = _ends(table, nodes, "from_node", "to_node")
    steps = in_steps(amount(table, "time_min", required=True), rules).clip(lower_bound=1)
    low, high = amount(table, "min_fl"), amount(table, "max_fl")
    table.refuse(high <= low.fill_null(0), "max_fl", "is not above min_fl")
    sector = table.text("sector_id", required=False)
    length, fuel = amount(table, "length_nm"), amount(table, "fuel_kg")
    columns = (ids, tail, head, steps, sector, low, high, length, fuel)
    return [Link(*row) for row in zip(*columns, strict=True)]


def _flights(table: TextTable, nodes: TextTable | None, rules: ScenarioRules) -> list[Flight]:
    ids = distinct(table, "flight_id")
    previous = table.references("previous_flight_id", ids, required=False)
    table.refuse(~previous.is_in(ids.implode()), "previous_flight_id", "is no flight_id")
    classes = table.text("aircraft_class", required=False).fill_null("")
    fuel = {name: cruise_fuel_kg_per_min(name) for name in classes.unique()}
    columns = (
        ids,
        *_ends(table, nodes, "origin", "destination"),
        _since_start(table.times("departure", near=rules.start.date()), rules)
        .round()
        .cast(pl.Int64),
        table.text("airline"),
        amount(table, "delay_weight").fill_null(1),
        amount(table, "flight_level"),
        classes,
        previous,
        in_steps(amount(table, "turnaround_min").fill_null(0), rules),
        [fuel[name] for name in classes],
        table.truths("exempt", required=False).fill_null(False),
        table.text("callsign", required=False),
    )
    return [Flight(*row) for row in zip(*columns, strict=True)]


def _limits(
    table: TextTable, resources: dict[str, list[str]], homes: dict[str, str], rules: ScenarioRules
) -> list[Limit]:
    """`resources` and `homes` give, by a kind's place, the known names and where they stand."""
    kinds = {kind.label: kind for kind in Kind}
    label = table.text("kind").str.to_lowercase().str.replace_all("[ -]", "_")
    resource = table.text("resource_id")
    table.refuse(~label.is_in(list(kinds)), "kind", f"is not one of {', '.join(kinds)}")
    for place, names in resources.items():
        own = label.is_in([name for name, kind in kinds.items() if kind.place == place])
        unknown = own & ~resource.is_in(pl.Series(names, dtype=pl.String).implode())
        table.refuse(unknown, "resource_id", f"is no {homes[place]}")
    capacity = amount(table, "capacity", required=True)
    table.refuse(capacity % 1 != 0, "capacity", "is not a whole number")
    window = in_steps(amount(table, "window_min").fill_null(0), rules).clip(lower_bound=1)
    per_step = label.is_in([name for name, kind in kinds.items() if not kind.has_window])
    cause = "does not apply: this kind limits the flights inside at each step"
    table.refuse(per_step & (window > 1), "window_min", cause)
    stride = in_steps(amount(table, "stride_min").fill_null(0), rules)
    table.refuse(per_step & (stride > 1), "stride_min", cause)
    start, end = (
        table.times(name, required=False, near=rules.start.date()) for name in ("start", "end")
    )
    table.refuse(end <= start, "end", "is not after start")
    # Rounding up keeps exactly the steps that begin in [start, end).
    first, last = (_since_start(times, rules).ceil().cast(pl.Int64) for times in (start, end))
    assumed = table.truths("assumed", required=False).fill_null(False)
    columns = ([kinds[name] for name in label], resource, capacity, first, last, window, assumed)
    regulation = table.text("regulation_id", required=False)
    return [Limit(*row) for row in zip(*columns, stride, regulation, strict=True)]


def _ends(table: TextTable, nodes: TextTable | None, start: str, end: str) -> list[pl.Series]:
    """Without `nodes` they are plain names."""
    ends = [table.text(start), table.text(end)]
    if nodes is None:
        return ends
    for column, values in zip((start, end), ends, strict=True):
        unknown = ~values.is_in(nodes.cells["node_id"].implode())
        table.refuse(unknown, column, f"is an unknown node: it is not in {nodes.path.name}")
    table.refuse(ends[0] == ends[1], end, f"is the same node as {start}")
    return ends


def _since_start(times: pl.Series, rules: ScenarioRules) -> pl.Series:
    micros = times.dt.epoch("us") - round(rules.start.timestamp() * 1e6)
    return (micros / (rules.step_s * 1e6)).round(9)


def _check_rotations(problem: Problem, table: TextTable) -> None:
    flights = problem.flights
    reached = rotation_order(flights.previous, flights.departure)
    if len(reached) == problem.n_flights:
        return
    walk = [int(np.setdiff1d(np.arange(problem.n_flights), reached)[0])]
    while (earlier := int(flights.previous[walk[-1]])) not in walk:
        walk.append(earlier)
    cycle = [*walk[walk.index(earlier) :], earlier]
    table.fail(earlier, f"a cycle of previous flights: {' after '.join(flights.ids[cycle])}")


def _check_routes(problem: Problem, routing: Routing, table: TextTable) -> None:
    flights, names = problem.flights, problem.nodes.ids
    for flight in np.flatnonzero(routing.fastest >= UNREACHABLE)[:1]:
        origin, destination = names[flights.origin[flight]], names[flights.destination[flight]]
        level = "" if np.isnan(flights.level[flight]) else f" at level {flights.level[flight]:g}"
        cause = f"destination {destination!r} is unreachable from {origin!r}{level}"
        table.fail(int(flight), cause)
