"""The airspace stage: the sectors and volumes, each link's sector and each node's FIR."""

from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path

import polars as pl
import shapely

from airlane.airspace.assign import link_sectors, merged_layers, places_along, typical_levels
from airlane.airspace.blocks import Block, near_region
from airlane.airspace.centres import sector_centres
from airlane.airspace.firs import node_firs
from airlane.airspace.generate import sectors_of_links, sectors_of_tracks
from airlane.airspace.geojson import SECTOR_NAMES, read_blocks
from airlane.airspace.trajectory import midnight_of, read_trajectories
from airlane.airspace.volumes import read_volumes
from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.in_force import required_network_id
from airlane.network.versions import Network, load_network
from airlane.store.digest import joint_digest
from airlane.store.draft import Draft
from airlane.store.schema import Partition, Table
from airlane.store.store import TableStore
from airlane.store.tables.airspace import LINK_SECTORS, NODE_FIRS, SECTORS, VOLUMES
from airlane.store.tables.network import NETWORKS
from airlane.store.tables.registration import TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS, POSITIONS

UNFLOWN_WEIGHT = 1e-6
"""Minutes of load for each mile of any link, so that a band without traffic is cut by length."""


def map_airspace(settings: Settings, store: TableStore, draft: Draft) -> None:
    day, airspace = draft.partition.date, settings.airspace
    network_id = required_network_id(settings, store, day)
    reference = settings.partition(reference_day(settings, store, day))
    files = [path for path in (airspace.sectors, airspace.firs, airspace.volumes) if path]
    # A shapefile's properties lie in files beside it.
    files = sorted(
        each for path in files for each in path.parent.glob("*") if each.stem == path.stem
    )
    digests = [store.digest(table, reference) for table in (POSITIONS, TRAVERSALS, FLIGHTS)]
    shaping = settings.region.model_dump_json(), airspace.model_dump_json()
    inputs = *shaping, settings.scenario.routes, joint_digest(files), *digests
    tables = _airspace(_Source(store, network_id, reference, inputs, settings))
    for table, frame in tables.items():
        draft.write(table, frame)
    if settings.scenario.routes == "free":
        flown_fl = store.read(FLIGHTS, draft.partition)["flight_level"].to_numpy()
        for warning in merged_layers(settings.region, tables[SECTORS], flown_fl):
            draft.warn(warning)


@dataclass(frozen=True)
class _Source:
    """Equal for all days of one network, which therefore share their airspace."""

    store: TableStore
    network_id: str
    reference: Partition
    inputs: tuple[object, ...]
    settings: Settings = field(compare=False)


@lru_cache(maxsize=2)
def _airspace(source: _Source) -> dict[Table, pl.DataFrame]:
    settings, store, region = source.settings, source.store, source.settings.region
    network = load_network(settings, store, source.network_id)
    path = settings.airspace.sectors
    blocks = _declared_sectors(settings, path) if path else _generated_sectors(source, network)
    flown_fl = store.read(FLIGHTS, source.reference)["flight_level"].to_numpy()
    levels = typical_levels(region, flown_fl)
    firs = node_firs(settings, network.nodes)
    placed = firs.join(network.nodes, on="node_id", maintain_order="left")
    centres = sector_centres(region, blocks, placed, firs_given=bool(settings.airspace.firs))

    rows = [
        (*block[:3], path is None, shapely.to_geojson(block.outline), centres[block.name])
        for block in blocks
    ]
    sectors = pl.DataFrame(rows, SECTORS.schema, orient="row")
    owners = link_sectors(region, blocks, network.nodes, network.links, levels)
    named = pl.lit(source.network_id).alias("network_id")
    return {
        SECTORS: sectors,
        VOLUMES: all_volumes(settings, sectors).join(sectors, on="sector_id", how="semi"),
        LINK_SECTORS: owners.with_columns(named),
        NODE_FIRS: firs.with_columns(named),
    }


def stored_blocks(sectors: pl.DataFrame) -> list[Block]:
    """The blocks of the `sectors` table."""
    outlines = shapely.from_geojson(sectors["geometry"].to_numpy())
    return list(map(Block, sectors["sector_id"], sectors["min_fl"], sectors["max_fl"], outlines))


def all_sector_ids(settings: Settings, sectors: pl.DataFrame) -> set[str]:
    """Those of the `sectors` table, and those of the sector file that are not in use."""
    path = settings.airspace.sectors
    in_file = [block.name for block in sector_blocks(settings, path)] if path else []
    return {*sectors["sector_id"], *in_file}


def all_volumes(settings: Settings, sectors: pl.DataFrame) -> pl.DataFrame:
    """The user's volumes, with members that are not in use too."""
    path = settings.airspace.volumes
    return read_volumes(path, all_sector_ids(settings, sectors)) if path else VOLUMES.empty()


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


def _generated_sectors(source: _Source, network: Network) -> list[Block]:
    settings, store, reference = source.settings, source.store, source.reference
    region, count = settings.region, settings.airspace.generated_sectors
    if settings.scenario.routes == "listed":
        tracks = read_trajectories(store, reference, midnight_of(reference))
        return sectors_of_tracks(region, (track for _, track in tracks), count)
    flown = store.read(TRAVERSALS, reference).filter(network_id=source.network_id)
    minutes = flown.group_by("link_id").agg(pl.col("time_min").sum().round(3))
    x, y = places_along(region, network.nodes, network.links, 1)
    loaded = network.links.join(minutes, on="link_id", how="left", maintain_order="left")
    load = pl.col("time_min").fill_null(0) + UNFLOWN_WEIGHT * pl.col("length_nm")
    return sectors_of_links(region, loaded.with_columns(x=x, y=y, load=load), count)
