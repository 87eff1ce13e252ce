"""The tables that every plan has, whichever planner made it."""

import numpy as np
import polars as pl

from airlane.results.causes import Restraints, delay_causes, find_causes
from airlane.results.frames import provenance, to_frame
from airlane.results.indicators import delay_indicators
from airlane.results.sector_tables import sector_tables
from airlane.results.unplanned import Unplanned
from airlane.store.schema import Table
from airlane.store.tables.indicators import PLAN_AIRLINES
from airlane.store.tables.plans import PLAN_FLIGHTS, PLAN_LEGS
from airlane.store.tables.practice import DELAY_CAUSES, HOTSPOT_FLIGHTS, HOTSPOTS
from optim.arrays import Floats, offsets
from optim.audit import Audit
from optim.fuel import flight_fuel_kg, option_fuel_kg
from optim.plan import AnyPlan, Columns, ListedPlan, Plan, Solution
from optim.problem import CHANGES, Problem


def plan_tables(
    unplanned: Unplanned, solution: Solution, verdict: Audit, restraints: Restraints
) -> tuple[dict[Table, pl.DataFrame], dict[str, float]]:
    """The tables, and the figures on overload that `plan_outcomes` takes."""
    scenario, problem, plan = unplanned.scenario, unplanned.problem, solution.plan
    columns, uses = _flights(unplanned, plan, verdict), unplanned.windows.uses(plan)
    moved = (columns["change"] != "none") | (verdict.ground_delay_min != 0)
    moved |= verdict.airborne_delay_min > 0
    columns |= solution.causes or find_causes(unplanned, plan, uses, moved, restraints)
    flights = to_frame(scenario, PLAN_FLIGHTS, columns)
    airlines = flights.group_by("airline").agg(
        pl.col("cost").sum(), *delay_indicators(), cost_per_flight=pl.col("cost").mean()
    )
    airlines = airlines.sort("airline").with_columns(**provenance(scenario))
    figures, hotspots = unplanned.compare(uses)
    figures["overload_before"] = unplanned.overload(unplanned.uses)
    figures["overload_after"] = unplanned.overload(uses)
    tables = {
        PLAN_FLIGHTS: flights,
        PLAN_LEGS: to_frame(scenario, PLAN_LEGS, leg_columns(problem, plan)),
        PLAN_AIRLINES: PLAN_AIRLINES.conform(airlines),
        DELAY_CAUSES: delay_causes(scenario, flights),
        HOTSPOTS: hotspots,
        HOTSPOT_FLIGHTS: to_frame(scenario, HOTSPOT_FLIGHTS, unplanned.hotspots.flights),
        **sector_tables(scenario, unplanned.plan, plan),
    }
    return tables, figures


def _flights(unplanned: Unplanned, plan: AnyPlan, verdict: Audit) -> Columns:
    problem, flights = unplanned.problem, unplanned.problem.flights
    if isinstance(plan, ListedPlan):
        way = _options(problem, plan)
    else:
        assert isinstance(unplanned.plan, Plan)
        way = _routes(problem, unplanned.plan, plan)
    way = {
        name: np.where(plan.cancelled, None if values.dtype.kind in "OU" else 0.0, values)  # type: ignore[arg-type]
        for name, values in way.items()
    }
    return way | {
        "flight_id": flights.ids,
        "callsign": flights.callsign,
        "airline": problem.airline_ids[flights.airline],
        "origin": problem.nodes.ids[flights.origin],
        "destination": problem.nodes.ids[flights.destination],
        "scheduled": flights.departure,
        "cancelled": plan.cancelled,
        "departure": np.where(plan.cancelled, np.nan, plan.departure),
        "arrival": np.where(plan.cancelled, np.nan, plan.arrival),
        "ground_delay_min": verdict.ground_delay_min,
        "airborne_delay_min": verdict.airborne_delay_min,
        "rerouted": (way["change"] == "route") | (way["change"] == "both"),
        "cost": verdict.cost,
    }


def _options(problem: Problem, plan: ListedPlan) -> Columns:
    listing, fuel_kg = problem.listing, option_fuel_kg(problem)
    assert listing is not None
    option = np.where(plan.cancelled, listing.reference, plan.option)
    unchanged = option == listing.reference
    return {
        "option_id": listing.ids[option],
        "change": np.array(CHANGES, object)[listing.change[option]],
        "extra_distance_nm": np.where(unchanged, 0.0, listing.extra_distance_nm[option]),
        "fuel_kg": fuel_kg[option],
        "extra_fuel_kg": fuel_kg[option] - fuel_kg[listing.reference],
    }


def _routes(problem: Problem, schedule: Plan, plan: Plan) -> Columns:
    def distance_nm(flown: Plan) -> Floats:
        lengths = problem.links.length_nm[flown.leg_link]
        return np.bincount(flown.leg_flight, lengths, problem.n_flights).astype(np.float64)

    owner = plan.leg_flight
    # Both routes end at the destination, so routes of unequal length differ at some leg too.
    same_leg = np.arange(len(owner)) + (schedule.leg_start - plan.leg_start)[owner]
    differs = plan.leg_link != schedule.leg_link.take(same_leg, mode="clip")
    rerouted = np.bincount(owner[differs], minlength=problem.n_flights) > 0
    fuel_kg = flight_fuel_kg(problem, plan)
    return {
        "option_id": np.full(problem.n_flights, None),
        "change": np.where(rerouted, "route", "none"),
        "extra_distance_nm": distance_nm(plan) - distance_nm(schedule),
        "fuel_kg": fuel_kg,
        "extra_fuel_kg": fuel_kg - flight_fuel_kg(problem, schedule),
    }


def leg_columns(problem: Problem, plan: AnyPlan) -> Columns:
    if isinstance(plan, ListedPlan):
        assert problem.listing is not None
        legs, flight = problem.listing.legs, problem.listing.flight[problem.listing.legs.option]
        flown = plan.option[flight] == legs.option
        start = offsets(np.bincount(flight[flown], minlength=problem.n_flights))
        times = (plan.departure[flight[flown]] + step[flown] for step in (legs.entry, legs.exit))
        plan = Plan(plan.cancelled, start, legs.place[flown], *times)
    owner = plan.leg_flight
    return {
        "flight_id": problem.flights.ids[owner],
        "seq": np.arange(len(owner)) - plan.leg_start[owner],
        "link_id": problem.links.ids[plan.leg_link],
        "entry": plan.leg_entry,
        "exit": plan.leg_exit,
    }
