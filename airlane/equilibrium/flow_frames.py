"""Equilibria as rows."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from airlane.equilibrium.network import LoadedNetwork
from optim.arrays import Array
from optim.equilibrium.solver import Flows
from optim.equilibrium.study import Study

LINK_NAMES = ("link_id", "from_node", "to_node")


def link_flows(network: LoadedNetwork, models: Mapping[str, Flows]) -> pl.DataFrame:
    return pl.concat(
        network.links.select(
            pl.lit(model).alias("model"),
            *LINK_NAMES,
            flow=flows.link_flow,
            time_min=flows.link_time,
        )
        for model, flows in models.items()
    )


def pair_times(network: LoadedNetwork, models: Mapping[str, Flows]) -> pl.DataFrame:
    return pl.concat(
        network.pairs.with_columns(
            model=pl.lit(model),
            routed=flows.routed,
            time_min=flows.pair_time,
            worst_time_min=flows.worst_pair_time,
        )
        for model, flows in models.items()
    ).fill_nan(None)


def routes(network: LoadedNetwork, models: Mapping[str, Flows]) -> pl.DataFrame:
    return pl.concat(
        network.pairs[flows.paths.pair]
        .drop("demand")
        .with_columns(
            model=pl.lit(model),
            link_ids=join_link_ids(network, flows.paths.routes()),
            flow=flows.paths.flow,
            time_min=flows.path_time,
        )
        for model, flows in models.items()
    ).filter(pl.col("flow") > 0)


def join_link_ids(network: LoadedNetwork, groups: list[Array]) -> pl.Series:
    names = network.links["link_id"].cast(pl.String).to_numpy()
    return pl.Series([",".join(names[links]) for links in groups], dtype=pl.String)


def routed_demand(flows: Flows) -> float:
    return float(flows.traffic.demand.volume[flows.routed].sum())


def demand_totals(flows: Flows) -> dict[str, float]:
    unrouted = flows.traffic.demand.volume[~flows.routed]
    return {"demand": routed_demand(flows), "unrouted_demand": float(unrouted.sum())}


def study_summary(study: Study) -> dict[str, float | bool | str]:
    user, least, best = study.user, study.system.total_time, study.sets.get("best")
    return {
        **demand_totals(user),
        **{f"{model}_total_min": flows.total_time for model, flows in study.models.items()},
        "price_of_anarchy": max(user.total_time / least, 1.0) if least else 1.0,
        "relative_gap": max(user.relative_gap, study.system.relative_gap),
        "error_min": user.error,
        "be_converged": study.braess.converged,
        "links_used": int(user.used.sum()),
        "links_congestible": int(np.sum(user.used & (user.traffic.curves.slope > 0))),
        "links_flagged": int(study.flagged.sum()),
        "flags_verified": "paper" in study.sets,
        "braess_links": len(study.links),
        "best_saving_min": best.closure.saving if best else 0.0,
        "status": "time_limit" if study.cut_short else "complete",
        "cut_short": ", ".join(study.cut_short),
        "links_untested": int(study.tests.untested.sum()),
    }
