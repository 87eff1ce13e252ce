"""The capacities of a day's scenario: those declared, on the step grid, and those assumed."""

from collections.abc import Sequence
from datetime import datetime

import polars as pl

from airlane.airspace.declared import read_capacities
from airlane.airspace.stage import all_sector_ids, all_volumes
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.scenario.model import ScenarioRules
from airlane.scenario.schedule import step_of, time_of
from airlane.scenario.timing import whole_steps
from airlane.store.tables.airspace import CAPACITIES
from optim.problem import NETWORK_KINDS, Kind

_OF_SECTORS = pl.col("kind").str.starts_with("sector")


def declared_limits(
    settings: Settings,
    midnight: datetime,
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    sectors: pl.DataFrame,
) -> pl.DataFrame:
    if (path := settings.airspace.capacities) is None:
        return CAPACITIES.empty().with_row_index("row")
    volume_ids = set(all_volumes(settings, sectors)["volume_id"])
    ids = {
        "sector": all_sector_ids(settings, sectors) | volume_ids,
        "link": set(links["link_id"]),
        "node": set(nodes["node_id"]),
    }
    declared = read_capacities(path, midnight, {kind: ids[kind.place] for kind in Kind})
    listed_only = (
        ~pl.col("kind").is_in([kind.label for kind in NETWORK_KINDS])
        | (_OF_SECTORS & pl.col("resource_id").is_in(list(volume_ids)))
        | (pl.col("stride_min") != pl.col("window_min"))
    )
    if settings.scenario.routes == "free" and len(rows := declared.filter(listed_only)["row"]):
        cause = 'sector entries, volumes and sliding windows need scenario.routes = "listed"'
        raise InputError(cause, path, f"row {rows[0]}")
    return declared


def on_grid(
    declared: pl.DataFrame, in_use: Sequence[str], otherwise: str, rules: ScenarioRules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The limits in whole steps, and the rows that then limit nothing, with the `reason`.

    `otherwise` is the reason for a sector or a volume that is not `in_use`.
    """
    # Rounding up keeps exactly the steps that begin in [start, end).
    start, end = (step_of(pl.col(bound), rules).ceil() for bound in ("start", "end"))
    stride = whole_steps(pl.coalesce("stride_min", "window_min"), rules.step_s)
    reason = (
        pl.when(_OF_SECTORS & ~pl.col("resource_id").is_in(in_use))
        .then(pl.lit(otherwise))
        .when(start == end)
        .then(pl.lit("within_a_step"))
        .when((start / stride).ceil() * stride >= end)
        .then(pl.lit("no_window_begins"))
    )
    rows = declared.with_columns(
        whole_steps(pl.col("window_min", "stride_min"), rules.step_s) * rules.step_s / 60,
        start=pl.when(start > 0).then(time_of(start, rules)),
        end=time_of(end, rules),
        reason=reason,
    )
    unused = rows.drop_nulls("reason").unique("row", keep="first", maintain_order=True)
    return CAPACITIES.conform(rows.filter(pl.col("reason").is_null())), unused


def with_assumed(declared: pl.DataFrame, assumed: pl.DataFrame) -> pl.DataFrame:
    """A sector with a declared limit of any kind gets no assumed one."""
    keys = [pl.when(_OF_SECTORS).then(pl.lit("sector")).otherwise("kind"), pl.col("resource_id")]
    return pl.concat([declared, assumed.join(declared, on=keys, how="anti", maintain_order="left")])
