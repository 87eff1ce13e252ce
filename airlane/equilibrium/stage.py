"""The equilibrium stage: three equilibria and the Braess links of each level band."""

import logging
from dataclasses import replace

import polars as pl

from airlane.config.settings import Settings
from airlane.cores import available_cores
from airlane.equilibrium.braess_frames import braess_frames
from airlane.equilibrium.caveats import TOO_FEW_DAYS, UNSOLVED, time_limit_warning
from airlane.equilibrium.day_inputs import day_networks
from airlane.equilibrium.flow_frames import link_flows, pair_times, routes, study_summary
from airlane.equilibrium.network import LoadedNetwork, warm_up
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
from optim.control import Control
from optim.equilibrium.criteria import Criteria

_SOLVING_SHARE = 0.95  # of the time limit; the rest is for the last round and the tables


def solve_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    """All curves and bands share one time limit."""
    warm_up()
    methods, threads = settings.methods, available_cores()
    control = Control(time_limit_s=_SOLVING_SHARE * methods.time_limit_s, threads=threads)
    studies = list(enumerate(day_networks(settings, store, draft.partition)))
    solved: dict[int, dict[Table, pl.DataFrame]] = {}
    # The quick studies go first, so that they hand on the time that they do not need.
    studies.sort(key=lambda each: _size(each[1][1]))
    for position, (labels, network) in studies:
        name = f"equilibrium ({labels['band']}, {labels['curve']})"
        share = replace(control.until(1 / (len(studies) - len(solved))), name=name)
        frames = study_frames(network, methods.equilibrium.criteria, share)
        if warning := time_limit_warning(frames[EQUILIBRIUM_SUMMARY].row(0, named=True)):
            logging.getLogger(__name__).warning(
                f"{name}: {warning} Raise methods.time_limit_s to finish the study."
            )
        named = {key: pl.lit(value) for key, value in labels.items()}
        frames = {table: frame.with_columns(**named) for table, frame in frames.items()}
        frames[EQUILIBRIUM_SUMMARY] = frames[EQUILIBRIUM_SUMMARY].with_columns(
            TOO_FEW_DAYS & ~UNSOLVED
        )
        solved[position] = {table: table.conform(frame) for table, frame in frames.items()}
    for table in TABLES:
        parts = (solved[position][table] for position in sorted(solved))
        draft.write(table, pl.concat([table.empty(), *parts]))


def _size(network: LoadedNetwork) -> int:
    return network.pairs.height * int((network.links["slope_min"] > 0).sum())


def study_frames(
    network: LoadedNetwork, criteria: Criteria, control: Control
) -> dict[Table, pl.DataFrame]:
    study = network.study(criteria, control)
    return {
        EQUILIBRIUM_SUMMARY: pl.DataFrame([study_summary(study)]),
        EQUILIBRIUM_FLOWS: link_flows(network, study.models),
        EQUILIBRIUM_PAIRS: pair_times(network, study.models),
        EQUILIBRIUM_ROUTES: routes(network, study.models),
        **braess_frames(network, study),
    }
