"""Draws a network from one of its three sources."""

import numpy as np
import polars as pl

from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.network.airports import airports_of, find_airports
from airlane.network.chart import LINK_SCHEMA, Chart
from airlane.network.ends import flight_ends
from airlane.network.learned.calibration import Calibration
from airlane.network.learned.candidates import candidate_links
from airlane.network.learned.nodes import learn_gates, learn_waypoints, name_nodes
from airlane.network.learned.selection import select_directs
from airlane.network.published.bundled import bundled_waypoints
from airlane.network.tracks import Tracks

REACH = 0.6


def draw_chart(tracks: Tracks, region: Region, settings: NetworkSettings) -> Chart:
    chart = Chart(find_airports(tracks, region), pl.DataFrame(schema=LINK_SCHEMA))
    ends = flight_ends(tracks, region, airports_of(chart.nodes))
    spacing = settings.node_spacing_nm
    chart = chart.with_nodes(learn_gates(tracks, ends, spacing, chart.points))
    chart = chart.with_nodes(learn_waypoints(tracks, ends, spacing, chart.points))
    movable = ~chart.is_kind("airport")
    pairs, support = candidate_links(
        tracks, ends, chart.points, np.flatnonzero(movable), REACH * spacing
    )
    calibration = Calibration(tracks, region.band_index(tracks.flight_level), ends)
    chart = select_directs(
        chart, pairs, support, calibration, region, movable, 1
    ).without_lone_nodes()
    published = (
        bundled_waypoints().select("name", "latitude", "longitude").unique(maintain_order=True)
    )
    return Chart(name_nodes(chart.nodes, published), chart.links)
