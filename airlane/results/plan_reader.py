"""Reads back the plan that `airlane solve` wrote, or one that a user made in its form."""

from pathlib import Path

import numpy as np
import polars as pl

from airlane.errors import InputError
from airlane.scenario.model import LoadedScenario
from airlane.store.schema import BOOL, TEXT, TIME, Table
from airlane.store.tables.plans import PLAN_FLIGHTS, PLAN_LEGS
from optim.arrays import NONE, Array, Ints, offsets
from optim.audit import audit
from optim.plan import AnyPlan, ListedPlan, Plan
from optim.problem import Kind


def read_plan(scenario: LoadedScenario, folder: Path) -> AnyPlan:
    """It may exceed limits, but must keep the scenario's other rules."""
    problem, path = scenario.problem, folder / "plan_flights.parquet"
    columns = ["flight_id", "cancelled", *["option_id", "departure"] * bool(problem.listing)]
    rows = _read(path, PLAN_FLIGHTS, columns)
    flight = _positions(rows["flight_id"], problem.flights.ids, path)
    count = np.bincount(flight, minlength=problem.n_flights)
    if len(odd := np.flatnonzero(count != 1)):
        cause = f"has {count[odd[0]]} rows for the flight {problem.flights.ids[odd[0]]!r}, not one"
        raise InputError(cause, path)
    rows = rows[np.argsort(flight)].with_columns(pl.col("cancelled").fill_null(False))
    plan = _listed(scenario, rows, path) if problem.listing else _routed(scenario, rows, folder)
    limits = {kind.label for kind in Kind}
    if faults := [each for each in audit(problem, plan).faults if each.rule not in limits]:
        raise InputError(f"is no plan of this scenario: {faults[0]}", folder)
    return plan


def _listed(scenario: LoadedScenario, rows: pl.DataFrame, path: Path) -> ListedPlan:
    listing, flown = scenario.problem.listing, ~rows["cancelled"].to_numpy()
    assert listing is not None
    owners, rows = scenario.problem.flights.ids[listing.flight], rows.filter(flown)
    known = pl.DataFrame([_text("flight_id", owners), _text("option_id", listing.ids)])
    rows = rows.join(
        known.with_row_index(), ["flight_id", "option_id"], "left", maintain_order="left"
    )
    if len(unknown := rows.filter(pl.col("index").is_null())):
        cause = f"the scenario gives it no option {unknown['option_id'][0]!r}"
        raise InputError(cause, path, f"flight {unknown['flight_id'][0]!r}")
    option, departure, arrival = np.full((3, len(flown)), NONE)
    option[flown], departure[flown] = rows["index"], _steps(scenario, rows, "departure", path)
    arrival[flown] = departure[flown] + listing.duration[option[flown]]
    return ListedPlan(option, departure, arrival)


def _routed(scenario: LoadedScenario, flights: pl.DataFrame, folder: Path) -> Plan:
    problem, path = scenario.problem, folder / "plan_legs.parquet"
    legs = _read(path, PLAN_LEGS, ["flight_id", "seq", "link_id", "entry", "exit"]).sort("seq")
    flight = _positions(legs["flight_id"], problem.flights.ids, path)
    legs = legs[np.argsort(flight, kind="stable")]
    return Plan(
        flights["cancelled"].to_numpy(),
        offsets(np.bincount(flight, minlength=problem.n_flights)),
        _positions(legs["link_id"], problem.links.ids, path),
        *(_steps(scenario, legs, name, path) for name in ("entry", "exit")),
    )


def _read(path: Path, table: Table, columns: list[str]) -> pl.DataFrame:
    if not path.is_file():
        raise InputError("does not exist; give the folder that `airlane solve --out` wrote", path)
    try:
        rows = pl.read_parquet(path, glob=False, hive_partitioning=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"cannot be read as Parquet: {error}", path) from None
    for name in columns:
        if name not in rows.columns:
            raise InputError(f"has no column {name}", path)
        wanted, found = table.schema[name], rows.schema[name]
        if wanted in (TIME, BOOL) and found.base_type() not in (wanted.base_type(), pl.Null):
            raise InputError(f"holds {found}, not {wanted.base_type()}", path, f"column {name}")
    try:
        return rows.select(pl.col(name).cast(table.schema[name]) for name in columns)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"has a column of the wrong type: {error}", path) from None


def _positions(names: pl.Series, known: Array, path: Path) -> Ints:
    number = {name: position for position, name in enumerate(known.tolist())}
    try:
        return np.array([number[name] for name in names.to_list()], np.int64)
    except KeyError as error:
        raise InputError(f"{error} is not in the scenario", path, f"column {names.name}") from None


def _steps(scenario: LoadedScenario, rows: pl.DataFrame, column: str, path: Path) -> Ints:
    step_us = scenario.rules.step_s * 1_000_000
    elapsed = rows[column].dt.epoch("us") - round(scenario.rules.start.timestamp() * 1e6)
    if len(off := rows.filter((elapsed % step_us != 0).fill_null(True))):
        cause = f"its {column} is missing or off the scenario's step of {scenario.rules.step_s} s"
        raise InputError(cause, path, f"flight {off['flight_id'][0]!r}")
    return (elapsed // step_us).to_numpy() + scenario.problem.rules.start_step


def _text(name: str, values: Array) -> pl.Series:
    return pl.Series(name, values.tolist(), TEXT)
