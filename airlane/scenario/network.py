"""The network as a scenario holds it."""

import polars as pl

from airlane.config.settings import Settings
from airlane.network.versions import load_network
from airlane.scenario.model import ScenarioRules
from airlane.scenario.timing import whole_steps
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.airspace import LINK_SECTORS, NODE_FIRS


def mapped_network(
    settings: Settings, store: TableStore, partition: Partition, network_id: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The nodes with their FIRs, and the links with their sectors."""
    network = load_network(settings, store, network_id)
    firs = store.read(NODE_FIRS, partition).select("node_id", "fir")
    sectors = store.read(LINK_SECTORS, partition).select("link_id", "sector_id")
    return (
        network.nodes.join(firs, on="node_id", how="left", maintain_order="left"),
        network.links.join(sectors, on="link_id", how="left", maintain_order="left"),
    )


def network_tables(
    nodes: pl.DataFrame, links: pl.DataFrame, rules: ScenarioRules
) -> dict[str, pl.DataFrame]:
    return {
        "nodes": nodes.select("node_id", pl.col("latitude", "longitude").round(6), "fir"),
        "links": links.select(
            pl.col("link_id", "from_node", "to_node"),
            (whole_steps(pl.col("time_min"), rules.step_s) * rules.step_s / 60).round(6),
            "sector_id",
            pl.col("length_nm").round(3),
            pl.col("min_fl", "max_fl"),
        ),
    }
