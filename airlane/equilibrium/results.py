"""What `airlane equilibrium` solves and writes."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from airlane.cores import available_cores
from airlane.equilibrium.braess_frames import braess_frames
from airlane.equilibrium.flow_frames import demand_totals, link_flows, pair_times, study_summary
from airlane.equilibrium.network import LoadedNetwork
from airlane.errors import InputError
from airlane.store.tables.equilibrium import BRAESS_TABLES
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import FULL_PRECISION, Equilibrium, Flows, user_equilibrium
from optim.equilibrium.study import study_network


@dataclass(frozen=True)
class Results:
    summary: dict[str, Any]
    frames: dict[str, pl.DataFrame]

    def write(self, folder: Path) -> None:
        """An earlier run's Braess tables go, lest they be taken for this run's."""
        try:
            for table in BRAESS_TABLES:
                (folder / f"{table.name}.parquet").unlink(missing_ok=True)
            for name, frame in self.frames.items():
                frame.write_parquet(folder / f"{name}.parquet")
            (folder / "summary.json").write_text(json.dumps(self.summary, indent=2) + "\n")
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror or error}", folder) from None


def solve_user(network: LoadedNetwork, gap: float) -> Results:
    user, summary = _timed(network, gap)
    return Results(summary, _flow_frames(network, {"ue": user}))


def solve_braess(
    network: LoadedNetwork, criteria: Criteria, announce: Callable[[str], object]
) -> Results:
    user, summary = _timed(network, FULL_PRECISION)
    study = study_network(user, criteria, available_cores(), announce)
    found = {table.name: rows for table, rows in braess_frames(network, study, criteria).items()}
    return Results(study_summary(study) | summary, _flow_frames(network, study.models) | found)


def _timed(network: LoadedNetwork, gap: float) -> tuple[Equilibrium, dict[str, Any]]:
    traffic = network.traffic
    # Without demand this only compiles or loads the kernels, which the time leaves out.
    user_equilibrium(LoadedNetwork(network.links, network.pairs.clear(), ()).traffic)
    started = time.perf_counter()
    user = user_equilibrium(traffic, gap)
    solve_s = time.perf_counter() - started
    return user, {
        "relative_gap": user.relative_gap,
        "beckmann": traffic.curves.beckmann(user.link_flow),
        "total_time_min": user.total_time,
        "solve_s": solve_s,
        "error_min": user.error,
        "rounds": user.rounds,
        **demand_totals(user),
    }


def _flow_frames(network: LoadedNetwork, models: dict[str, Flows]) -> dict[str, pl.DataFrame]:
    return {"link_flows": link_flows(network, models), "pair_times": pair_times(network, models)}
