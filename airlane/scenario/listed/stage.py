"""Writes a day's listed scenario, and the tables that describe it."""

import polars as pl

from airlane.config.settings import Settings
from airlane.scenario.limits import declared_limits, on_grid, with_assumed
from airlane.scenario.listed.assumed import assumed_limits
from airlane.scenario.listed.day import read_day
from airlane.scenario.listed.tables import listed_tables
from airlane.scenario.schedule import time_of
from airlane.scenario.timing import path_times
from airlane.scenario.writer import write_scenario
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, SECTOR_CROSSINGS, UNUSED_CAPACITIES
from airlane.store.tables.registration import TRAVERSALS


def write_listed_day(
    settings: Settings, store: TableStore, draft: Draft, network_id: str
) -> pl.DataFrame:
    """Gives the rows of `scenario_flights`. Every flight is included, with a path or without."""
    day = read_day(settings, store, draft.partition, network_id)
    rules, flights = day.rules, day.flights
    _warn_of_idle_settings(settings, draft)
    if day.forgotten:
        draft.warn(
            f"Flights from the day before are left out ({day.forgotten}), since its positions are "
            "no longer stored. Run both days to include them."
        )
    declared = declared_limits(settings, rules.start, day.nodes, day.links, day.sectors)
    in_use = [*day.sectors["sector_id"], *day.volumes["volume_id"]]
    limits, unused = on_grid(declared, in_use, "sector_not_in_use", rules)
    if settings.airspace.assumes:
        limits = with_assumed(limits, assumed_limits(day, settings.airspace))
    tables = listed_tables(settings, day, limits)

    crossings = day.stays.with_columns(
        time_of(pl.col("entry"), rules).alias("entry"),
        time_of(pl.col("exit"), rules).alias("exit"),
        flight_id=flights["flight_id"].gather(day.stays["track"]),
    )
    draft.write(SECTOR_CROSSINGS, crossings)
    draft.write(CAPACITIES, limits)
    draft.write(UNUSED_CAPACITIES, unused)
    write_scenario(draft, rules, tables)

    minutes = pl.col("fastest_steps") * rules.step_s / 60
    seconds = [each.trajectory.time_s[-1] - each.trajectory.time_s[0] for each in day.references]
    paths = path_times(day.links, store.read(TRAVERSALS, draft.partition), rules.step_s)
    offered = tables["options"].group_by("flight_id").agg(options=pl.len().cast(pl.Int64) - 1)
    verdicts = flights.select(
        pl.col("flight_id", "previous_flight_id", "exemption"),
        network_id=pl.lit(network_id),
        included=True,
        observed_min=(pl.Series(seconds) / 60).round(6),
        rounded_min=minutes,
        fastest_min=minutes,
    )
    verdicts = verdicts.join(paths.select("flight_id", "path_min"), on="flight_id", how="left")
    return verdicts.join(offered, on="flight_id")


def _warn_of_idle_settings(settings: Settings, draft: Draft) -> None:
    chosen, needs = settings.scenario, 'needs scenario.routes = "free"'
    if chosen.step_s not in (None, chosen.listed_step_s):
        draft.warn(
            f"The step is {chosen.listed_step_s} s, since it must divide a minute. A step of "
            f"{chosen.step_s} s {needs}."
        )
    for name, key in (("scenario", "rounding_tolerance"), ("airspace", "assumed_window_min")):
        section = getattr(settings, name)
        if getattr(section, key) != type(section).model_fields[key].default:
            draft.warn(f"{name}.{key} has no effect, since it {needs}.")
