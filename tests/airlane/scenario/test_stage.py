import polars as pl
import pytest

from airlane.demo import DEMO_DAY
from airlane.scenario.reader import read_scenario
from airlane.scenario.schedule import with_rotations
from airlane.scenario.timing import STEPS_S
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder
from airlane.store.store import TableStore
from airlane.store.tables.airspace import CAPACITIES, SCENARIO_FLIGHTS, UNUSED_CAPACITIES
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS
from tests.support.airspace import changed, copied, feature, write_geojson
from tests.support.cli import airlane
from tests.support.shared import check_plan


def stored(settings, table):
    return TableStore(settings.home).read(table, settings.partition(DEMO_DAY))


def built(settings):
    run_stages(settings, DEMO_DAY, "airspace", "scenario")
    return scenario_folder(settings.home, settings.partition(DEMO_DAY))


@pytest.fixture
def free_scenario(swiss_free):
    return scenario_folder(swiss_free.home, swiss_free.partition(DEMO_DAY))


def median_rounding(settings):
    flights = stored(settings, SCENARIO_FLIGHTS)
    return (flights["rounded_min"] / flights["path_min"] - 1).abs().median()


def test_each_swiss_flight_is_in_the_scenario_or_has_a_reason(swiss_free, free_scenario):
    verdicts = stored(swiss_free, SCENARIO_FLIGHTS)
    assert set(verdicts["flight_id"]) == set(stored(swiss_free, FLIGHTS)["flight_id"])
    assert (verdicts["included"] == verdicts["reason"].is_null()).all()
    assert verdicts["included"].mean() >= 0.95
    problem = read_scenario(free_scenario).problem
    assert set(problem.flights.ids) == set(verdicts.filter("included")["flight_id"])
    assert (problem.flights.previous >= 0).sum() > 100
    assert problem.limits.assumed.all()
    assert len(problem.fir_ids) >= 4


def test_the_swiss_day_is_congested_but_needs_no_cancellation(free_scenario, tmp_path):
    assert airlane("solve", "fcfs", free_scenario, "--out", tmp_path).status == 0
    plan = pl.read_parquet(tmp_path / "plan_flights.parquet")
    assert not plan["cancelled"].any()
    assert (plan["ground_delay_min"] > 0).mean() > 0.2
    verdict = check_plan(free_scenario, tmp_path)
    assert verdict["valid"]
    assert verdict["cost"] == pytest.approx(plan["cost"].sum())


def test_the_step_is_the_coarsest_within_the_tolerance(swiss_free, free_scenario, tmp_path):
    assert median_rounding(swiss_free) <= 0.03
    coarser = STEPS_S[STEPS_S.index(read_scenario(free_scenario).rules.step_s) - 1]
    settings = copied(swiss_free, tmp_path, scenario={"step_s": coarser})
    assert read_scenario(built(settings)).rules.step_s == coarser
    assert median_rounding(settings) > 0.03


def test_link_times_match_the_times_flown(swiss_free, free_scenario):
    flights = stored(swiss_free, SCENARIO_FLIGHTS)
    assert flights["rounded_min"].sum() == pytest.approx(flights["observed_min"].sum(), rel=0.02)
    assert (flights["fastest_min"] <= flights["rounded_min"] * 1.25).all()


def test_without_limits_the_schedule_is_flown_as_it_is(swiss_free, tmp_path):
    (table := tmp_path / "none.csv").write_text("kind,resource_id,capacity\n")
    folder = built(copied(swiss_free, tmp_path, airspace={"capacities": table}))
    assert "cost 0.0," in airlane("solve", "fcfs", folder, "--out", tmp_path / "plan").out


def test_building_again_writes_the_same_bytes(swiss_free, free_scenario, swiss_scenario, tmp_path):
    settings = copied(swiss_free, tmp_path)
    for routes, first, files in (("listed", swiss_scenario, 11), ("free", free_scenario, 5)):
        again = built(changed(settings, scenario={"routes": routes}))
        assert len(list(again.iterdir())) == files
        for path in again.iterdir():
            assert path.read_bytes() == (first / path.name).read_bytes()


def test_swiss_reroutes_use_links_only_as_they_were_flown(swiss_registered, swiss_scenario):
    legs = pl.read_parquet(swiss_scenario / "option_legs.parquet")
    rerouted = legs.filter(pl.col("option_id").str.starts_with("route"))
    assert rerouted["flight_id"].n_unique() > 10
    assert set(rerouted["link_id"]) <= set(stored(swiss_registered, TRAVERSALS)["link_id"])


def test_casa_delays_the_swiss_day_as_on_a_real_one(swiss_scenario, tmp_path):
    assert airlane("solve", "casa", swiss_scenario, "--out", tmp_path).status == 0
    plan = pl.read_parquet(tmp_path / "plan_flights.parquet")
    assert not plan["cancelled"].any()
    assert 0.5 <= plan["ground_delay_min"].mean() <= 2


def test_declared_capacities(swiss_free, tmp_path):
    sectors = write_geojson(
        tmp_path / "sectors.geojson",
        feature((5, 45, 8, 48), sector="WEST"),
        feature((8, 45, 11, 48), sector="EAST"),
        feature((5, 45, 11, 48), sector="LOW", max_fl=195),
    )
    (table := tmp_path / "capacities.csv").write_text(
        "kind,resource_id,start,end,capacity\n"
        "sector,WEST,2018-08-01T06:00:10Z,,12\n"
        "sector,LOW,,,9\n"
        "sector,WEST,06:00:10,06:00:20,0\n"
    )
    files = {"sectors": sectors, "capacities": table}
    settings = copied(swiss_free, tmp_path, airspace=files, scenario={"step_s": 60})
    assert not read_scenario(built(settings)).problem.limits.assumed.any()
    [(resource, start, capacity)] = stored(settings, CAPACITIES)[
        "resource_id", "start", "capacity"
    ].rows()
    assert (resource, f"{start:%T}", capacity) == ("WEST", "06:01:00", 12)
    unused = stored(settings, UNUSED_CAPACITIES)["row", "reason"].rows()
    assert unused == [(3, "sector_has_no_link"), (4, "within_a_step")]

    built(changed(settings, airspace={"assume_undeclared": True}))
    marks = stored(settings, CAPACITIES)["resource_id", "assumed"].rows()
    assert marks == [("WEST", False), ("EAST", True)]


def test_a_day_that_has_become_empty_keeps_no_scenario(swiss_registered, tmp_path):
    settings = copied(swiss_registered, tmp_path)
    folder = built(settings)
    with TableStore(tmp_path).draft(settings.partition(DEMO_DAY)) as draft:
        for table in (FLIGHTS, FLIGHT_ROUTES, TRAVERSALS):
            draft.write(table, table.empty())
        draft.publish()
    built(settings)
    assert list(folder.iterdir()) == []
    assert all(stored(settings, table).is_empty() for table in (CAPACITIES, SCENARIO_FLIGHTS))


def test_rotations_keep_the_unchanged_schedule_valid():
    flights = pl.DataFrame(
        [
            ("a", "x", 0),
            ("n", None, 0),
            ("b", "x", 100),
            ("c", "x", 130),
            ("d", "x", 140),
            ("m", None, 200),
        ],
        ["flight_id", "icao24", "departure_step"],
        orient="row",
    ).with_columns(fastest_steps=20)
    tied = with_rotations(flights, 35).drop_nulls("previous_flight_id")
    assert tied["flight_id", "previous_flight_id", "turnaround_steps"].rows() == [
        ("b", "a", 35),
        ("c", "b", 10),
    ]
    assert with_rotations(flights, None)["previous_flight_id"].is_null().all()
