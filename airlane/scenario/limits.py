"""The capacities of a day's scenario: those declared, on the step grid, and those assumed."""

from datetime import datetime

import polars as pl

from airlane.airspace.assumed import airport_capacities, sector_capacities
from airlane.airspace.declared import read_capacities
from airlane.airspace.stage import sector_blocks
from airlane.config.airspace import AirspaceSettings
from airlane.config.settings import Settings
from airlane.scenario.model import ScenarioRules
from airlane.scenario.schedule import step_of, time_of
from airlane.scenario.timing import whole_steps
from airlane.store.tables.airspace import CAPACITIES
from optim.problem import Kind


def declared_limits(
    settings: Settings,
    midnight: datetime,
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    sectors: pl.DataFrame,
) -> pl.DataFrame:
    airspace = settings.airspace
    if airspace.capacities is None:
        return CAPACITIES.empty().with_row_index("row")
    sector_ids = set(sectors["sector_id"])
    if airspace.sectors:
        sector_ids |= {block.name for block in sector_blocks(settings, airspace.sectors)}
    node_ids, link_ids = set(nodes["node_id"]), set(links["link_id"])
    resources = {
        Kind.SECTOR: sector_ids,
        Kind.LINK_LOAD: link_ids,
        Kind.LINK_ENTRY: link_ids,
        Kind.DEPARTURE: node_ids,
        Kind.ARRIVAL: node_ids,
    }
    return read_capacities(airspace.capacities, midnight, resources)


def window_lengths(
    airspace: AirspaceSettings, declared: pl.DataFrame, nodes: pl.DataFrame
) -> list[float]:
    """In minutes, of all the windows that the scenario's limits will have."""
    at_airports = airspace.assumes and (nodes["kind"] == "airport").any()
    return [*declared["window_min"].drop_nulls(), *[airspace.assumed_window_min] * at_airports]


def on_grid(
    declared: pl.DataFrame, links: pl.DataFrame, rules: ScenarioRules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The limits in whole steps, and the rows that then limit nothing, with the `reason`."""
    # Rounding up keeps exactly the steps that begin in [start, end).
    start, end = (step_of(pl.col(bound), rules).ceil() for bound in ("start", "end"))
    in_use = pl.col("resource_id").is_in(links["sector_id"].drop_nulls().implode())
    reason = (
        pl.when((pl.col("kind") == Kind.SECTOR.label) & ~in_use)
        .then(pl.lit("sector_has_no_link"))
        .when(start == end)
        .then(pl.lit("within_a_step"))
    )
    rows = declared.with_columns(
        start=pl.when(start > 0).then(time_of(start, rules)),
        end=time_of(end, rules),
        window_min=whole_steps(pl.col("window_min"), rules.step_s) * rules.step_s / 60,
        reason=reason,
    )
    unused = rows.drop_nulls("reason").unique("row", keep="first", maintain_order=True)
    return CAPACITIES.conform(rows.filter(pl.col("reason").is_null())), unused


def with_assumed(declared: pl.DataFrame, assumed: pl.DataFrame) -> pl.DataFrame:
    """An assumed limit never stands beside a declared one."""
    missing = assumed.join(declared, on=["kind", "resource_id"], how="anti", maintain_order="left")
    return pl.concat([declared, missing])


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
