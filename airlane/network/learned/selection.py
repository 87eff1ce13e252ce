"""Chooses few directs that fit the tracks.

Each round matches all tracks with a toll on each direct of `price * length / (1 + its flights in
the last round)`. Flights gather on shared links, and directs that none keeps are dropped. This is
iterative reweighting for the matcher's cost plus `price * length * log(1 + flights)` a direct.
"""

import numpy as np

from airlane.network.chart import Chart, open_between
from airlane.network.learned.calibration import Calibration
from airlane.network.learned.directs import Directs
from airlane.network.learned.relaxation import relax_nodes
from airlane.network.registration.graph import Graph, build_graph
from optim.arrays import Floats, Ints

PRICES = (0.3, 0.6, 0.9, 0.9, 0.9, 0.9, 0.9, 0.9)
"""For each round. It starts low, while the first counts are only guesses."""
SETTLING_ROUNDS = 2
"""The last rounds split no link, so every link that is left has been flown."""
LONGEST_PRICED_NM = 60.0
"""A greater toll would keep a link out of the matcher's beam, however well it fits."""
DIRECT_TOLL = 0.02
"""Of its length, so that a direct does not take over a stretch that an airway serves as well."""
SHORT_NM = 10.0
"""A shorter direct pays the difference: rounding to a scenario's steps would distort it."""
SHORTEST_NM = 3.0
USUAL_FLIGHTS = 5.5
"""On the average direct. More tracks than that raise the price, and do not add links."""
MERGE, SPLIT = 0.55, 0.25
"""Of the spacing: nodes this close become one, and a link this close to a node goes through it."""


def fit_own_links(
    chart: Chart, directs: Directs, calibration: Calibration, spacing_nm: float
) -> Chart:
    """A chart of two-way directs alone, with its gates and waypoints moved to fit the tracks."""
    points, movable = chart.points, ~chart.is_kind("airport")
    for done, price in enumerate(PRICES):
        directs = directs.merged(points, movable, MERGE * spacing_nm)
        if done < len(PRICES) - SETTLING_ROUNDS:
            directs = directs.split(points, chart.is_kind("waypoint"), SPLIT * spacing_nm)
        directs = _two_way(directs)
        graph, directs, link = _select(chart, points, directs, calibration, price)
        points = relax_nodes(graph, calibration.tracks, link, movable)
    return chart.moved(points, movable).with_directs(_two_way(directs).pairs)


def add_directs(
    chart: Chart, directs: Directs, calibration: Calibration, min_flights: int
) -> Chart:
    """The chart with the directs that are flown as well. Those of airports go both ways."""
    size, is_airport = len(chart.points), chart.is_kind("airport")
    directs = directs.where(~np.isin(directs.pairs @ (size, 1), chart.pairs @ (size, 1)))
    directs = directs.where(directs.length_nm(chart.points) >= SHORTEST_NM)
    for done, price in enumerate(PRICES[: 3 + SETTLING_ROUNDS]):
        if len(directs.pairs):
            _, directs, _ = _select(chart, chart.points, directs, calibration, price)
        if done >= 3:
            directs = directs.where(directs.touching(is_airport) | (directs.flights >= min_flights))
    return chart.with_directs(directs.both_ways(directs.touching(is_airport)).pairs)


def _two_way(directs: Directs) -> Directs:
    return directs.both_ways(np.ones(len(directs.pairs), np.bool_))


def _select(
    chart: Chart, points: Floats, directs: Directs, calibration: Calibration, price: float
) -> tuple[Graph, Directs, Ints]:
    """One round: its graph, the directs that are flown, and each position's link in the graph."""
    length = directs.length_nm(points)
    plenty = max(1.0, directs.flights.sum() / max(len(length), 1) / USUAL_FLIGHTS)
    toll = price * np.minimum(length, LONGEST_PRICED_NM) / (1 + directs.flights / plenty)
    toll += np.maximum(SHORT_NM - length, 0) + DIRECT_TOLL * length
    fixed, fixed_toll = _fixed_links(chart, calibration)
    pairs = np.vstack((fixed, directs.pairs))
    tolls = np.hstack((fixed_toll, np.tile(toll, (len(fixed_toll), 1))))
    order = np.lexsort(pairs.T[::-1])
    kinds = chart.is_kind("gate"), chart.is_kind("airport")
    graph = build_graph(points, *kinds, pairs[order], tolls[:, order])
    counted, link = calibration.match(graph)
    flights = counted[np.argsort(order)][len(fixed) :].astype(np.float64)
    return graph, Directs(directs.pairs, flights).where(flights > 0), link


def _fixed_links(chart: Chart, calibration: Calibration) -> tuple[Ints, Floats]:
    """The pairs that the chart joins already: free in their bands, and closed in the others."""
    pairs, pair = np.unique(chart.pairs, axis=0, return_inverse=True)
    toll = np.full((len(calibration.region.bands), len(pairs)), np.inf)
    for index, band in enumerate(calibration.region.bands):
        is_open = chart.links.select(open_between(band.min_fl, band.max_fl)).to_series()
        toll[index, pair[is_open.to_numpy()]] = 0
    return pairs, toll
