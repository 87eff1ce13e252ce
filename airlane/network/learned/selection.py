"""Chooses few directs that fit the tracks.

Each round matches all tracks with a toll on each direct of `price / (1 + its flights in the last
round)`. Flights gather on shared links, and directs that none keeps are dropped. This is iterative
reweighting for the matcher's total cost plus `price * log(1 + flights)` for each direct.
"""

import numpy as np
import polars as pl

from airlane.config.region import Region
from airlane.network.chart import Chart, nodes_at, open_between
from airlane.network.learned.calibration import Calibration
from airlane.network.learned.relaxation import relax_nodes
from airlane.network.registration.graph import Graph, build_graph
from airlane.network.sphere import arc_nm
from optim.arrays import Bools, Floats, Ints

PRICES_NM = (4.0, 8.0, 12.0, 12.0, 12.0, 12.0)
DIRECT_TOLL_NM = 0.5
"""Of two paths that fit alike, a flight takes the published one, or that with fewer links."""
SHORT_NM = 12.0
"""A shorter direct pays the difference: rounding to a scenario's steps would distort it."""
USUAL_FLIGHTS = 12.0
"""On the average direct. More tracks than that raise the price, and do not add links."""


def select_directs(
    chart: Chart,
    pairs: Ints,
    support: Ints,
    calibration: Calibration,
    region: Region,
    movable: Bools,
    min_flights: int,
) -> Chart:
    """The chart with the best of these directs, and its `movable` nodes fitted to the tracks."""
    fixed, fixed_toll = _fixed_links(chart, region)
    size = len(chart.points)
    new = ~np.isin(pairs @ (size, 1), fixed @ (size, 1))
    pairs, flights, points = pairs[new], support[new], chart.points
    for price in PRICES_NM:
        length = arc_nm(points[pairs[:, 0]], points[pairs[:, 1]])
        plenty = max(1.0, flights.sum() / max(len(flights), 1) / USUAL_FLIGHTS)
        toll = (
            DIRECT_TOLL_NM
            + np.maximum(SHORT_NM - length, 0)
            + price * np.minimum(length / 30, 2) / (1 + flights / plenty)
        )
        tolls = np.hstack((fixed_toll, np.tile(toll, (len(fixed_toll), 1))))
        graph, order = _graph(chart, points, np.vstack((fixed, pairs)), tolls)
        counted, link = calibration.match(graph)
        if movable.any():
            points = relax_nodes(graph, calibration, link, movable)
        flights = counted[np.argsort(order)][len(fixed) :]
        pairs, flights = pairs[flights > 0], flights[flights > 0]
    moved = nodes_at(points, "waypoint")
    nodes = chart.nodes.with_columns(
        pl.when(pl.Series(movable)).then(moved[axis].round(5)).otherwise(axis).alias(axis)
        for axis in ("latitude", "longitude")
    )
    return Chart(nodes, chart.links).with_directs(pairs[flights >= min_flights])


def _fixed_links(chart: Chart, region: Region) -> tuple[Ints, Floats]:
    """The pairs that the chart joins already, and their tolls by band."""
    pairs, pair = np.unique(
        chart.links.select("tail", "head").to_numpy(), axis=0, return_inverse=True
    )
    toll = np.full((len(region.bands), len(pairs)), np.inf)
    for index, band in enumerate(region.bands):
        toll[
            index,
            pair[chart.links.select(open_between(band.min_fl, band.max_fl)).to_series().to_numpy()],
        ] = 0
    return pairs, toll


def _graph(chart: Chart, points: Floats, pairs: Ints, tolls: Floats) -> tuple[Graph, Ints]:
    order = np.lexsort(pairs.T[::-1])
    kinds = chart.is_kind("gate"), chart.is_kind("airport")
    return build_graph(points, *kinds, pairs[order], tolls[:, order]), order
