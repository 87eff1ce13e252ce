"""Small networks and exactly timed tracks, laid out with pyproj and not with our own geometry."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
from pyproj import Geod

from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.network.chart import LINK_SCHEMA, Chart
from airlane.network.registration.matcher import Matcher
from airlane.network.tracks import Tracks

GLOBE = Geod(a=3440.065, f=0)  # in NM
NOON = datetime(2024, 4, 28, 12, tzinfo=UTC)
WORLD = Region(name="world", box=(-179.99, -90, 179.99, 90), bands_fl=(0, 245, 660))


def at(east_nm, north_nm, centre=(0, 20)):
    """Latitude and longitude of a place on a plane that touches the globe at `centre`."""
    bearing, distance = np.degrees(np.arctan2(east_nm, north_nm)), np.hypot(east_nm, north_nm)
    longitude, latitude, _ = GLOBE.fwd(centre[1], centre[0], bearing, distance)
    return latitude, longitude


def fly(places, name="F", every_s=10, speed_kt=480, levels=(350, 350)):
    """A track through these places from noon, whose level changes evenly between `levels`."""
    latitude, longitude = np.array(places, float).T
    bearing, _, length = GLOBE.inv(longitude[:-1], latitude[:-1], longitude[1:], latitude[1:])
    reached = np.concatenate(([0], np.cumsum(length)))
    seconds = np.arange(0, reached[-1] / speed_kt * 3600 + 1e-6, every_s)
    flown = seconds * speed_kt / 3600
    leg = np.minimum(np.searchsorted(reached, flown, "right"), len(length)) - 1
    east, north, back = GLOBE.fwd(longitude[leg], latitude[leg], bearing[leg], flown - reached[leg])
    return pl.DataFrame(
        {
            "flight_id": name,
            "time": [NOON + timedelta(seconds=float(second)) for second in seconds],
            "latitude": north,
            "longitude": east,
            "altitude_ft": np.linspace(*levels, len(seconds)) * 100,
            "groundspeed_kt": float(speed_kt),
            "track_deg": (back + 180) % 360,
        }
    )


def passing_s(places, speed_kt=480):
    latitude, longitude = np.array(places, float).T
    lengths = GLOBE.line_lengths(longitude, latitude)
    return np.concatenate(([0], np.cumsum(lengths))) / speed_kt * 3600


def since_noon(times):
    return ((times - NOON).dt.total_microseconds() / 1e6).to_numpy()


def chart_of(places, *airways, levels=None):
    """One-way airways such as `ABC` between `places`; `levels` limits some of them."""
    index = {name: row for row, name in enumerate(places)}
    nodes = pl.DataFrame(
        [(name, "waypoint", *map(float, place)) for name, place in places.items()],
        schema=["name", "kind", "latitude", "longitude"],
        orient="row",
    )
    links = [
        (index[a], index[b], airway, *(levels or {}).get(airway, (None, None)))
        for airway in airways
        for a, b in pairwise(airway)
    ]
    return Chart(nodes, pl.DataFrame(links, schema=LINK_SCHEMA, orient="row"))


def register(chart, *tracks, region=WORLD, **settings):
    """Traversals and routes."""
    matcher = Matcher.of(*chart.tables(region), [band.name for band in region.bands])
    return matcher.register(Tracks(pl.concat(tracks)), region, NetworkSettings(**settings))


def path_of(legs, flight="F"):
    own = legs.filter(flight_id=flight)
    return [*own["from_node"].head(1), *own["to_node"]]
