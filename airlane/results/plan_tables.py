"""The tables that every plan has, whichever planner made it."""

import numpy as np
import polars as pl

from airlane.results.frames import provenance, to_frame
from airlane.results.indicators import delay_indicators
from airlane.results.sector_tables import sector_tables
from airlane.scenario.model import LoadedScenario
from airlane.store.schema import Table
from airlane.store.tables.indicators import PLAN_AIRLINES
from airlane.store.tables.plans import PLAN_FLIGHTS, PLAN_LEGS
from optim.arrays import Floats, offsets
from optim.audit import Audit
from optim.fuel import flight_fuel_kg, option_fuel_kg
from optim.plan import AnyPlan, Columns, ListedPlan, Plan
from optim.problem import CHANGES, Problem
from optim.routing import build_routing, reference_plan, scheduled_plan


def plan_tables(
    scenario: LoadedScenario, plan: AnyPlan, verdict: Audit, causes: Columns | None = None
) -> dict[Table, pl.DataFrame]:
    problem = scenario.problem
    flights = to_frame(scenario, PLAN_FLIGHTS, _flights(problem, plan, verdict) | (causes or {}))
    airlines = flights.group_by("airline").agg(
        pl.col("cost").sum(), *delay_indicators(), cost_per_flight=pl.col("cost").mean()
    )
    airlines = airlines.sort("airline").with_columns(**provenance(scenario))
    return {
        PLAN_FLIGHTS: flights,
        PLAN_LEGS: to_frame(scenario, PLAN_LEGS, _legs(problem, plan)),
        PLAN_AIRLINES: PLAN_AIRLINES.conform(airlines),
        **sector_tables(scenario, reference_plan(problem), plan),
    }


def _flights(problem: Problem, plan: AnyPlan, verdict: Audit) -> Columns:
    flights = problem.flights
    way = _options(problem, plan) if isinstance(plan, ListedPlan) else _routes(problem, plan)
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


def _routes(problem: Problem, plan: Plan) -> Columns:
    def distance_nm(flown: Plan) -> Floats:
        lengths = problem.links.length_nm[flown.leg_link]
        return np.bincount(flown.leg_flight, lengths, problem.n_flights).astype(np.float64)

    schedule, owner = scheduled_plan(problem, build_routing(problem)), plan.leg_flight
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


def _legs(problem: Problem, plan: AnyPlan) -> Columns:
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
