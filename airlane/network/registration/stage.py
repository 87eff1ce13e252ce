"""Registers a day's flights on the network in force."""

from functools import lru_cache, partial

import polars as pl

from airlane.config.region import Region
from airlane.config.settings import Settings
from airlane.network.in_force import required_network_id
from airlane.network.registration.matcher import Matcher
from airlane.network.registration.quality import summarise_routes
from airlane.network.threads import map_ahead
from airlane.network.tracks import STATED_COLUMNS, TRACK_COLUMNS, Tracks
from airlane.network.versions import read_network
from airlane.store.draft import Draft
from airlane.store.store import TableStore, detached
from airlane.store.tables.registration import FLIGHT_ROUTES, REGISTRATION_QUALITY, TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS, POSITIONS

CHUNK_POSITIONS = 100_000
"""One thread's piece of work. It does not depend on the threads, so neither do the results."""


def register_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    network_id = required_network_id(settings, store, draft.partition.date)
    matcher = _matcher(store, settings.region, network_id)
    named = pl.lit(network_id).alias("network_id")
    draft.write(TRAVERSALS, TRAVERSALS.empty())
    routes = [FLIGHT_ROUTES.empty()]
    batches = store.batches(POSITIONS, draft.partition, TRACK_COLUMNS)
    stated = store.read(FLIGHTS, draft.partition).select(STATED_COLUMNS)
    chunks = (chunk for batch in batches for chunk in Tracks(batch, stated).split(CHUNK_POSITIONS))
    register = partial(matcher.register, region=settings.region, settings=settings.network)
    for legs, flights in map_ahead(register, chunks):
        draft.write(TRAVERSALS, legs.with_columns(named))
        routes.append(detached(FLIGHT_ROUTES.conform(flights.with_columns(named))))
    every_route = pl.concat(routes)
    draft.write(FLIGHT_ROUTES, every_route)
    draft.write(REGISTRATION_QUALITY, summarise_routes(every_route).with_columns(named))


@lru_cache(maxsize=4)
def _matcher(store: TableStore, region: Region, network_id: str) -> Matcher:
    network = read_network(store, region.name, network_id)
    return Matcher.of(network.nodes, network.links, [band.name for band in region.bands])
