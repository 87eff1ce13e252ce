"""What `airlane equilibrium` solves and writes."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from airlane.cores import available_cores
from airlane.equilibrium.braess_frames import braess_frames
from airlane.equilibrium.flow_frames import demand_totals, link_flows, pair_times, study_summary
from airlane.equilibrium.network import LoadedNetwork, warm_up
from airlane.errors import InputError
from airlane.store.tables.equilibrium import BRAESS_TABLES
from optim.control import Control
from optim.equilibrium.clock import Clock
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import Equilibrium, Flows, user_equilibrium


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


def solve_user(network: LoadedNetwork, gap: float, time_limit_s: float) -> Results:
    clock = Clock(network.traffic, control := _start_clock(time_limit_s))
    with clock.phase("user equilibrium"):
        user = user_equilibrium(network.traffic, gap)
    status = {"status": "time_limit" if clock.cut_short else "complete"}
    summary = _user_summary(user, control.elapsed_s) | status
    return Results(summary, _flow_frames(network, {"ue": user}))


def solve_braess(network: LoadedNetwork, criteria: Criteria, time_limit_s: float) -> Results:
    study = network.study(criteria, _start_clock(time_limit_s))
    found = {table.name: rows for table, rows in braess_frames(network, study).items()}
    untested = found["braess_tests"].filter(outcome="untested").sort("rank")["link_id"]
    summary = study_summary(study) | _user_summary(study.user, study.user_s)
    summary["details"] = {"untested_links": untested.to_list()}
    return Results(summary, _flow_frames(network, study.models) | found)


def _start_clock(time_limit_s: float) -> Control:
    warm_up()
    return Control(time_limit_s=time_limit_s, threads=available_cores(), name="equilibrium")


def _user_summary(user: Equilibrium, solve_s: float) -> dict[str, Any]:
    return {
        "relative_gap": user.relative_gap,
        "beckmann": user.traffic.curves.beckmann(user.link_flow),
        "total_time_min": user.total_time,
        "solve_s": solve_s,
        "error_min": user.error,
        "rounds": user.rounds,
        **demand_totals(user),
    }


def _flow_frames(network: LoadedNetwork, models: dict[str, Flows]) -> dict[str, pl.DataFrame]:
    return {"link_flows": link_flows(network, models), "pair_times": pair_times(network, models)}
