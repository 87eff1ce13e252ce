"""Gathers what a day's equilibria are solved on, with the changes of its what-if case."""

from collections.abc import Iterator

import polars as pl

from airlane.config.settings import Settings
from airlane.equilibrium.network import LoadedNetwork
from airlane.errors import InputError
from airlane.network.versions import load_network
from airlane.scenario.cases import case_effects
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.curves import COST_CURVES, OD_DEMAND
from airlane.store.tables.tracks import DAY_QUALITY

Labels = dict[str, str | bool | int | None]
"""The columns that name a study, and say how many days its curve rests on."""

# A capacity curve's slope is not fitted, so it is as good as its capacity.
_WEAK_SLOPE = (
    pl.when(curve="capacity").then("assumed").otherwise(pl.col("pooled") | ~pl.col("significant"))
)


def day_networks(
    settings: Settings, store: TableStore, partition: Partition
) -> Iterator[tuple[Labels, LoadedNetwork]]:
    """One for each chosen curve and each level band that has flights."""
    demand = store.read(OD_DEMAND, partition)
    if demand.is_empty():
        return
    network_id = demand["network_id"][0]
    network = load_network(settings, store, network_id)
    airports = network.nodes.filter(kind="airport")["node_id"].to_list()
    curves = store.read(COST_CURVES, partition).filter(network_id=network_id)
    effects = case_effects(settings, store, partition)
    demand = demand.with_columns(demand=pl.col("flights").cast(pl.Float64) * effects.demand_factor)
    synthetic = store.read(DAY_QUALITY, partition)["synthetic"].any() or effects.demand_factor != 1
    for curve in settings.methods.equilibrium.curves:
        links = network.links.join(curves.filter(curve=curve), on="link_id", maintain_order="left")
        if links.height < network.links.height:
            cause = f"lacks {curve} cost curves for network {network_id} on {partition.date}"
            raise InputError(f"{cause}; run that day again", store.home)
        links = _changed(links, effects.link_factors).with_columns(weak_slope=_WEAK_SLOPE)
        usable_days = 0 if curves["basis"][0] == "own_hours" else curves["days"][0]
        fitted = curve != "capacity"
        for (band,), pairs in demand.group_by("band", maintain_order=True):
            labels = {
                "network_id": network_id,
                "band": band,
                "curve": curve,
                "synthetic": synthetic,
                "usable_days": usable_days if fitted else None,
                "days_needed": settings.curves.min_days if fitted else None,
            }
            pairs = pairs.select("origin", "destination", "demand")
            yield labels, LoadedNetwork(links.filter(band=band), pairs, airports)


def _changed(links: pl.DataFrame, factors: pl.DataFrame) -> pl.DataFrame:
    """A link with `factor` times its capacity takes at `factor * flow` what it took at `flow`."""
    factor = pl.col("factor").fill_null(1)
    return (
        links.join(factors, on="link_id", how="left", maintain_order="left")
        .filter(factor > 0)
        .with_columns(slope_min=pl.col("slope_min") / factor ** pl.col("power"))
    )
