from datetime import date

import numpy as np
import polars as pl
import pytest
from pyproj import Geod

from airlane.config.settings import load_settings
from airlane.errors import InputError
from airlane.simulation.conditions import Conditions
from airlane.simulation.output import simulate
from airlane.simulation.world import Route, own_world
from airlane.stages import run_stages
from airlane.store.tables.curves import OD_DEMAND
from airlane.store.tables.tracks import FLIGHTS
from tests.support.cli import airlane
from tests.support.worlds import NODES, diamond

DAY = date(2024, 1, 1)
CLEAN = Conditions(interval_s=2, noise_nm=0, offset_nm=0, gap_share=0)
SPHERE = Geod(a=6371000, f=0)


def tracks(folder, day=DAY):
    return pl.read_parquet(folder / "tracks" / f"synthetic-{day}.parquet")


def truth(folder, name):
    return pl.read_parquet(folder / "truth" / name / f"{DAY}.parquet")


def test_reported_speed_and_heading_are_those_flown_through_weaves_and_holds(tmp_path):
    simulate(diamond(0.05, flights=20, intercept_min=15.0), tmp_path, [DAY], CLEAN)
    now = tracks(tmp_path).sort("callsign", "time")
    steps = now.with_columns(pl.col("lat", "lon").shift(-1).over("callsign").name.prefix("to_"))
    steps = steps.drop_nulls("to_lat")
    course, _, metres = SPHERE.inv(*steps["lon", "lat", "to_lon", "to_lat"].to_numpy().T)
    assert np.quantile(np.abs(metres / 2 / steps["velocity"].to_numpy() - 1), 0.98) < 0.01
    assert np.quantile(np.abs((course - steps["heading"].to_numpy() + 180) % 360 - 180), 0.98) < 4


def test_flights_pass_their_nodes_at_the_true_times(tmp_path):
    simulate(diamond(0.05, flights=20, intercept_min=15.0), tmp_path, [DAY], CLEAN)
    passed = (
        truth(tmp_path, "traversals")
        .filter(seq=1)
        .select(
            "callsign",
            node_id=pl.col("link_id").str.head(1),
            time=pl.col("entry").dt.round("2s").dt.epoch("s"),
        )
    )
    seen = tracks(tmp_path).with_columns(pl.col("callsign").str.strip_chars())
    both = passed.join(seen, on=["callsign", "time"]).join(NODES, on="node_id")
    assert both.height == truth(tmp_path, "flights").height
    assert SPHERE.inv(*both["lon", "lat", "longitude", "latitude"].to_numpy().T)[2].max() < 350


def test_times_follow_the_planted_curves(tmp_path):
    still = Conditions(interval_s=300, wind_kt=0, speed_spread=0)
    simulate(diamond(0.01, flights=1000, intercept_min=15.0), tmp_path, [DAY], still)
    minutes = (pl.col("exit") - pl.col("entry")).dt.total_milliseconds() / 6e4
    flown = truth(tmp_path, "traversals").group_by("link_id").agg(pl.len(), minutes=minutes.mean())
    links = pl.read_parquet(tmp_path / "truth" / "links.parquet").join(flown, on="link_id")
    planted = links["intercept_min"] + links["slope_min"] * links["len"]
    assert links["minutes"].to_numpy() == pytest.approx(planted.to_numpy(), rel=0.012)


def test_a_day_depends_only_on_its_seed_and_date(tmp_path):
    runs = {"alone": ([DAY], 1), "in_range": ([date(2023, 12, 31), DAY], 1), "other": ([DAY], 2)}
    for name, (days, seed) in runs.items():
        simulate(diamond(0.01), tmp_path / name, days, seed=seed)
    assert tracks(tmp_path / "alone").equals(tracks(tmp_path / "in_range"))
    assert not tracks(tmp_path / "alone").equals(tracks(tmp_path / "other"))


def test_a_day_without_flights_is_an_empty_file(tmp_path):
    assert simulate(diamond(0.01, flights=0), tmp_path, [DAY]).positions == 0
    assert tracks(tmp_path).is_empty()


def test_a_world_that_cannot_be_flown_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"link O>B.* more than its intercept"):
        simulate(diamond(0, intercept_min=1.0), tmp_path / "a", [DAY])
    with pytest.raises(InputError, match="longer than a day"):
        simulate(diamond(100.0), tmp_path / "b", [DAY])
    world = diamond(0)
    with pytest.raises(InputError, match="no link between"):
        direct = own_world(NODES, world.links, world.trips, lambda _: [Route("OD", 1)])
        simulate(direct, tmp_path / "c", [DAY])
    with pytest.raises(InputError, match="no route leads from 'D' to 'O'"):
        own_world(
            NODES, world.links, pl.DataFrame({"origin": "D", "destination": "O", "flights": 1})
        )


def test_the_command_writes_days_that_the_stages_read_as_synthetic(tmp_path):
    arguments = ("simulate", "--out", tmp_path, "--flights", 150, "--format", "csv.gz")
    assert airlane(*arguments, "--set", "interval_s=60").status == 0
    settings = load_settings(tmp_path / "airlane.toml")
    store = run_stages(settings, DAY, "ingest", "quality", "network", "registration", "demand")
    found, planted = store.read(FLIGHTS, settings.partition(DAY)), truth(tmp_path, "flights")
    assert found["synthetic"].all()
    assert sorted(found["callsign", "icao24"].rows()) == sorted(
        planted["callsign", "icao24"].rows()
    )
    assert planted["icao24"].n_unique() < planted.height
    assert store.read(OD_DEMAND, settings.partition(DAY))["flights"].sum() >= 0.98 * planted.height

    again = airlane(*arguments)
    assert (again.status, "choose a new folder" in again.err) == (2, True)
    unknown = airlane("simulate", "--out", tmp_path / "x", "--set", "wind=3")
    assert (unknown.status, "key wind: unknown key" in unknown.err) == (2, True)
