from datetime import date, timedelta

import polars as pl
import pytest

from airlane.config.settings import Settings
from airlane.errors import InputError
from airlane.network.versions import calibration_days, current_network_id, load_network
from airlane.network.window import sample_window
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES, NETWORKS
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from tests.support.airways import at, fly

DAY = date(2024, 4, 28)


def settings_of(home, region=None, **network):
    region = {"name": "ocean", "box": (15, -5, 25, 5)} | (region or {})
    values = {"home": home, "region": region, "sources": [{"path": "none"}], "network": network}
    return Settings.model_validate(values)


def store_flights(settings, day, *norths):
    names = [f"{day}-{north}" for north in norths]
    flights = pl.DataFrame({"flight_id": names, "distance_nm": 200.0, "synthetic": True})
    with TableStore(settings.home).draft(settings.partition(day)) as draft:
        draft.write(FLIGHTS, pl.concat([FLIGHTS.empty(), flights], how="diagonal"))
        for name, north in zip(names, norths, strict=True):
            track = fly([at(-100, north), at(100, north)], name)
            draft.write(POSITIONS, pl.concat([POSITIONS.empty(), track], how="diagonal"))
        draft.publish()


def build(settings, day):
    return current_network_id(settings, run_stages(settings, day, "network"), day)


def test_a_version_is_in_force_from_its_day_until_it_expires_or_is_replaced(tmp_path):
    settings, store = settings_of(tmp_path, validity_days=10), TableStore(tmp_path)
    store_flights(settings, DAY, 0)
    store_flights(settings, DAY + timedelta(4), 50)
    assert current_network_id(settings, store, DAY) is None
    first = build(settings, DAY)

    def in_force(*days):
        return [current_network_id(settings, store, DAY + timedelta(day)) for day in days]

    assert in_force(-1, 0, 9, 10) == [None, first, first, None]
    second = build(settings, DAY + timedelta(4))
    assert in_force(3, 4, 13, 14) == [first, second, second, None]
    assert [load_network(settings, store, each).nodes.height for each in (first, second)] == [2, 4]
    version = store.read(NETWORKS, settings.partition(DAY + timedelta(4))).row(0, named=True)
    assert (version["window_start"], version["flights"], version["synthetic"]) == (DAY, 2, True)


def test_a_rebuild_keeps_older_versions_and_adds_no_duplicate(tmp_path):
    settings, store = settings_of(tmp_path), TableStore(tmp_path)

    def stored():
        tables = (NETWORKS, NETWORK_NODES, NETWORK_LINKS)
        return [store.read(table, settings.partition(DAY)).rows() for table in tables]

    store_flights(settings, DAY, 0)
    first, before = build(settings, DAY), stored()
    assert (build(settings, DAY), stored()) == (first, before)
    store_flights(settings, DAY, 0, 60)
    second = build(settings, DAY)
    assert second != first
    assert load_network(settings, store, first).links.rows() == before[2]
    store_flights(settings, DAY, 0)
    assert build(settings, DAY) == first
    assert [row[0] for row in stored()[0]] == [second, first]


def test_only_what_shapes_the_network_ends_a_version(tmp_path):
    airways = tmp_path / "airways.csv"
    airways.write_text("from_latitude,from_longitude,to_latitude,to_longitude\n0,18,0,22\n")
    given = {"source": "published", "airways": airways}
    built = build(settings_of(tmp_path, **given), DAY)

    def in_force(region=None, **network):
        settings = settings_of(tmp_path, region, **given | network)
        return current_network_id(settings, TableStore(tmp_path), DAY)

    assert built is not None
    assert in_force(rejection_distance_nm=20) == in_force(coverage_gap_s=60) == built
    assert in_force(source="hybrid") is None
    assert in_force({"bands_fl": (0, 660)}) is None
    assert in_force({"box": (15, -5, 26, 5)}) is None
    airways.write_text(airways.read_text() + "1,18,1,22\n")
    assert in_force() is None


@pytest.mark.parametrize("network_id", ["20240428-0123456789", "latest"])
def test_an_unknown_version_is_named(tmp_path, network_id):
    with pytest.raises(InputError, match=f"no network {network_id}"):
        load_network(settings_of(tmp_path), TableStore(tmp_path), network_id)


def test_the_window_trails_the_day_and_is_sampled_and_thinned(tmp_path):
    settings = settings_of(tmp_path, calibration_days=2, calibration_flights=5)
    for day in range(-2, 2):
        store_flights(settings, DAY + timedelta(day), 0, 10, 20, 30)
    days = calibration_days(settings, DAY)
    assert days == [DAY - timedelta(1), DAY]
    positions = sample_window(settings, TableStore(tmp_path), days).tracks.positions
    assert positions["flight_id"].n_unique() == 5
    assert set(positions["flight_id"].str.head(10)) == set(map(str, days))
    assert positions.height <= 5 * (200 / 4 + 2)
