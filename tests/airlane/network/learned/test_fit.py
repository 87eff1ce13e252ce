import numpy as np
import polars as pl
import pytest
import shapely
from pyproj import Proj

from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.demo import DEMO_DAY
from airlane.errors import InputError
from airlane.network.learned.nodes import name_nodes
from airlane.network.sources import draw_chart
from airlane.network.tracks import Tracks
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES, NETWORKS
from airlane.store.tables.registration import REGISTRATION_QUALITY, TRAVERSALS
from airlane.store.tables.tracks import POSITIONS
from benchmarks.network import JUDGED_DAY, held_out
from tests.support.airways import GLOBE, at, chart_of, fly, path_of, register


def test_the_even_hours_network_fits_the_odd_hours_by_an_independent_measure(
    swiss_tracks, tmp_path
):
    settings, store = held_out(swiss_tracks, tmp_path), TableStore(tmp_path)
    nodes, links = (
        store.read(t, settings.partition(DEMO_DAY)) for t in (NETWORK_NODES, NETWORK_LINKS)
    )
    positions, legs, quality = (
        store.read(table, settings.partition(JUDGED_DAY))
        for table in (POSITIONS, TRAVERSALS, REGISTRATION_QUALITY)
    )
    swiss_grid = Proj("EPSG:2056")

    def in_nm(rows):
        return np.column_stack(swiss_grid(rows["longitude"], rows["latitude"])) / 1852

    place = dict(zip(nodes["node_id"], in_nm(nodes), strict=True))
    legs = legs.join(links, on="link_id", maintain_order="left")
    tracks = positions.partition_by("flight_id", as_dict=True)
    near, errors = 0, []
    for (flight,), track in tracks.items():
        if route := path_of(legs, flight):
            path, flown = shapely.LineString([place[node] for node in route]), in_nm(track)
            near += (shapely.distance(path, shapely.points(flown)) <= 5).sum()
            errors.append(abs(path.length / shapely.LineString(flown).length - 1))

    pairs = {frozenset(ends) for ends in links.select("from_node", "to_node").iter_rows()}
    assert (
        len(pairs) == store.read(NETWORKS, settings.partition(DEMO_DAY))["node_pairs"].item() <= 600
    )
    assert len(errors) / len(tracks) >= 0.98
    assert near / positions.height >= 0.92
    assert np.median(errors) <= 0.02
    assert quality["within_5_nm"].item() == pytest.approx(near / positions.height, abs=0.003)
    assert quality["median_length_error"].item() == pytest.approx(np.median(errors), abs=0.001)


def test_the_swiss_network_has_the_known_waypoints_and_few_short_links(swiss_registered):
    store, partition = TableStore(swiss_registered.home), swiss_registered.partition(DEMO_DAY)
    assert {"BENOT", "MOLUS", "ODINA", "RESIA"} <= set(store.read(NETWORK_NODES, partition)["name"])
    assert store.read(NETWORK_LINKS, partition)["length_nm"].quantile(0.05) > 8
    assert store.read(NETWORKS, partition)["node_pairs"].item() <= 600


@pytest.mark.parametrize(
    ("centre", "box"), [((0, -30), (-32, -2, -28, 2)), ((0, 180), (178, -2, -178, 2))]
)
def test_gates_a_turn_and_a_crossing_are_found_where_they_were_planted(centre, box):
    gates, turn, crossing = [(-119, 0), (80, 119), (-50, -119), (-50, 119)], (40, 0), (-50, 0)
    rng = np.random.default_rng(3)
    tracks = [
        fly([at(*(place + rng.normal(0, 0.5, 2)), centre) for place in route], f"{kind}{number}")
        for kind, route in enumerate([(gates[0], turn, gates[1]), gates[2:]])
        for number in range(15)
    ]
    chart = draw_chart(Tracks(pl.concat(tracks)), Region(name="r", box=box), NetworkSettings())
    assert chart.nodes.height == 6
    assert chart.links.height == 10
    for place in [*gates, turn, crossing]:
        latitude, longitude = np.tile(at(*place, centre), (6, 1)).T
        miss_nm = GLOBE.inv(longitude, latitude, chart.nodes["longitude"], chart.nodes["latitude"])[
            2
        ]
        assert min(miss_nm) < 1.5
        assert chart.nodes["kind"][int(np.argmin(miss_nm))] == (
            "gate" if place in gates else "waypoint"
        )


def test_one_flight_is_enough_and_less_is_refused():
    region, track = Region(name="r", box=(15, -5, 25, 5)), fly([at(0, 0), at(100, 20)])
    chart = draw_chart(Tracks(track), region, NetworkSettings())
    assert register(chart, track, region=region)[1]["within_5_nm"][0] == 1
    for positions in (0, 1, 4):
        with pytest.raises(InputError, match="no track long enough"):
            draw_chart(Tracks(track[:positions]), region, NetworkSettings())


def test_a_published_name_goes_to_the_nearest_node_only():
    nodes = chart_of({"a": at(0, 0), "b": at(6, 0), "c": at(50, 0)}).nodes
    published = chart_of({"NEAR": at(4, 0), "FAR": at(50, 7)}).nodes
    named = name_nodes(nodes.with_columns(name=pl.lit(None, pl.String)), published)
    assert named["name"].to_list() == [None, "NEAR", None]
    assert name_nodes(named, published).equals(named)
