"""The day's flights as a schedule: each wants to leave when it really did."""

import polars as pl

from airlane.airspace.trajectory import midnight_of
from airlane.config.region import Region
from airlane.config.scenario import ScenarioSettings
from airlane.scenario.model import ScenarioRules
from airlane.scenario.timing import whole_steps
from airlane.store.schema import Partition
from optim.builder import Flight, Link, Node, build_problem
from optim.problem import Problem, Rules
from optim.routing import build_routing, scheduled_plan


def day_rules(
    chosen: ScenarioSettings, day: Partition, step_s: int, network_id: str, flights: pl.DataFrame
) -> ScenarioRules:
    # Days stored before the basis was recorded hold flown tracks.
    bases = flights["trajectory_basis"].fill_null("flown").unique()
    return ScenarioRules(
        **chosen.model_dump(include=set(ScenarioRules.model_fields) - {"step_s"}),
        start=midnight_of(day),
        step_s=step_s,
        network_id=network_id,
        synthetic=flights["synthetic"].any(),
        trajectory_basis=bases[0] if len(bases) == 1 else "mixed",
    )


def step_of(time: pl.Expr, rules: ScenarioRules) -> pl.Expr:
    """Steps since the start, with their fraction."""
    return (time - rules.start).dt.total_microseconds() / (rules.step_s * 1e6)


def time_of(step: pl.Expr, rules: ScenarioRules) -> pl.Expr:
    return pl.lit(rules.start) + pl.duration(seconds=step.cast(pl.Int64) * rules.step_s)


def schedule_flights(
    flights: pl.DataFrame, links: pl.DataFrame, region: Region, rules: ScenarioRules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The flights with their `departure_step` and `fastest_steps`, and the legs of those routes.

    Registration finds each path in the flight's own band, so every flight has a route.
    """
    bands = pl.DataFrame(region.bands, schema=["band", "floor", "ceiling"], orient="row")
    level = ((pl.col("flight_level") / 10).round() * 10).clip("floor", pl.col("ceiling") - 1)
    flights = (
        flights.join(bands, on="band")
        .with_columns(
            flight_level=level.cast(pl.Int64),
            departure_step=step_of(pl.col("departure"), rules).round().clip(0).cast(pl.Int64),
        )
        .sort("departure", "flight_id")
    )
    problem = _problem(flights, links, rules)
    routing = build_routing(problem)
    plan, start = scheduled_plan(problem, routing), problem.rules.start_step
    legs = pl.DataFrame(
        {
            "link_id": links["link_id"].gather(plan.leg_link),
            "entry_step": plan.leg_entry - start,
            "exit_step": plan.leg_exit - start,
        }
    )
    return flights.with_columns(fastest_steps=routing.fastest), legs


def _problem(flights: pl.DataFrame, links: pl.DataFrame, rules: ScenarioRules) -> Problem:
    steps = whole_steps(pl.col("time_min"), rules.step_s)
    ways = links.select("link_id", "from_node", "to_node", steps, "sector_id", "min_fl", "max_fl")
    trips = flights.select("flight_id", "origin", "destination", "departure_step", "flight_level")
    return build_problem(
        [Node(name) for name in sorted({*links["from_node"], *links["to_node"]})],
        [Link(*row) for row in ways.iter_rows()],
        [Flight(*trip[:-1])._replace(level=trip[-1]) for trip in trips.iter_rows()],
        [],
        Rules(rules.step_s / 60, 0, 0, 0, 0, rules.airborne_factor, rules.cancel_cost),
    )


def with_rotations(flights: pl.DataFrame, turnaround_steps: int | None) -> pl.DataFrame:
    """Tie each flight to the one before it with the same `icao24`; None ties none.

    An aircraft that turned round faster than the rule keeps its own time, so that the unchanged
    schedule stays valid.
    """
    arrival = pl.col("departure_step") + pl.col("fastest_steps")
    gap = pl.col("departure_step") - arrival.shift().over("icao24")
    tied = pl.col("icao24").is_not_null() & (gap >= 0) & (turnaround_steps is not None)
    return flights.with_columns(
        previous_flight_id=pl.when(tied).then(pl.col("flight_id").shift().over("icao24")),
        turnaround_steps=pl.when(tied).then(gap.clip(upper_bound=turnaround_steps or 0)),
    )


def flights_table(flights: pl.DataFrame, rules: ScenarioRules) -> pl.DataFrame:
    """The columns of `flights.csv` that both forms have."""
    return flights.select(
        pl.col("flight_id", "airline", "origin", "destination"),
        time_of(pl.col("departure_step"), rules).alias("departure"),
        pl.col("flight_level", "previous_flight_id"),
        turnaround_min=(pl.col("turnaround_steps") * rules.step_s / 60).round(6),
    )
