"""The tables that every plan has, whichever planner made it."""

import numpy as np
import polars as pl

from airlane.results.frames import provenance, to_frame
from airlane.results.indicators import delay_indicators
from airlane.scenario.model import LoadedScenario
from airlane.store.schema import Table
from airlane.store.tables.indicators import PLAN_AIRLINES, SECTOR_LOAD
from airlane.store.tables.plans import PLAN_FLIGHTS, PLAN_LEGS
from optim.arrays import Floats
from optim.audit import Audit, usage
from optim.capacity import build_grid, describe_rows
from optim.fuel import flight_fuel_kg
from optim.plan import Columns, Plan
from optim.problem import Kind, Problem
from optim.routing import build_routing, scheduled_plan


def plan_tables(scenario: LoadedScenario, plan: Plan, verdict: Audit) -> dict[Table, pl.DataFrame]:
    problem = scenario.problem
    routing = build_routing(problem)
    schedule, grid = scheduled_plan(problem, routing), build_grid(problem, routing)
    flights = to_frame(scenario, PLAN_FLIGHTS, _flights(problem, plan, schedule, verdict))
    airlines = flights.group_by("airline").agg(
        pl.col("cost").sum(), *delay_indicators(), cost_per_flight=pl.col("cost").mean()
    )
    sector_rows = np.flatnonzero(grid.meter_kind[grid.row_meter] == Kind.SECTOR)
    limits = describe_rows(problem, grid, sector_rows)
    marks = provenance(scenario)
    return {
        PLAN_FLIGHTS: flights,
        PLAN_LEGS: to_frame(scenario, PLAN_LEGS, _legs(problem, plan)),
        PLAN_AIRLINES: PLAN_AIRLINES.conform(airlines.sort("airline").with_columns(**marks)),
        SECTOR_LOAD: SECTOR_LOAD.conform(
            _sector_load(scenario, plan, schedule, limits).with_columns(**marks)
        ),
    }


def _flights(problem: Problem, plan: Plan, schedule: Plan, verdict: Audit) -> Columns:
    def distance_nm(flown: Plan) -> Floats:
        lengths = problem.links.length_nm[flown.leg_link]
        return np.bincount(flown.leg_flight, lengths, problem.n_flights).astype(np.float64)

    def if_flown(values: Floats) -> Floats:
        return np.where(plan.cancelled, 0.0, values)

    flights, fuel_kg = problem.flights, flight_fuel_kg(problem, plan)
    return {
        "flight_id": flights.ids,
        "airline": problem.airline_ids[flights.airline],
        "origin": problem.nodes.ids[flights.origin],
        "destination": problem.nodes.ids[flights.destination],
        "scheduled": flights.departure,
        "cancelled": plan.cancelled,
        "departure": np.where(plan.cancelled, np.nan, plan.departure),
        "arrival": np.where(plan.cancelled, np.nan, plan.arrival),
        "ground_delay_min": verdict.ground_delay_min,
        "airborne_delay_min": verdict.airborne_delay_min,
        "rerouted": verdict.rerouted,
        "cost": verdict.cost,
        "extra_distance_nm": if_flown(distance_nm(plan) - distance_nm(schedule)),
        "fuel_kg": fuel_kg,
        "extra_fuel_kg": if_flown(fuel_kg - flight_fuel_kg(problem, schedule)),
    }


def _legs(problem: Problem, plan: Plan) -> Columns:
    owner = plan.leg_flight
    return {
        "flight_id": problem.flights.ids[owner],
        "seq": np.arange(len(owner)) - plan.leg_start[owner],
        "link_id": problem.links.ids[plan.leg_link],
        "entry": plan.leg_entry,
        "exit": plan.leg_exit,
    }


def _sector_load(
    scenario: LoadedScenario, plan: Plan, schedule: Plan, limits: Columns
) -> pl.DataFrame:
    names, keys = (
        pl.Series(scenario.problem.sector_ids.tolist(), dtype=pl.String),
        ["sector_id", "time"],
    )

    def load(flown: Plan, name: str) -> pl.DataFrame:
        sector, step = usage(scenario.problem, flown, Kind.SECTOR)
        inside = pl.DataFrame({"sector_id": names.gather(sector), "time": scenario.times(step)})
        return inside.group_by(keys).len(name)

    capacity = pl.DataFrame(
        {
            "sector_id": pl.Series(limits["resource_id"].tolist(), dtype=pl.String),
            "time": scenario.times(limits["start"]),
            "capacity": limits["capacity"],
            "assumed": limits["assumed"],
        }
    )
    both = load(schedule, "load_before").join(load(plan, "load_after"), keys, "full", coalesce=True)
    return both.fill_null(0).join(capacity, keys, "left").sort(keys)
