from datetime import date, timedelta

import polars as pl
import pytest

from airlane.config.settings import load_settings
from airlane.days import days_between
from airlane.demo import DEMO_DAY
from airlane.network.curves.window import window_days
from airlane.simulation.conditions import Conditions
from airlane.simulation.output import simulate
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.curves import COST_CURVES, LINK_SAMPLES, OD_DEMAND
from airlane.store.tables.network import NETWORK_LINKS
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS
from airlane.store.tables.tracks import DAY_QUALITY
from tests.support.airspace import changed, copied
from tests.support.worlds import diamond

DAYS = days_between(date(2024, 1, 1), date(2024, 1, 21))
SLOPE_MIN = 0.01


def sampled(folder, world, days, **conditions):
    settings = load_settings(simulate(world, folder, days, Conditions(**conditions)).settings_file)
    run_stages(settings, days[0], "ingest", "network")
    for day in days:
        run_stages(settings, day, "ingest", "quality", "registration", "demand")
    return settings


@pytest.fixture(scope="module")
def weeks(tmp_path_factory):
    return sampled(tmp_path_factory.mktemp("weeks"), diamond(SLOPE_MIN, flights=200), DAYS)


def fitted(settings, day=DAYS[-1], curve="per_flight"):
    curves = run_stages(settings, day, "curves").read(COST_CURVES, settings.partition(day))
    return curves.filter(curve=curve).sort("link_id")  # A>D, B>D, O>A, O>B


def rewrite(settings, table, day, **columns):
    store, partition = TableStore(settings.home), settings.partition(day)
    with store.draft(partition) as draft:
        draft.write(table, store.read(table, partition).with_columns(**columns))
        draft.publish()


def test_planted_slopes_are_found_despite_wind_and_fleet(weeks):
    planted = pytest.approx([0, SLOPE_MIN, SLOPE_MIN, 0], abs=0.1 * SLOPE_MIN)
    assert fitted(weeks)["slope_fitted_min"].to_list() == planted
    naive = changed(weeks, curves={"correct_speed": False})
    assert fitted(naive)["slope_fitted_min"].to_list() != planted


def test_hours_show_congestion_when_there_are_few_days(tmp_path):
    world = diamond(0.002, flights=800)
    curves = fitted(sampled(tmp_path, world, DAYS[:2], congestion_period="hour"), DAYS[1])
    assert curves["basis", "days"].unique().rows() == [("hours", 2)]
    assert curves["slope_min"].to_list() == pytest.approx([0, 0.002, 0.002, 0], abs=0.0003)


def test_the_window_never_looks_past_its_day(weeks, tmp_path):
    settings, day = copied(weeks, tmp_path, curves={"window_days": 15}), DAYS[16]
    assert window_days(settings, day) == DAYS[2:17]
    before = fitted(settings, day)
    assert before["basis", "days", "samples"].unique().rows() == [("days", 15, 15)]
    for outside in (DAYS[1], DAYS[17]):
        rewrite(settings, LINK_SAMPLES, outside, time_min=99.0)
    assert fitted(settings, day).equals(before)
    rewrite(settings, LINK_SAMPLES, DAYS[2], time_min=99.0)
    assert not fitted(settings, day).equals(before)


def test_unusable_days_and_other_networks_do_not_count(weeks, tmp_path):
    settings = copied(weeks, tmp_path)
    rewrite(settings, DAY_QUALITY, DAYS[3], usable=False)
    rewrite(settings, LINK_SAMPLES, DAYS[4], network_id=pl.lit("another"))
    assert set(fitted(settings)["days"]) == {len(DAYS) - 2}
    rewrite(settings, DAY_QUALITY, DAYS[0], usable=False)
    assert set(fitted(settings, DAYS[0])["basis"]) == {"own_hours"}


def test_a_day_without_flights_still_has_curves(weeks, tmp_path):
    settings, day = copied(weeks, tmp_path, curves={"window_days": 1}), DAYS[-1] + timedelta(1)
    run_stages(settings, day, "demand", "airspace", "scenario")
    curves = fitted(settings, day)
    assert curves["pooled"].all()
    assert curves["intercept_min"].to_list() == pytest.approx([65.2 / 450 * 60] * 4, rel=0.01)


def test_the_swiss_day(swiss_registered, swiss_scenario, tmp_path):
    settings = copied(swiss_registered, tmp_path)
    store, partition = (
        run_stages(settings, DEMO_DAY, "demand", "curves"),
        settings.partition(DEMO_DAY),
    )
    routes = store.read(FLIGHT_ROUTES, partition).drop_nulls("origin")
    demand = store.read(OD_DEMAND, partition)
    band, origin, destination, flights = demand.sort("flights").drop("network_id").row(-1)
    assert routes.filter(band=band, origin=origin, destination=destination).height == flights > 5
    assert demand["flights"].sum() == routes.height

    samples = store.read(LINK_SAMPLES, partition)
    totals = samples.group_by("period").agg(pl.col("flights").sum())["flights"]
    assert totals.to_list() == [store.read(TRAVERSALS, partition).height] * 2
    hours = samples.filter(period="hour")
    assert set(hours["flow"] / hours["flights"]) == {17}

    curves = store.read(COST_CURVES, partition)
    assert curves.height == 3 * store.read(NETWORK_LINKS, partition).height
    assert (curves["intercept_min", "slope_min"].to_numpy() >= 0).all()
    assert set(curves["basis"]) == {"own_hours"}
    assert curves.filter(pl.col("capacity_flights") > 0)["assumed"].unique().to_list() == [True]
