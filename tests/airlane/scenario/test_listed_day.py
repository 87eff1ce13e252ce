from collections import Counter
from datetime import UTC, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest

from airlane.config.cases import Case
from airlane.errors import InputError
from airlane.results.planning import run_planner
from airlane.scenario.listed.assumed import queue_delay
from airlane.scenario.reader import read_scenario
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.airspace import SCENARIO_FLIGHTS
from airlane.store.tables.tracks import POSITIONS
from optim.registry import params_type
from tests.support.airspace import changed, copied, feature, write_geojson
from tests.support.layered import DAY, SECTORS, build, is_inside, layered_day

MIDNIGHT = datetime.combine(DAY, time(), UTC)
OPTION = ["flight_id", "option_id"]


@pytest.fixture(scope="module")
def registered(tmp_path_factory):
    return layered_day(tmp_path_factory.mktemp("layered"))


@pytest.fixture
def limited(registered, tmp_path):
    """Gives the settings, in a home of their own, under these rows of capacities."""
    settings = copied(registered, tmp_path)

    def under(*rows, cases=(), **scenario):
        header = "kind,resource_id,capacity,window_min,stride_min,start,end"
        (table := tmp_path / "capacities.csv").write_text("\n".join((header, *rows)))
        own = changed(settings, airspace={"capacities": table}, scenario=scenario)
        return own.model_copy(update={"cases": tuple(map(Case.model_validate, cases))})

    return under


def read(folder, name):
    if (path := folder / f"{name}.csv").exists():
        return pl.read_csv(path, try_parse_dates=True)
    return pl.read_parquet(folder / f"{name}.parquet")


def planned(folder, method="fcfs"):
    result = run_planner(method, read_scenario(folder), params_type(method)())
    return {table.name: rows for table, rows in result.tables.items()}


def stays(folder, plan):
    """Each flight's stays in the plan, in minutes since midnight."""
    flown = plan["plan_flights"].filter(~pl.col("cancelled")).select(*OPTION, "departure")
    since = (pl.col("departure") - MIDNIGHT).dt.total_minutes()
    joined = flown.join(read(folder, "crossings"), on=OPTION)
    return joined.with_columns(pl.col("entry_min", "exit_min") + since)


