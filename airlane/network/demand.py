"""The demand stage: flights between each pair of nodes, and on each link."""

import polars as pl

from airlane.config.settings import Settings
from airlane.network.curves.samples import link_samples
from airlane.network.in_force import required_network_id
from airlane.network.versions import load_network
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.curves import LINK_SAMPLES, OD_DEMAND
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS


def count_demand(settings: Settings, store: TableStore, draft: Draft) -> None:
    day = draft.partition.date
    registered = store.read(FLIGHT_ROUTES, draft.partition).filter(pl.col("rejected").is_null())
    pairs = registered.group_by("network_id", *OD_DEMAND.key).agg(flights=pl.len())
    draft.write(OD_DEMAND, pairs.sort(OD_DEMAND.key))

    network_id = required_network_id(settings, store, day)
    links = load_network(settings, store, network_id).links
    # The days and the hours go in separate row groups, so that a fit reads only those it needs.
    for samples in link_samples(store.read(TRAVERSALS, draft.partition), links, day):
        draft.write(LINK_SAMPLES, samples.with_columns(network_id=pl.lit(network_id)))
