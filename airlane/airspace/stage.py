"""The airspace stage: the sectors, each link's sector and each node's FIR."""

from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path

import polars as pl
import shapely

from airlane.airspace.assign import link_sectors, places_along, typical_levels
from airlane.airspace.blocks import Block, near_region
from airlane.airspace.firs import node_firs
from airlane.airspace.generate import default_count, generate_sectors
from airlane.airspace.geojson import SECTOR_NAMES, read_blocks
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.in_force import required_network_id
from airlane.network.versions import load_network
from airlane.store.digest import joint_digest
from airlane.store.draft import Draft
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore
from airlane.store.tables.airspace import LINK_SECTORS, NODE_FIRS, SECTORS
from airlane.store.tables.network import NETWORKS
from airlane.store.tables.registration import TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS

UNFLOWN_WEIGHT = 1e-6
"""Minutes of load for each mile of any link, so that a band without traffic is cut by length."""


def map_airspace(settings: Settings, store: TableStore, draft: Draft) -> None:
    day = draft.partition.date
    network_id = required_network_id(settings, store, day)
    reference = settings.partition(reference_day(settings, store, day))
    files = [store.file(table, reference) for table in (TRAVERSALS, FLIGHTS)]
    files += filter(None, (settings.airspace.sectors, settings.airspace.firs))
    shaping = settings.region.model_dump_json() + settings.airspace.model_dump_json()
    source = _Source(store, shaping, network_id, reference, joint_digest(files), settings)
    for table, frame in _tables(source).items():
        draft.write(table, frame)


@dataclass(frozen=True)
class _Source:
    """Equal for all days of one network, which therefore share their airspace."""

    store: TableStore
    settings_text: str
    network_id: str
    reference: Partition
    files_digest: str
    settings: Settings = field(compare=False)


@lru_cache(maxsize=2)
def _tables(source: _Source) -> dict[Table, pl.DataFrame]:
    settings, network_id, reference = source.settings, source.network_id, source.reference
    store, region = source.store, settings.region
    network = load_network(settings, store, network_id)
    nodes, links = network.nodes, network.links
    if path := settings.airspace.sectors:
        blocks = _declared_sectors(settings, path)
    else:
        flown = store.read(TRAVERSALS, reference).filter(network_id=network_id)
        blocks = _generated_sectors(settings, nodes, links, flown)
    levels = typical_levels(region, store.read(FLIGHTS, reference)["flight_level"].to_numpy())

    rows = [(*block[:3], path is None, shapely.to_geojson(block.outline)) for block in blocks]
    named = pl.lit(network_id).alias("network_id")
    return {
        SECTORS: pl.DataFrame(rows, SECTORS.schema, orient="row"),
        LINK_SECTORS: link_sectors(region, blocks, nodes, links, levels).with_columns(named),
        NODE_FIRS: node_firs(settings, nodes).with_columns(named),
    }


def reference_day(settings: Settings, store: TableStore, day: date) -> date:
    """The network's first day. Only its traffic is read, so sectors last as long as the network."""
    versions = store.partitions(NETWORKS, settings.region.name)
    return max((each.date for each in versions if each.date <= day), default=day)


def sector_blocks(settings: Settings, path: Path) -> list[Block]:
    """Every block of the sector file, wherever it lies."""
    chosen = settings.airspace.sector_property
    return read_blocks(path, [chosen] if chosen else SECTOR_NAMES)


def _declared_sectors(settings: Settings, path: Path) -> list[Block]:
    region, blocks = settings.region, sector_blocks(settings, path)
    names = {block.name for block in blocks}
    wanted = set(settings.airspace.open_sectors) or names
    if unknown := sorted(wanted - names):
        raise InputError(f"has no sector {unknown[0]!r}, which airspace.open_sectors names", path)
    floor, ceiling = region.bands_fl[0], region.bands_fl[-1]
    blocks = [
        block
        for block in near_region(blocks, region)
        if block.name in wanted and block.min_fl < ceiling and block.max_fl > floor
    ]
    if not blocks:
        cause = f"no sector meets the region {region.name!r} between FL{floor} and FL{ceiling}"
        raise InputError(cause, path)
    return blocks


def _generated_sectors(
    settings: Settings, nodes: pl.DataFrame, links: pl.DataFrame, flown: pl.DataFrame
) -> list[Block]:
    minutes = flown.group_by("link_id").agg(pl.col("time_min").sum().round(3))
    x, y = places_along(settings.region, nodes, links, 1)
    loaded = links.join(minutes, on="link_id", how="left", maintain_order="left").with_columns(
        x=x, y=y, load=pl.col("time_min").fill_null(0) + UNFLOWN_WEIGHT * pl.col("length_nm")
    )
    count = settings.airspace.generated_sectors or default_count(float(flown["time_min"].sum()))
    return generate_sectors(settings.region, loaded, count)
