"""The default world: invented traffic on the real airways of South-East Asia."""

from itertools import pairwise

import airportsdata
import numpy as np
import polars as pl
from scipy.sparse.csgraph import connected_components

from airlane.config.region import Region
from airlane.network.chart import points_of
from airlane.network.pace import NOMINAL_SPEED_KT
from airlane.network.published.airways import published_chart
from airlane.network.sphere import arc_nm, to_vectors
from airlane.simulation.world import (
    BANDS_FL,
    RouteChoice,
    World,
    fixed_shares,
    graph_of,
    link_ends,
)
from optim.arrays import Floats

REGION = Region(name="synthetic-southeast-asia", box=(95, -10, 125, 20), bands_fl=BANDS_FL)
HUBS = "WSSS VTBS WMKK WIII VVTS RPLL WADD WARR VTSP VVDN WBKK WIMM WAAA VTCC RPVM WMKP WBGG VYYY"
"""Flights begin and end at the waypoints nearest these airports, the busiest first."""

GATES = 8
SHORTEST_TRIP_NM = 150
ROUTE_SHARES = (0.6, 0.25, 0.15)
TURN_COST_NM = 1.0
CONGESTED_SHARE = 0.5
QUIET_FLOW = 20


def southeast_asia(flights: int, congestion: float, seed: int) -> World:
    """Half of the links are congested, and add about `congestion` of their time on a mean day."""
    rng = np.random.default_rng(seed)
    nodes, links = published_chart(REGION).tables(REGION)
    trips = _trips(nodes, links, flights, rng)
    costs = [_route_costs(nodes, links, 0.1 * bool(k), rng) for k in range(len(ROUTE_SHARES))]
    choose_routes = fixed_shares(nodes, links, trips, costs, ROUTE_SHARES)

    free_min = links["length_nm"].to_numpy() / NOMINAL_SPEED_KT * 60
    strength = rng.uniform(0.5, 1.5, links.height) * (rng.random(links.height) < CONGESTED_SHARE)
    flow = np.maximum(_mean_flow(links, trips, choose_routes), QUIET_FLOW)
    links = links.with_columns(slope_min=congestion * strength * free_min / flow)
    return World(REGION, nodes, links, trips, choose_routes)


def _trips(
    nodes: pl.DataFrame, links: pl.DataFrame, flights: int, rng: np.random.Generator
) -> pl.DataFrame:
    """Demand between hubs, and between hubs and gates, in proportion to both their sizes."""
    graph = graph_of(nodes, links, np.ones(links.height))
    _, component = connected_components(graph, connection="strong")
    joined = nodes.filter(component == np.bincount(component).argmax())
    waypoints, gates = joined.filter(kind="waypoint"), joined.filter(kind="gate")
    airports = airportsdata.load()
    places = [to_vectors(airports[hub]["lat"], airports[hub]["lon"]) for hub in HUBS.split()]
    nearest = [int(arc_nm(points_of(waypoints), place).argmin()) for place in places]
    ends = pl.concat([waypoints[nearest], gates[rng.permutation(gates.height)[:GATES]]])

    points, is_gate = points_of(ends), (ends["kind"] == "gate").to_numpy()
    apart_nm = arc_nm(points[:, None], points[None])
    origin, destination = np.nonzero((apart_nm > SHORTEST_TRIP_NM) & ~np.outer(is_gate, is_gate))
    size = 1 / np.arange(2, ends.height + 2)
    pull = size[origin] * size[destination] / np.sqrt(apart_nm[origin, destination])
    return pl.DataFrame(
        {
            "origin": ends["node_id"].gather(origin),
            "destination": ends["node_id"].gather(destination),
            "flights": flights * pull / pull.sum(),
        }
    )


def _route_costs(
    nodes: pl.DataFrame, links: pl.DataFrame, spread: float, rng: np.random.Generator
) -> Floats:
    """Length, with some areas dearer than others, as under route charges."""
    points = points_of(nodes)
    tail, head = link_ends(nodes, links)
    waves = rng.normal(0, 15, (3, 6))
    charge = np.sin((points[tail] + points[head]) @ waves).sum(axis=1)
    return links["length_nm"].to_numpy() * np.exp(spread * charge) + TURN_COST_NM


def _mean_flow(links: pl.DataFrame, trips: pl.DataFrame, choose_routes: RouteChoice) -> Floats:
    days = 1000  # so that thin trips are not rounded away
    flow = dict.fromkeys(links.select("from_node", "to_node").iter_rows(), 0.0)
    for route in choose_routes(trips.with_columns(pl.col("flights") * days)):
        for pair in pairwise(route.nodes):
            flow[pair] += route.flights / days
    return np.array(list(flow.values()))