def test_loads_and_entries_are_those_of_a_direct_count(registered, limited):
    days = [registered.partition(DAY - timedelta(back)) for back in (0, 1)]
    positions = TableStore(registered.home).scan(POSITIONS, days).collect()
    loads, entries = Counter(), Counter()
    for track in positions.partition_by("flight_id"):
        seen = (track["time"] - MIDNIGHT).dt.total_seconds().to_numpy()
        seconds = np.arange(max(seen[0], 0), seen[-1] + 1)
        places = track["latitude", "longitude", "altitude_ft"]
        places = [np.interp(seconds, seen, values) for values in places]
        for sector in SECTORS:
            inside = seconds[is_inside(sector, *places)]
            loads.update((sector, second) for second in inside[inside % 60 == 0].tolist())
            if len(inside) >= 60:
                entries[sector, inside[0] // 3600 * 3600] += 1

    plan = planned(build(limited())[0])

    def error(true, table, moment, count):
        second = (pl.col(moment) - MIDNIGHT).dt.total_seconds()
        rows = table.filter(pl.col("sector_id") != "SOUTH").select("sector_id", second, count)
        found = Counter({(name, at): flights for name, at, flights in rows.iter_rows()})
        return ((true - found) + (found - true)).total() / true.total()

    assert len({sector for sector, _ in loads}) >= 14
    assert error(loads, plan["sector_load"], "time", "load_before") < 0.03
    hourly = plan["sector_entries"].filter(pl.col("start").dt.minute() == 0)
    assert error(entries, hourly, "start", "entries_before") < 0.08


def test_every_flight_is_in_the_scenario_and_some_are_exempt(limited):
    settings = limited(exempt_airlines=("baw",), exempt_callsigns=("DLH1?",))
    folder, _ = build(settings)
    verdicts = TableStore(settings.home).read(SCENARIO_FLIGHTS, settings.partition(DAY))
    flights = read(folder, "flights").join(verdicts, on="flight_id")
    assert flights.height == 152
    assert flights["exempt"].to_list() == flights["exemption"].is_not_null().to_list()
    exempt = dict(flights.group_by("exemption").agg("callsign").rows())
    assert exempt["airborne"] == ["NIGHT1"]
    assert sorted(exempt["callsign"]) == ["DLH11", "DLH14", "DLH17"]
    assert len(exempt["airline"]) == 50
    pathless = flights.join(read(folder, "option_legs"), on="flight_id", how="anti")
    assert pathless["callsign"].to_list() == ["ROUND1"]
    assert pathless.join(read(folder, "crossings"), on="flight_id")["sector_id"].item() == "SM2"

    build(settings := limited(exempt_outside_origins=True))
    verdicts = TableStore(settings.home).read(SCENARIO_FLIGHTS, settings.partition(DAY))
    assert (verdicts["exemption"] == "outside_origin").sum() >= 150


def test_options_avoid_the_congested_sector_and_each_has_its_cost(limited):
    folder, _ = build(limited("sector_entry,SM3,12,60,20,,", change_cost=1.5))
    options, crossings = read(folder, "options"), read(folder, "crossings")
    offered = options.filter(pl.col("change") != "none")
    assert set(offered["change"]) == {"level", "route"}
    meeting = crossings.filter(option_id="reference", sector_id="SM3")
    assert set(offered["flight_id"]) <= set(meeting["flight_id"])

    points = read(folder, "option_points").join(offered, on=OPTION)
    for own in points.partition_by(OPTION):
        minutes = np.arange(own["duration_min"][0])
        places = own["latitude", "longitude", "altitude_ft"]
        places = [np.interp(minutes, own["time_min"], values) for values in places]
        assert not is_inside("SM3", *places).any()
        climbs = np.sign(np.diff(places[2]).round(-2))
        assert (np.diff(climbs[climbs != 0]) <= 0).all(), "it climbs again after a descent"

    both = offered.join(options.filter(change="none"), on="flight_id")
    extra_min = (both["duration_min"] - both["duration_min_right"]).clip(0)
    wanted = 1.5 + 3 * extra_min + 0.02 * both["extra_fuel_kg"].clip(0)
    assert both["cost"].to_numpy() == pytest.approx(wanted.to_numpy(), abs=0.06)
    # Two diagonals of 66 NM take the place of two links of 59.
    assert both.filter(change="route")["extra_distance_nm"].to_numpy() == pytest.approx(14.3, abs=1)
    typed = options.filter(change="none").join(read(folder, "flights"), on="flight_id")
    fuel = dict(typed.group_by("aircraft_class").agg(pl.median("fuel_kg")).rows())
    assert 3 < fuel["B744"] / fuel["A320"] < 6

    plan = planned(folder, "columns")
    flights = plan["plan_flights"]
    flown = read(folder, "option_legs").filter(option_id="reference")
    paths = [each.group_by("flight_id").agg("link_id") for each in (flown, plan["plan_legs"])]
    paths = paths[0].join(paths[1], on="flight_id").join(flights, on="flight_id")
    assert (flights["change"] != "none").any()
    assert ((paths["link_id"] != paths["link_id_right"]) == paths["rerouted"]).all()
    assert set(planned(folder)["plan_flights"]["change"]) == {"none"}


def test_limits_above_every_peak_leave_nothing_to_do(registered, tmp_path):
    loose = {"assumed_quantile": 1, "assumed_minimum": 1}
    folder, _ = build(copied(registered, tmp_path, airspace=loose))
    assert set(read(folder, "options")["change"]) == {"none"}
    assert planned(folder)["plan_flights"]["cost"].sum() == 0
    limits = read(folder, "capacities").filter(resource_id="SM3")
    load = planned(folder)["sector_load"].filter(sector_id="SM3")
    assert limits.filter(kind="sector")["capacity"].item() == load["load_before"].max()


def test_assumed_capacities_cause_about_the_delay_that_is_asked_for(registered, tmp_path):
    settings, delays = copied(registered, tmp_path), []
    for minutes in (1, 4):
        keys = {"assumed_delay_min": minutes, "assumed_minimum": 5}
        folder, _ = build(changed(settings, airspace=keys))
        delays.append(planned(folder, "casa")["plan_flights"]["ground_delay_min"].mean())
    assert 0.2 < delays[0] < 2 < delays[1] < 8


@pytest.mark.parametrize("seed", range(5))
def test_the_queue_at_one_limit_is_that_of_booking_flight_by_flight(seed):
    arrivals, booked = np.sort(np.random.default_rng(seed).integers(0, 300, 60)), []
    for step in arrivals.tolist():
        step = max([step, *booked[-1:]])
        while sum(each // 20 > step // 20 - 3 for each in booked) >= 9:
            step += 1
        booked.append(step)
    assert queue_delay(arrivals, 9, 20) == sum(booked) - arrivals.sum() > 0


def test_a_volume_is_limited_while_it_is_open_and_a_case_scales_it(limited):
    half = {"name": "half", "scale": [{"kind": "volume", "name": "SOUTH", "factor": 0.5}]}
    settings = limited("sector_entry,SOUTH,16,60,,13:00,14:00", cases=[half])
    for case, most in ((None, 16), ("half", 8)):
        folder, _ = build(settings, case)
        inside = stays(folder, planned(folder)).filter(pl.col("sector_id").str.contains("S.3"))
        hour = inside.group_by("flight_id").agg(pl.min("entry_min") // 60)["entry_min"]
        assert (hour == 13).sum() == most < (hour == 14).sum()


def test_a_closure_gets_options_that_avoid_it(limited):
    shut = {"name": "shut", "close": [{"kind": "sector", "name": "SM3"}], "demand_factor": 1.2}
    folder, _ = build(limited(cases=[shut]), "shut")
    plan = planned(folder, "columns")
    assert plan["plan_flights"].height == 152 + 30
    assert not plan["plan_flights"]["cancelled"].any()
    assert "SM3" not in stays(folder, plan)["sector_id"]
    assert planned(folder)["plan_flights"]["cancelled"].sum() > 40


def test_a_closed_link_is_flown_around(limited):
    legs = read(build(limited())[0], "option_legs")
    link = legs.filter(seq=1)["link_id"].mode().item()
    shut = {"name": "shut", "close": [{"kind": "airway", "name": link}]}
    plan = planned(build(limited(cases=[shut]), "shut")[0], "columns")
    assert link not in plan["plan_legs"]["link_id"]
    assert plan["plan_flights"]["rerouted"].sum() == (legs["link_id"] == link).sum()


def test_results_say_that_they_rest_on_filed_trajectories(limited):
    settings = limited()
    assert set(planned(build(settings)[0])["plan_flights"]["trajectory_basis"]) == {"flown"}
    filed = settings.sources[0].model_copy(update={"trajectories": "filed"})
    settings = settings.model_copy(update={"sources": (filed,)})
    run_stages(settings, DAY, "ingest")
    assert read_scenario(build(settings)[0]).rules.trajectory_basis == "mixed"
    TableStore(settings.home).file(POSITIONS, settings.partition(DAY - timedelta(1))).unlink()
    folder, warnings = build(settings)
    assert set(planned(folder)["plan_flights"]["trajectory_basis"]) == {"filed"}
    assert warnings[0].startswith("Flights from the day before are left out (1)")


def test_a_regulation_holds_its_rate_for_its_period(limited):
    period = {"start": time(12, 30), "end": time(14, 5), "rate_per_hour": 12}
    case = {"name": "slow", "regulate": [{"kind": "sector", "name": "SM3", **period}]}
    folder, _ = build(limited(cases=[case]), "slow")
    plan = planned(folder, "casa")
    wanted = {
        "plan_flights": read(folder, "flights").with_columns(
            option_id=pl.lit("reference"), cancelled=False
        )
    }
    before, after = (
        stays(folder, each).filter(pl.col("entry_min").is_between(750, 844), sector_id="SM3").height
        for each in (wanted, plan)
    )
    assert after <= 12 * 95 / 60 == read(folder, "capacities")["capacity"].sum() < before
    assert ("SM3", 12) in plan["regulations"]["resource_id", "rate_per_hour"].rows()

    case["regulate"][0]["name"] = "NOWHERE"
    with pytest.raises(InputError, match="has no sector 'NOWHERE'; it has: NE1"):
        build(limited(cases=[case]), "slow")


def test_free_routes_say_what_they_cannot_do(limited):
    _, warnings = build(limited(routes="free", exempt_airlines=("BAW",)))
    assert "merges layers of sectors" in warnings[0]
    assert "Add 345 to region.bands_fl" in warnings[0]
    assert "No flight is exempt" in warnings[1]
    with pytest.raises(InputError, match=r'row 2: .* need scenario.routes = "listed"'):
        build(limited("sector_entry,SM3,12,60,20,,", routes="free"))
    _, warnings = build(limited(step_s=45, rounding_tolerance=0.1))
    assert ["30 s" in warnings[0], "rounding_tolerance" in warnings[1]] == [True, True]


def test_a_name_like_a_formula_is_kept_and_warned_of(registered, tmp_path):
    path = write_geojson(tmp_path / "s.geojson", feature((99, 9, 105, 12), sector="=2+2"))
    folder, warnings = build(
        copied(registered, tmp_path, airspace={"sectors": path, "volumes": None})
    )
    assert read_scenario(folder).problem.sector_ids.tolist() == ["=2+2"]
    assert sum("'=2+2', which a spreadsheet" in each for each in warnings) == 2
