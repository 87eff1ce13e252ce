"""Reads a scenario folder, and refuses a faulty one with the file, the row and the cause."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from airlane.config.section import parse
from airlane.errors import InputError
from airlane.scenario import size
from airlane.scenario.files import RULES_FILE
from airlane.scenario.fuel import cruise_fuel_kg_per_min
from airlane.scenario.model import LoadedScenario, ScenarioRules
from airlane.tabular.table import TextTable, find_table, read_table
from airlane.tabular.toml import read_toml
from optim.builder import Flight, Limit, Link, Node, build_problem
from optim.problem import Kind, Problem, Rules
from optim.rotations import rotation_order
from optim.routing import UNREACHABLE, Routing, build_routing

COLUMNS = {
    "nodes": (("node_id",), ("latitude", "longitude", "fir")),
    "links": (
        ("link_id", "from_node", "to_node", "time_min", "sector_id"),
        ("length_nm", "min_fl", "max_fl", "fuel_kg"),
    ),
    "flights": (
        ("flight_id", "airline", "origin", "destination", "departure"),
        ("delay_weight", "flight_level", "aircraft_class", "previous_flight_id", "turnaround_min"),
    ),
    "capacities": (("kind", "resource_id", "start", "end", "capacity"), ("window_min", "assumed")),
}
"""The required and the optional columns of each table."""


def read_scenario(folder: Path) -> LoadedScenario:
    if not folder.is_dir():
        raise InputError("no such scenario folder", folder)
    rules_file = folder / RULES_FILE
    rules = parse(ScenarioRules, read_toml(rules_file), rules_file)
    size.check_rules(rules, rules_file)
    nodes, links, flights, capacities = (_open(folder, name) for name in COLUMNS)
    problem = build_problem(
        _nodes(nodes),
        _links(links, nodes, rules),
        _flights(flights, nodes, rules),
        _limits(capacities, nodes, links, rules),
        _step_rules(rules),
    )
    _check_rotations(problem, flights)
    size.check_routing_size(problem, folder)
    routing = build_routing(problem)
    _check_routes(problem, routing, flights)
    size.check_horizon(problem, routing, flights)
    return LoadedScenario(rules, problem)


def _open(folder: Path, name: str) -> TextTable:
    if (path := find_table(folder, name)) is None:
        raise InputError(f"the scenario has no {name} table", folder / f"{name}.csv")
    table = read_table(path, *COLUMNS[name])
    size.check_rows(name, table)
    return table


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
    return list(map(Node, _ids(table, "node_id"), latitude, longitude, fir))


def _links(table: TextTable, nodes: TextTable, rules: ScenarioRules) -> list[Link]:
    ids = _ids(table, "link_id")
    tail, head = _ends(table, nodes, "from_node", "to_node")
    steps = _steps(_amount(table, "time_min", required=True), rules).clip(lower_bound=1)
    low, high = _amount(table, "min_fl"), _amount(table, "max_fl")
    table.refuse(high <= low.fill_null(0), "max_fl", "is not above min_fl")
    sector = table.text("sector_id", required=False)
    length, fuel = _amount(table, "length_nm"), _amount(table, "fuel_kg")
    columns = (ids, tail, head, steps, sector, low, high, length, fuel)
    return [Link(*row) for row in zip(*columns, strict=True)]


def _flights(table: TextTable, nodes: TextTable, rules: ScenarioRules) -> list[Flight]:
    ids = _ids(table, "flight_id")
    previous = table.text("previous_flight_id", required=False)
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
        _amount(table, "delay_weight").fill_null(1),
        _amount(table, "flight_level"),
        classes,
        previous,
        _steps(_amount(table, "turnaround_min").fill_null(0), rules),
        [fuel[name] for name in classes],
    )
    return [Flight(*row) for row in zip(*columns, strict=True)]


def _limits(
    table: TextTable, nodes: TextTable, links: TextTable, rules: ScenarioRules
) -> list[Limit]:
    kinds = {kind.label: kind for kind in Kind}
    label = table.text("kind").str.to_lowercase().str.replace_all("[ -]", "_")
    resource = table.text("resource_id")
    table.refuse(~label.is_in(list(kinds)), "kind", f"is not one of {', '.join(kinds)}")
    homes: Sequence[tuple[list[str], TextTable, str]] = (
        (["sector"], links, "sector_id"),
        (["link_load", "link_entry"], links, "link_id"),
        (["departure", "arrival"], nodes, "node_id"),
    )
    for labels, home, column in homes:
        unknown = label.is_in(labels) & ~resource.is_in(home.cells[column].implode())
        table.refuse(unknown, "resource_id", f"is no {column} in {home.path.name}")
    capacity = _amount(table, "capacity", required=True)
    table.refuse(capacity % 1 != 0, "capacity", "is not a whole number")
    window = _steps(_amount(table, "window_min").fill_null(0), rules).clip(lower_bound=1)
    per_step = label.is_in([name for name, kind in kinds.items() if not kind.counts_events])
    cause = "does not apply: this kind limits the flights inside at each step"
    table.refuse(per_step & (window > 1), "window_min", cause)
    start, end = (
        table.times(name, required=False, near=rules.start.date()) for name in ("start", "end")
    )
    table.refuse(end <= start, "end", "is not after start")
    # Rounding up keeps exactly the steps that begin in [start, end).
    first, last = (_since_start(times, rules).ceil().cast(pl.Int64) for times in (start, end))
    assumed = table.truths("assumed", required=False).fill_null(False)
    columns = ([kinds[name] for name in label], resource, capacity, first, last, window, assumed)
    return [Limit(*row) for row in zip(*columns, strict=True)]


def _ids(table: TextTable, column: str) -> pl.Series:
    ids = table.text(column)
    if (repeated := ~ids.is_first_distinct()).any():
        first = (ids == ids.filter(repeated)[0]).arg_true()[0]
        table.refuse(repeated, column, f"is a duplicate of row {table.rows[first]}")
    return ids


def _ends(table: TextTable, nodes: TextTable, start: str, end: str) -> list[pl.Series]:
    ends = [table.text(start), table.text(end)]
    for column, values in zip((start, end), ends, strict=True):
        unknown = ~values.is_in(nodes.cells["node_id"].implode())
        table.refuse(unknown, column, f"is an unknown node: it is not in {nodes.path.name}")
    table.refuse(ends[0] == ends[1], end, f"is the same node as {start}")
    return ends


def _amount(table: TextTable, column: str, *, required: bool = False) -> pl.Series:
    values = table.numbers(column, required=required)
    table.refuse(values < 0, column, "is negative")
    table.refuse(values > 1e9, column, "is above 1,000,000,000")
    return values


def _steps(minutes: pl.Series, rules: ScenarioRules) -> pl.Series:
    return (minutes / (rules.step_s / 60)).round().cast(pl.Int64)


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
