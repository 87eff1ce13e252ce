"""Checked columns of a scenario's tables."""

from pathlib import Path

import polars as pl

from airlane.errors import InputError
from airlane.scenario import size
from airlane.scenario.model import ScenarioRules
from airlane.tabular.table import TextTable, find_table, read_table

COLUMNS = {
    "nodes": (("node_id",), ("latitude", "longitude", "fir")),
    "links": (
        ("link_id", "from_node", "to_node", "time_min", "sector_id"),
        ("length_nm", "min_fl", "max_fl", "fuel_kg"),
    ),
    "flights": (
        ("flight_id", "airline", "origin", "destination", "departure"),
        (
            *("delay_weight", "flight_level", "aircraft_class", "previous_flight_id"),
            *("turnaround_min", "exempt", "callsign"),
        ),
    ),
    "capacities": (
        ("kind", "resource_id", "start", "end", "capacity"),
        ("window_min", "stride_min", "assumed", "regulation_id"),
    ),
    "options": (
        ("flight_id", "option_id", "duration_min", "cost", "change"),
        ("extra_distance_nm", "extra_fuel_kg", "fuel_kg", "description"),
    ),
    "crossings": (("flight_id", "option_id", "sector_id", "entry_min", "exit_min"), ()),
    "option_legs": (("flight_id", "option_id", "seq", "link_id", "entry_min", "exit_min"), ()),
    "volumes": (("volume_id", "sector_id"), ()),
    "sectors": (("sector_id",), ("fir",)),
}
"""The required and the optional columns of each table."""


def open_table(folder: Path, name: str, *, required: bool = True) -> TextTable:
    """An optional table that is absent has no rows."""
    path = find_table(folder, name)
    if path is None and required:
        raise InputError(f"the scenario has no {name} table", folder / f"{name}.csv")
    if path is None:
        cells = pl.DataFrame(schema=dict.fromkeys(sum(COLUMNS[name], ()), pl.String))
        return TextTable(folder / f"{name}.csv", cells, pl.Series(dtype=pl.Int64))
    table = read_table(path, *COLUMNS[name])
    size.check_rows(name, table)
    return table


def distinct(table: TextTable, column: str, *within: str) -> pl.Series:
    """A column of ids. None may repeat among the rows that agree on the columns `within`."""
    ids = table.text(column)
    keys = pl.DataFrame([ids, *map(table.text, within)]).to_struct()
    if (repeated := ~keys.is_first_distinct()).any():
        first = (keys == keys.filter(repeated).head(1)).arg_true()[0]
        table.refuse(repeated, column, f"is a duplicate of row {table.rows[first]}")
    return ids


def amount(table: TextTable, column: str, *, required: bool = False) -> pl.Series:
    values = table.numbers(column, required=required)
    table.refuse(values < 0, column, "is negative")
    table.refuse(values > 1e9, column, "is above 1,000,000,000")
    return values


def in_steps(minutes: pl.Series, rules: ScenarioRules) -> pl.Series:
    return (minutes / (rules.step_s / 60)).round().cast(pl.Int64)
