"""A network while it is drawn: nodes by position, and links between positions."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from airlane.config.region import Region
from airlane.network.sphere import arc_nm, to_degrees, to_vectors
from airlane.store.schema import FLOAT, INT, TEXT
from airlane.store.tables.network import NETWORK_NODES
from optim.arrays import Bools, Floats, Ints

NODE_SCHEMA = pl.Schema(
    {name: kind for name, kind in NETWORK_NODES.schema.items() if not name.endswith("_id")}
)
LINK_SCHEMA = pl.Schema(
    {"tail": INT, "head": INT, "airway": TEXT, "min_fl": FLOAT, "max_fl": FLOAT}
)


@dataclass(frozen=True)
class Chart:
    nodes: pl.DataFrame  # NODE_SCHEMA; only airports need its last two columns
    links: pl.DataFrame  # LINK_SCHEMA; a null level is an open bound

    @cached_property
    def points(self) -> Floats:
        return points_of(self.nodes)

    @cached_property
    def pairs(self) -> Ints:
        return self.links.select("tail", "head").to_numpy()

    def is_kind(self, kind: str) -> Bools:
        return (self.nodes["kind"] == kind).to_numpy()

    def with_nodes(self, nodes: pl.DataFrame) -> "Chart":
        return Chart(pl.concat([self.nodes, nodes], how="diagonal"), self.links)

    def moved(self, points: Floats, which: Bools) -> "Chart":
        latitude, longitude = (axis.round(5) for axis in to_degrees(points))
        nodes = self.nodes.with_columns(
            latitude=np.where(which, latitude, self.nodes["latitude"]),
            longitude=np.where(which, longitude, self.nodes["longitude"]),
        )
        return Chart(nodes, self.links)

    def with_directs(self, pairs: Ints) -> "Chart":
        """Add links that belong to no airway and are open at every level."""
        directs = pl.DataFrame({"tail": pairs[:, 0], "head": pairs[:, 1]})
        return Chart(self.nodes, pl.concat([self.links, directs], how="diagonal_relaxed"))

    def without_lone_nodes(self) -> "Chart":
        used = np.unique(self.pairs)
        ends = {end: np.searchsorted(used, self.links[end].to_numpy()) for end in ("tail", "head")}
        return Chart(self.nodes[used], self.links.with_columns(**ends))

    def tables(self, region: Region) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Nodes and links as they are stored, with one link for each pair and level band."""
        ids = _node_ids(self.nodes)
        bands = pl.DataFrame(region.bands, schema=["band", "floor", "ceiling"], orient="row")
        airways = pl.col("airway").str.split("/").explode()
        links = (
            self.links.join(bands, how="cross")
            .filter(open_between(pl.col("floor"), pl.col("ceiling")))
            .group_by("tail", "head", "band", min_fl="floor", max_fl="ceiling")
            .agg(airways.drop_nulls().unique().sort().str.join("/").replace("", None))
            .sort("tail", "head", "min_fl")
        )
        tail, head = links["tail"].to_numpy(), links["head"].to_numpy()
        links = links.with_columns(
            from_node=ids[tail],
            to_node=ids[head],
            length_nm=arc_nm(self.points[tail], self.points[head]),
        ).with_columns(link_id=pl.format("{}>{}@{}", "from_node", "to_node", "band"))
        nodes = pl.concat([NODE_SCHEMA.to_frame(), self.nodes], how="diagonal")
        return nodes.with_columns(node_id=ids), links.drop("tail", "head")


def open_between(floor: float | pl.Expr, ceiling: float | pl.Expr) -> pl.Expr:
    """Whether a link may be flown at some level from `floor` up to `ceiling`."""
    return (pl.col("min_fl").fill_null(0) < ceiling) & (pl.col("max_fl").fill_null(np.inf) > floor)


def points_of(places: pl.DataFrame, prefix: str = "") -> Floats:
    return to_vectors(places[f"{prefix}latitude"], places[f"{prefix}longitude"])


def nodes_at(points: Floats, kind: str) -> pl.DataFrame:
    """Nodes without names."""
    latitude, longitude = to_degrees(points)
    count = len(points)
    return pl.DataFrame(
        {
            "name": [None] * count,
            "kind": [kind] * count,
            "latitude": latitude,
            "longitude": longitude,
        },
        schema_overrides={"name": TEXT, "kind": TEXT},
    )


def _node_ids(nodes: pl.DataFrame) -> pl.Series:
    """The name, with a number for each further node of that name and for each that has none."""
    repeats: Counter[str] = Counter()
    ids: dict[str, None] = {}
    for name, kind in nodes.select("name", "kind").iter_rows():
        stem = name or kind.upper()
        node_id = name
        while node_id is None or node_id in ids:
            repeats[stem] += 1
            node_id = f"{stem}.{repeats[stem] + bool(name)}"
        ids[node_id] = None
    return pl.Series(list(ids), dtype=TEXT)
