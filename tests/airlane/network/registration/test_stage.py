import shutil
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from airlane.config.settings import Settings
from airlane.cores import granted_cores
from airlane.demo import DEMO_DAY
from airlane.errors import InputError
from airlane.simulation.conditions import Conditions
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES
from airlane.store.tables.registration import (
    FLIGHT_ROUTES,
    REGISTRATION_QUALITY,
    REJECTIONS,
    TRAVERSALS,
)
from airlane.store.tables.tracks import FLIGHTS
from benchmarks.network import against_truth, registered_simulation
from tests.support.shared import shared

TABLES = (TRAVERSALS, FLIGHT_ROUTES, REGISTRATION_QUALITY)


def read(settings, *tables, day=DEMO_DAY):
    return [TableStore(settings.home).read(table, settings.partition(day)) for table in tables]


def assert_paths_are_sound(settings, day):
    legs, routes, quality, links, flights = read(settings, *TABLES, NETWORK_LINKS, FLIGHTS, day=day)
    assert sorted(routes["flight_id"]) == sorted(flights["flight_id"])
    assert quality.select(pl.sum_horizontal("registered", *REJECTIONS)).item() == flights.height
    assert legs["time_min"].min() > 0

    legs = legs.join(links, on="link_id", maintain_order="left")
    kept = routes.filter(pl.col("rejected").is_null())
    assert legs["flight_id"].unique(maintain_order=True).equals(kept["flight_id"])
    joined = (pl.col("entry") == pl.col("exit").shift()) & (
        pl.col("from_node") == pl.col("to_node").shift()
    )
    assert legs.select((joined | (pl.col("seq") == 0)).all()).item()
    visited = pl.col("from_node").append(pl.col("to_node").last())
    assert legs.group_by("flight_id").agg(visited.is_unique().all())["from_node"].all()
    in_main_band = legs.drop("band").join(kept.select("flight_id", "band"), on="flight_id")
    assert in_main_band.join(links, on=["from_node", "to_node", "band"], how="anti").is_empty()


def test_swiss_flights_get_sound_paths_from_gate_to_gate(swiss_registered):
    assert_paths_are_sound(swiss_registered, DEMO_DAY)
    routes, quality, nodes = read(
        swiss_registered, FLIGHT_ROUTES, REGISTRATION_QUALITY, NETWORK_NODES
    )
    assert quality["registered_share"].item() >= 0.98
    ends = pl.concat([routes["origin"], routes["destination"]]).drop_nulls()
    assert ends.is_in(nodes.filter(kind="gate")["node_id"].implode()).mean() > 0.97


def test_threads_change_nothing_and_an_empty_day_gives_empty_tables(swiss_registered, tmp_path):
    shutil.copytree(swiss_registered.home / "tables", tmp_path / "tables")
    settings = swiss_registered.model_copy(update={"home": tmp_path})
    for threads in (1, 3):
        with granted_cores(threads):
            run_stages(settings, DEMO_DAY, "registration")
        for again, before in zip(
            read(settings, *TABLES), read(swiss_registered, *TABLES), strict=True
        ):
            assert_frame_equal(again, before, check_exact=True)

    tomorrow = DEMO_DAY + timedelta(1)
    store = run_stages(settings, tomorrow, "registration")
    assert all(store.exists(table, settings.partition(tomorrow)) for table in TABLES)
    legs, routes, quality = read(settings, *TABLES, day=tomorrow)
    assert (legs.height, routes.height) == (0, 0)
    assert quality.select("flights", "within_5_nm").row(0) == (0, None)
    with pytest.raises(InputError, match=r"no network .* is valid on 2018-07-31"):
        run_stages(settings, DEMO_DAY - timedelta(1), "registration")


def test_simulated_traversals_are_the_true_ones(tmp_path):
    settings = registered_simulation(tmp_path, 300, Conditions(interval_s=60, gap_share=0.5))
    true, found, error_s = against_truth(settings)
    assert min(true, found) >= 0.98
    assert error_s.median() < 4


def test_real_live_states_register_on_published_airways_between_real_airports(tmp_path):
    settings = Settings.model_validate(
        {
            "home": tmp_path,
            "region": {"name": "southeast-asia", "box": (95, -10, 125, 22)},
            "sources": [{"path": shared("samples/opensky-api-southeast-asia.csv")}],
            "network": {"source": "published"},
        }
    )
    day = date(2024, 4, 28)
    run_stages(settings, day, "ingest", "network", "registration")
    assert_paths_are_sound(settings, day)
    (routes,) = read(settings, FLIGHT_ROUTES, day=day)
    assert routes.filter(pl.col("flown_nm") > 20)["rejected"].is_null().mean() > 0.75
    for end in ("origin", "destination"):
        assert all((routes[end] == airport).sum() > 5 for airport in ("WSSS", "VTBS", "WMKK"))
