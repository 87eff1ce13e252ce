"""What a simulation plants: a network, its cost curves, its demand and how routes are chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from airlane.config.region import Region
from airlane.errors import InputError
from airlane.network.chart import LINK_SCHEMA, Chart
from optim.arrays import Floats, Ints

BANDS_FL = (245, 660)
MARGIN_DEG = 1.0


class Route(NamedTuple):
    nodes: Sequence[str]
    flights: float  # rounded to whole flights


RouteChoice = Callable[[pl.DataFrame], Iterable[Route]]
"""From one day's `origin`, `destination` and `flights` to the routes that they fly."""


@dataclass(frozen=True)
class World:
    region: Region
    nodes: pl.DataFrame  # as in `network_nodes`
    links: pl.DataFrame  # as in `network_links`, with slope_min and perhaps intercept_min
    trips: pl.DataFrame  # origin, destination, and flights on a mean day
    choose_routes: RouteChoice
    own_airways: bool = False  # not those that `traffic` ships, so they are written out too


def own_world(
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    trips: pl.DataFrame,
    choose_routes: RouteChoice | None = None,
) -> World:
    """A caller's network. Without `choose_routes`, every flight takes its shortest route.

    `nodes` has `node_id`, `latitude` and `longitude`. `links` has `from_node`, `to_node`,
    `slope_min` and optionally `intercept_min`, which is at least the time to fly the link.
    """
    latitude, longitude = nodes["latitude"].to_numpy(), nodes["longitude"].to_numpy()
    low = np.array([longitude.min(), latitude.min()]) - MARGIN_DEG
    high = np.array([longitude.max(), latitude.max()]) + MARGIN_DEG
    region = Region(name="synthetic", box=(*low, *high), bands_fl=BANDS_FL)
    tail, head = link_ends(nodes, links)
    places = nodes.select(
        pl.col("latitude", "longitude").cast(pl.Float64), name="node_id", kind=pl.lit("waypoint")
    )
    ways = pl.concat(
        [LINK_SCHEMA.to_frame(), pl.DataFrame({"tail": tail, "head": head})], how="diagonal"
    )
    nodes, drawn = Chart(places, ways).tables(region)
    curves = links.select(
        "from_node", "to_node", pl.col("^(intercept|slope)_min$").cast(pl.Float64)
    )
    links = drawn.join(curves, on=["from_node", "to_node"], maintain_order="left")
    if choose_routes is None:
        choose_routes = fixed_shares(nodes, links, trips, [links["length_nm"].to_numpy()], [1])
    return World(region, nodes, links, trips, choose_routes, own_airways=True)


def node_index(nodes: pl.DataFrame, names: pl.Series) -> Ints:
    return names.replace_strict(nodes["node_id"], np.arange(nodes.height)).to_numpy()


def link_ends(nodes: pl.DataFrame, links: pl.DataFrame) -> tuple[Ints, Ints]:
    return node_index(nodes, links["from_node"]), node_index(nodes, links["to_node"])


def graph_of(nodes: pl.DataFrame, links: pl.DataFrame, cost: Floats) -> csr_array:
    tail, head = (end.astype(np.int32) for end in link_ends(nodes, links))
    return csr_array((cost, (tail, head)), shape=(nodes.height, nodes.height))


def fixed_shares(
    nodes: pl.DataFrame,
    links: pl.DataFrame,
    trips: pl.DataFrame,
    costs: Sequence[Floats],
    shares: Sequence[float],
) -> RouteChoice:
    """Each share of a trip's flights takes the cheapest route under one set of link costs."""
    options = [_cheapest_routes(nodes, graph_of(nodes, links, cost), trips) for cost in costs]

    def choose(demand: pl.DataFrame) -> Iterable[Route]:
        for origin, destination, flights in demand.iter_rows():
            counts = np.diff(np.round(np.cumsum([0, *shares]) * flights))
            for routes, count in zip(options, counts, strict=True):
                yield Route(routes[origin, destination], count)

    return choose


def _cheapest_routes(
    nodes: pl.DataFrame, graph: csr_array, trips: pl.DataFrame
) -> dict[tuple[str, str], list[str]]:
    names = nodes["node_id"].to_list()
    origins, tree = np.unique(node_index(nodes, trips["origin"]), return_inverse=True)
    _, before = dijkstra(graph, indices=origins, return_predecessors=True)
    routes = {}
    for row, destination in zip(tree, node_index(nodes, trips["destination"]), strict=True):
        path = [destination]
        while before[row, path[-1]] >= 0:
            path.append(before[row, path[-1]])
        ends = names[origins[row]], names[destination]
        if len(path) == 1:
            raise InputError(f"no route leads from {ends[0]!r} to {ends[1]!r}")
        routes[ends] = [names[node] for node in reversed(path)]
    return routes
