"""The search for Braess links as rows."""

import numpy as np
import polars as pl

from airlane.equilibrium.flow_frames import LINK_NAMES, join_link_ids, routed_demand
from airlane.equilibrium.network import LoadedNetwork
from airlane.store.schema import Table
from airlane.store.tables.equilibrium import (
    BRAESS_LINKS,
    BRAESS_PAIRS,
    BRAESS_SETS,
    BRAESS_TESTS,
    SAVING,
)
from optim.arrays import Ints
from optim.equilibrium.closures import Closure
from optim.equilibrium.study import Paradox, Study


def braess_frames(network: LoadedNetwork, study: Study) -> dict[Table, pl.DataFrame]:
    """Each lacks only the columns that name the study."""
    tests = _tests(network, study)
    paradoxes = tests[_braess_links(study)]
    links = paradoxes.select(*LINK_NAMES, "flow", "flagged", "in_best_set")
    members = [np.array(paradox.closure.links) for paradox in study.sets.values()]
    sets = pl.DataFrame(
        {
            "closure": pl.Series(list(study.sets), dtype=pl.String),
            "link_ids": join_link_ids(network, members),
            "links": pl.Series([len(each) for each in members], dtype=pl.Int64),
            "flagged": pl.Series([study.flagged[each].all() for each in members], dtype=pl.Boolean),
        }
    )
    return {
        BRAESS_TESTS: tests.filter((pl.col("outcome") != "unused") | pl.col("in_best_set")),
        BRAESS_LINKS: links.hstack(_savings(study.links)),
        BRAESS_SETS: sets.hstack(_savings(list(study.sets.values()))),
        BRAESS_PAIRS: _changed_pairs(network, study),
    }


def _braess_links(study: Study) -> Ints:
    return np.array([paradox.closure.links[0] for paradox in study.links], np.int64)


def _tests(network: LoadedNetwork, study: Study) -> pl.DataFrame:
    total, link = study.tests.total_time, np.arange(network.links.height)
    outcomes = {
        "unused": ~study.user.used,
        "untested": study.tests.untested,
        "ruled_out": np.isnan(total),
        "cuts_off": np.isinf(total),
        "paradox": np.isin(link, _braess_links(study)),
    }
    solved, best = np.isfinite(total), study.sets.get("best")
    return network.links.select(
        *LINK_NAMES,
        flow=study.user.link_flow,
        outcome=np.select(list(outcomes.values()), list(outcomes), "no_paradox"),
        total_after_min=np.where(solved, total, np.nan),
        error_min=np.where(solved, study.tests.error, np.nan),
        flagged=study.flagged,
        in_best_set=np.isin(link, best.closure.links if best else ()),
        rank=pl.Series(study.tests.rank).replace(0, None),
    ).fill_nan(None)


def _savings(paradoxes: list[Paradox]) -> pl.DataFrame:
    rows = [_saving(paradox) for paradox in paradoxes]
    return pl.DataFrame(rows, {column.name: column.dtype for column in SAVING}).fill_nan(None)


def _saving(paradox: Paradox) -> dict[str, float | bool | None]:
    closure, firm = paradox.closure, paradox.firm_saving
    demand, volume = routed_demand(closure.before), closure.before.traffic.demand.volume
    low, high = paradox.demand_range or (np.nan, np.nan)
    return {
        "demand": demand,
        "total_before_min": closure.before.total_time,
        "total_after_min": closure.after.total_time,
        "saving_min": closure.saving,
        "saving_pct": 100 * closure.saving / closure.before.total_time,
        "error_min": closure.error,
        "demand_gaining": volume[closure.pair_saving > 0].sum(),
        "demand_losing": volume[closure.pair_saving < 0].sum(),
        "largest_loss_min": max(0.0, -closure.pair_saving.min()),
        "demand_low": low * demand,
        "demand_high": high * demand,
        "firm_saving_min": firm,
        "rests_on_weak_slopes": None if np.isnan(firm) else firm < closure.saving / 2,
        "range_searched": paradox.demand_range is not None,
    }


def _changed_pairs(network: LoadedNetwork, study: Study) -> pl.DataFrame:
    link_ids = network.links["link_id"]

    def rows(name: str, closure: Closure) -> pl.DataFrame:
        link_id = link_ids[closure.links[0]] if name == "link" else None
        return network.pairs.with_columns(
            closure=pl.lit(name),
            link_id=pl.lit(link_id, link_ids.dtype),
            time_before_min=closure.before.pair_time,
            time_after_min=closure.after.pair_time,
            saving_min=closure.pair_saving,
        ).filter(pl.col("saving_min") != 0)

    named = [*(("link", paradox) for paradox in study.links), *study.sets.items()]
    no_rows = rows("none", Closure((), study.user, study.user))  # gives an empty result its columns
    return pl.concat([no_rows, *(rows(name, paradox.closure) for name, paradox in named)])
