"""Draws a network from one of its three sources."""

import numpy as np
from scipy.spatial import KDTree

from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.errors import InputError
from airlane.network.airports import find_airports
from airlane.network.chart import LINK_SCHEMA, Chart
from airlane.network.learned.calibration import Calibration
from airlane.network.learned.candidates import candidate_directs
from airlane.network.learned.nodes import learn_gates, learn_waypoints, name_nodes
from airlane.network.learned.selection import SHORTEST_NM, add_directs, fit_own_links
from airlane.network.published.airways import published_chart, published_waypoints
from airlane.network.published.bundled import bundled_fixes
from airlane.network.sphere import radians
from airlane.network.tracks import Tracks

REACH = 0.6
"""Of the spacing: a track this close to a node passes it."""
AIRPORT_LINKS = 3
"""An airport joins this many near waypoints, for the directions that no track has shown yet."""


def draw_chart(tracks: Tracks, region: Region, settings: NetworkSettings) -> Chart:
    draw = _learned if settings.source == "learned" else _on_airways
    return draw(tracks, region, settings)


def _learned(tracks: Tracks, region: Region, settings: NetworkSettings) -> Chart:
    chart, spacing = (
        Chart(find_airports(tracks, region), LINK_SCHEMA.to_frame()),
        settings.node_spacing_nm,
    )
    if len(tracks.first):
        calibration = Calibration.of(tracks, region, chart.nodes)
        chart = chart.with_nodes(learn_gates(calibration, spacing, chart.points))
        chart = chart.with_nodes(learn_waypoints(calibration, spacing, chart.points))
        directs = candidate_directs(chart, calibration, REACH * spacing, across_gaps=True)
        chart = fit_own_links(chart, directs, calibration, spacing).without_lone_nodes()
    if chart.links.is_empty():
        cause = "the calibration days hold no track long enough to learn a network from"
        raise InputError(
            f"{cause}; try more calibration_days, or `published`", place="key network.source"
        )
    nodes = name_nodes(chart.nodes, published_waypoints(settings.airways))
    return Chart(nodes if settings.airways else name_nodes(nodes, bundled_fixes()), chart.links)


def _on_airways(tracks: Tracks, region: Region, settings: NetworkSettings) -> Chart:
    chart = published_chart(region, settings.airways)
    if chart.links.is_empty():
        cause = f"no airway lies in the region {region.name!r} and its level bands"
        raise InputError(cause, settings.airways, "key network.airways")
    chart = chart.with_nodes(find_airports(tracks, region))
    hybrid, is_airport = settings.source == "hybrid", chart.is_kind("airport")
    if not len(tracks.first) or not (hybrid or is_airport.any()):
        return chart
    calibration, spacing = Calibration.of(tracks, region, chart.nodes), settings.node_spacing_nm
    if hybrid:
        chart = chart.with_nodes(
            learn_gates(calibration, spacing, chart.points[chart.is_kind("gate")])
        )
    directs = candidate_directs(chart, calibration, REACH * spacing, across_gaps=False)
    if not hybrid:
        directs = directs.where(is_airport[directs.pairs].sum(axis=1) == 1)
    chart = add_directs(
        _with_airport_links(chart), directs, calibration, settings.min_direct_flights
    )
    return chart.without_lone_nodes()


def _with_airport_links(chart: Chart) -> Chart:
    airports, on_airways = np.flatnonzero(chart.is_kind("airport")), np.unique(chart.pairs)
    ranks = list(range(1, min(2 * AIRPORT_LINKS, len(on_airways)) + 1))
    distance, near = KDTree(chart.points[on_airways]).query(chart.points[airports], ranks)
    apart = distance >= radians(SHORTEST_NM)
    airport, rank = np.nonzero(apart & (apart.cumsum(axis=1) <= AIRPORT_LINKS))
    pairs = np.column_stack((airports[airport], on_airways[near[airport, rank]]))
    return chart.with_directs(np.vstack((pairs, pairs[:, ::-1])))
