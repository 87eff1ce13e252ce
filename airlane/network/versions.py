"""Versions of the network: building one, and finding the one in force."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.published.files import airway_files
from airlane.store.digest import joint_digest
from airlane.store.draft import Draft
from airlane.store.schema import Table
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES, NETWORKS

_SHAPING_SETTINGS = {
    "source",
    "calibration_days",
    "calibration_flights",
    "node_spacing_nm",
    "min_direct_flights",
}


@dataclass(frozen=True)
class Network:
    nodes: pl.DataFrame
    links: pl.DataFrame


def calibration_days(settings: Settings, day: date) -> list[date]:
    """The days from which a version that starts on `day` is built, in order."""
    return [day - timedelta(back) for back in reversed(range(settings.network.calibration_days))]


def current_network_id(settings: Settings, store: TableStore, day: date) -> str | None:
    """The newest version from `day` or before, if it is still valid and suits the settings."""
    earlier = [
        each for each in store.partitions(NETWORKS, settings.region.name) if each.date <= day
    ]
    if not earlier:
        return None
    newest = store.read(NETWORKS, earlier[-1]).sort("revision").row(-1, named=True)
    usable = day <= newest["valid_to"] and newest["settings_hash"] == _settings_hash(settings)
    return newest["network_id"] if usable else None


def load_network(settings: Settings, store: TableStore, network_id: str) -> Network:
    return read_network(store, settings.region.name, network_id)


def read_network(store: TableStore, region: str, network_id: str) -> Network:
    dated = (
        each
        for each in store.partitions(NETWORKS, region)
        if network_id.startswith(f"{each.date:%Y%m%d}")
    )
    partition = next(dated, None)
    if partition is None or network_id not in store.read(NETWORKS, partition)["network_id"]:
        raise InputError(f"holds no network {network_id} for region {region!r}", store.home)
    tables = (store.read(table, partition) for table in (NETWORK_NODES, NETWORK_LINKS))
    return Network(*(rows.filter(pl.col("network_id") == network_id) for rows in tables))


def build_network(settings: Settings, store: TableStore, draft: Draft) -> None:
    """Add a version that is valid from the draft's day. Older ones stay, as results name them."""
    # Most callers only look a version up, and need not load Numba and SciPy.
    from airlane.network.sources import draw_chart
    from airlane.network.window import sample_window

    day = draft.partition.date
    window = sample_window(settings, store, calibration_days(settings, day))
    chart = draw_chart(window.tracks, settings.region, settings.network)
    nodes, links = chart.tables(settings.region)
    content = (nodes.write_csv(float_precision=6), links.write_csv(float_precision=3))
    network_id = f"{day:%Y%m%d}-{_hash(*content)}"

    def kept(table: Table) -> pl.DataFrame:
        return store.read(table, draft.partition).filter(pl.col("network_id") != network_id)

    ends = (pl.min_horizontal("from_node", "to_node"), pl.max_horizontal("to_node", "from_node"))
    version = {
        "revision": max(kept(NETWORKS)["revision"], default=0) + 1,
        "source": settings.network.source,
        "valid_from": day,
        "valid_to": day + timedelta(settings.network.validity_days - 1),
        "window_start": min(window.days, default=day),
        "window_end": day,
        "flights": len(window.tracks.first),
        "nodes": nodes.height,
        "links": links.height,
        "node_pairs": links.select(ends).unique().height,
        "settings_hash": _settings_hash(settings),
        "synthetic": window.synthetic,
    }
    written = {NETWORK_NODES: nodes, NETWORK_LINKS: links, NETWORKS: pl.DataFrame([version])}
    for table, rows in written.items():
        named = table.conform(rows.with_columns(network_id=pl.lit(network_id)))
        draft.write(table, pl.concat([kept(table), named]))


def _settings_hash(settings: Settings) -> str:
    return _hash(
        settings.region.model_dump_json(),
        settings.network.model_dump_json(include=_SHAPING_SETTINGS),
        joint_digest(airway_files(settings.network.airways)),
    )


def _hash(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:10]
