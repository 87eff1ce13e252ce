"""The scenario stage: turns the day's flights into the planners' input."""

import polars as pl

from airlane.config.settings import Settings
from airlane.network.in_force import required_network_id
from airlane.scenario.free import write_free_day
from airlane.scenario.listed.stage import write_listed_day
from airlane.scenario.writer import withdraw_scenario
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.airspace import (
    CAPACITIES,
    SCENARIO_FLIGHTS,
    SECTOR_CROSSINGS,
    UNUSED_CAPACITIES,
)
from airlane.store.tables.registration import FLIGHT_ROUTES


def build_scenario(settings: Settings, store: TableStore, draft: Draft) -> None:
    for table in (CAPACITIES, UNUSED_CAPACITIES, SECTOR_CROSSINGS):
        draft.write(table, table.empty())
    verdicts = store.read(FLIGHT_ROUTES, draft.partition).select(
        "network_id", "flight_id", included=pl.col("rejected").is_null(), reason="rejected"
    )
    if settings.scenario.routes == "listed" and verdicts.height:
        network_id = required_network_id(settings, store, draft.partition.date)
        verdicts = write_listed_day(settings, store, draft, network_id)
    elif verdicts["included"].any():
        verdicts = verdicts.join(write_free_day(settings, store, draft), on="flight_id", how="left")
    else:
        withdraw_scenario(draft)
    complete = pl.concat([SCENARIO_FLIGHTS.empty(), verdicts], how="diagonal")
    draft.write(SCENARIO_FLIGHTS, complete.sort("flight_id"))
