"""The equilibrium stage: three equilibria and the Braess links of each level band."""

import polars as pl

from airlane.config.settings import Settings
from airlane.cores import available_cores
from airlane.equilibrium.braess_frames import braess_frames
from airlane.equilibrium.day_inputs import day_networks
from airlane.equilibrium.flow_frames import link_flows, pair_times, routes, study_summary
from airlane.equilibrium.network import LoadedNetwork
from airlane.store.draft import Draft
from airlane.store.schema import Table
from airlane.store.store import TableStore
from airlane.store.tables.equilibrium import (
    EQUILIBRIUM_FLOWS,
    EQUILIBRIUM_PAIRS,
    EQUILIBRIUM_ROUTES,
    EQUILIBRIUM_SUMMARY,
    TABLES,
)
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import user_equilibrium
from optim.equilibrium.study import study_network


def solve_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    parts = {table: [table.empty()] for table in TABLES}
    for labels, network in day_networks(settings, store, draft.partition):
        named = {name: pl.lit(value) for name, value in labels.items()}
        frames = study_frames(network, settings.methods.equilibrium.criteria, available_cores())
        for table, frame in frames.items():
            parts[table].append(table.conform(frame.with_columns(**named)))
    for table, own in parts.items():
        draft.write(table, pl.concat(own))


def study_frames(
    network: LoadedNetwork, criteria: Criteria, threads: int
) -> dict[Table, pl.DataFrame]:
    study = study_network(user_equilibrium(network.traffic), criteria, threads)
    return {
        EQUILIBRIUM_SUMMARY: pl.DataFrame([study_summary(study)]),
        EQUILIBRIUM_FLOWS: link_flows(network, study.models),
        EQUILIBRIUM_PAIRS: pair_times(network, study.models),
        EQUILIBRIUM_ROUTES: routes(network, study.models),
        **braess_frames(network, study, criteria),
    }
