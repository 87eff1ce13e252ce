"""The curves stage: three cost curves for every link of the day's network."""

import numpy as np
import polars as pl

from airlane.config.settings import Settings
from airlane.network.curves.capacity import capacity_curves, daily_limits, sector_usage
from airlane.network.curves.fitted import paper_curves, per_flight_curves
from airlane.network.curves.lines import Points
from airlane.network.curves.samples import hours_observed
from airlane.network.curves.window import read_window
from airlane.network.in_force import required_network_id
from airlane.network.versions import load_network
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, LINK_SECTORS, SECTOR_CROSSINGS, VOLUMES
from airlane.store.tables.curves import COST_CURVES, LINK_SAMPLES


def fit_curves(settings: Settings, store: TableStore, draft: Draft) -> None:
    day = draft.partition.date
    network_id = required_network_id(settings, store, day)
    links = load_network(settings, store, network_id).links
    window = read_window(settings, store, day, network_id)
    one_flight, all_flights = (
        _points(links, window.samples, minutes) for minutes in ("flight_min", "total_min")
    )
    per_flight = per_flight_curves(links, one_flight, settings.curves)
    free = links.with_columns(per_flight["pooled"], free_min=per_flight["intercept_min"])
    curves = {
        "per_flight": per_flight,
        "paper": paper_curves(links, all_flights, one_flight, settings.curves),
        "capacity": _from_capacities(settings, store, draft, free, one_flight),
    }
    common = links.select("network_id", "link_id").with_columns(
        basis=pl.lit(window.basis),
        days=window.days,
        samples=one_flight.counts,
        flights=one_flight.total(1),
    )
    named = (common.hstack(rows).with_columns(curve=pl.lit(name)) for name, rows in curves.items())
    flags = pl.col("significant", "assumed").fill_null(False)
    draft.write(COST_CURVES, pl.concat(named, how="diagonal").with_columns(flags))


def _points(links: pl.DataFrame, samples: pl.DataFrame, minutes: str) -> Points:
    link = samples["link_id"].cast(pl.Enum(links["link_id"])).to_physical().to_numpy()
    values = (samples[name].cast(pl.Float64).to_numpy() for name in ("flow", minutes, "timed"))
    return Points(links.height, link.astype(np.int64), *values)


def _from_capacities(
    settings: Settings, store: TableStore, draft: Draft, links: pl.DataFrame, points: Points
) -> pl.DataFrame:
    partition = draft.partition
    today = store.read(LINK_SAMPLES, partition)
    flows = today.filter(period="day").select("link_id", "flow")
    for known in (flows, store.read(LINK_SECTORS, partition).select("link_id", "sector_id")):
        links = links.join(known, on="link_id", how="left", maintain_order="left")
    hours = hours_observed(today.filter(period="hour"))
    limits = daily_limits(store.read(CAPACITIES, partition), partition.date, hours)
    links = links.with_columns(pl.col("flow").fill_null(0))
    volumes = store.read(VOLUMES, partition)
    usage = sector_usage(store.read(SECTOR_CROSSINGS, partition), volumes)
    return capacity_curves(links, limits, points, settings.curves, volumes, usage)
