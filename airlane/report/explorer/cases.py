"""Each case's flights, limits, hotspots and regulations, and what each of its plans changes."""

import json

import polars as pl

from airlane.report.day import Day
from airlane.report.explorer.encoding import Json, columns
from airlane.report.explorer.forms import ListedForm, NetworkForm, open_form
from airlane.report.explorer.ways import Ways
from airlane.results.frames import to_frame
from airlane.store.tables.airspace import CAPACITIES
from airlane.store.tables.plans import PLAN_FLIGHTS, PROVENANCE
from airlane.store.tables.practice import HOTSPOT_FLIGHTS, HOTSPOTS, REGULATIONS
from airlane.store.tables.tracks import FLIGHTS

_MARKS = [column.name for column in PROVENANCE]
_REPLAYED = ("chance_planned", "overload_planned")
_MOVE = (
    *("cancelled", "departure", "airborne_delay_min", "change", "cost", "extra_distance_nm"),
    *("extra_fuel_kg", "cause_kind", "cause_resource_id", "cause_time", "regulation_id"),
)


def case_data(day: Day, ways: Ways) -> Json:
    """`day` is of the case."""
    form = open_form(day, ways)
    start, flights = form.rules.start, _flights(day, form)
    hotspots, involved = _hotspots(day, form)
    numbers = flights.select("flight_id").with_row_index("flight")
    members = involved.join(numbers, on="flight_id", maintain_order="left").drop("flight_id")
    return {
        "name": day.partition.case,
        "start": start.isoformat(),
        "step_s": form.rules.step_s,
        "listed": isinstance(form, ListedForm),
        "basis": form.rules.trajectory_basis,
        "synthetic": form.rules.synthetic,
        "airborne_factor": form.rules.airborne_factor,
        "cancel_cost": form.rules.cancel_cost,
        "flights": columns(flights, start),
        "limits": columns(day.read(CAPACITIES), start),
        "hotspots": columns(hotspots.drop(*_MARKS, *_REPLAYED), start),
        "hotspot_flights": columns(members, start),
        "regulations": columns(day.read(REGULATIONS, "casa").drop(_MARKS), start),
        "plans": [_plan(day, form, flights, summary) for summary in day.plans.to_dicts()],
    }


def _flights(day: Day, form: ListedForm | NetworkForm) -> pl.DataFrame:
    """The tracks know the airports of a flight whose path starts or ends at the region's edge."""
    seen = day.read(FLIGHTS).select(
        "flight_id", "callsign", "aircraft_type", "origin_airport", "destination_airport"
    )
    rows = form.schedule.join(seen, "flight_id", "left", suffix="_seen", maintain_order="left")
    known = rows.select(
        "flight_id",
        "airline",
        callsign=pl.coalesce("^callsign.*$"),
        aircraft=pl.coalesce("^aircraft_(class|type)$"),
        origin=pl.coalesce("origin_airport", "origin"),
        destination=pl.coalesce("destination_airport", "destination"),
        first_node="origin",
        last_node="destination",
        scheduled="departure",
        exempt=pl.col("exempt") == "true" if "exempt" in rows.columns else False,
    )
    return known.join(form.references(), on="flight_id", how="left", maintain_order="left")


def _hotspots(day: Day, form: ListedForm | NetworkForm) -> tuple[pl.DataFrame, pl.DataFrame]:
    """All plans store the same. They are found again if none does, as in the first release."""
    stored = {method: day.read(HOTSPOTS, method) for method in day.plans["method"]}
    if method := next((name for name, rows in stored.items() if len(rows)), None):
        return stored[method], day.read(HOTSPOT_FLIGHTS, method)
    if stored and not day.plans["overload_before"].sum():
        return HOTSPOTS.empty(), HOTSPOT_FLIGHTS.empty()
    scenario, found = form.unplanned.scenario, form.unplanned.hotspots
    return (
        to_frame(scenario, HOTSPOTS, found.table),
        to_frame(scenario, HOTSPOT_FLIGHTS, found.flights),
    )


def _plan(day: Day, form: ListedForm | NetworkForm, flights: pl.DataFrame, summary: Json) -> Json:
    """Its `moves` are the flights that are not on time on their references."""
    method = summary["method"]
    planned = day.read(PLAN_FLIGHTS, method)
    rows = (
        flights.select("flight_id", reference="way")
        .with_row_index("flight")
        .join(planned, on="flight_id", maintain_order="left")
        .join(form.planned(method, planned), on="flight_id", how="left", maintain_order="left")
        .with_columns(pl.col("way").fill_null(pl.col("reference")))
    )
    if isinstance(form, NetworkForm):
        derived = pl.when("other_route").then(pl.lit("route")).otherwise(pl.lit("none"))
        rows = rows.with_columns(pl.col("change").fill_null(derived))
    moves = rows.filter(
        pl.col("cancelled")
        | (pl.col("ground_delay_min") != 0)
        | (pl.col("change") != "none")
        | (pl.col("way") != pl.col("reference"))
    )
    figures = {name: value for name, value in summary.items() if name != "date"}
    return {
        "summary": figures | {"details": None},
        "has_margins": "overload_target_met" in json.loads(summary["details"]),
        "moves": columns(moves.select("flight", "way", *_MOVE), form.rules.start),
        "replayed": columns(day.read(HOTSPOTS, method).select("hotspot_id", *_REPLAYED)),
    }
