from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from airlane.config.region import Region
from airlane.network.chart import Chart
from tests.support.airways import at, chart_of, fly, passing_s, path_of, register, since_noon

PLAN = {"A": (0, 0), "B": (50, 10), "C": (90, -15), "D": (150, 0), "E": (70, 45), "G": (200, 30)}
PLACES = {name: at(*place) for name, place in PLAN.items()}
CHART = chart_of(PLACES, "ABCDG", "BED", "GDCBA")


def through(names, places=PLACES):
    return [places[name] for name in names]


def node_times(legs):
    return since_noon(pl.concat([legs["entry"].head(1), legs["exit"]]))


@pytest.mark.parametrize("route", ["ABCDG", "ABEDG", "GDCB"])
@pytest.mark.parametrize(("every_s", "tolerance_s"), [(1, 0.05), (10, 0.1), (60, 2)])
def test_finds_the_route_and_when_each_node_was_passed(route, every_s, tolerance_s):
    legs, routes = register(CHART, fly(through(route), every_s=every_s))
    assert path_of(legs) == list(route)
    assert node_times(legs) == pytest.approx(passing_s(through(route)), abs=tolerance_s)
    assert legs["entry"][1:].equals(legs["exit"][:-1])
    assert legs["groundspeed_kt"].to_list() == [480] * legs.height
    assert legs["flown_nm"].to_numpy() == pytest.approx(legs["length_nm"].to_numpy(), rel=0.04)
    assert routes.select("origin", "destination", "within_5_nm").row(0) == (route[0], route[-1], 1)


@pytest.mark.parametrize("centre", [(-17, 179.2), (78, 15), (89.5, -60), (-88, 179)])
def test_the_antimeridian_and_the_poles_change_nothing(centre):
    places = {name: at(*place, centre) for name, place in PLAN.items()}
    legs, _ = register(chart_of(places, "ABCDG", "BED"), fly(through("ABEDG", places)))
    assert path_of(legs) == list("ABEDG")
    assert node_times(legs) == pytest.approx(passing_s(through("ABEDG", places)), abs=0.1)


def test_a_gap_is_bridged_by_path_length_and_is_not_observed():
    track = fly(through("ABCDG"))
    legs, routes = register(CHART, pl.concat([track[:20], track[-20:]]))
    assert path_of(legs) == list("ABCDG")
    assert node_times(legs) == pytest.approx(passing_s(through("ABCDG")), abs=0.1)
    assert legs["observed"].to_list() == pytest.approx([0.5, 0, 0, 0.44], abs=0.03)
    assert routes["observed"][0] == pytest.approx(0.24, abs=0.02)


def test_a_long_gap_may_hide_a_wide_detour():
    places = {"A": at(0, 0), "B": at(60, 0), "C": at(400, 250), "D": at(740, 0), "E": at(800, 0)}
    track = fly(through("ABCDE", places), every_s=60)
    legs, _ = register(chart_of(places, "ABCDE"), pl.concat([track[:6], track[-6:]]))
    assert path_of(legs) == list("ABCDE")


@pytest.mark.parametrize("route", ["ABCD", "APQD"])
def test_parallel_airways_two_miles_apart_are_told_apart_in_noise(route):
    plan = {"A": (0, 0), "B": (30, 0), "C": (130, 0), "D": (160, 0), "P": (30, 2), "Q": (130, 2)}
    places = {name: at(*place) for name, place in plan.items()}
    track = fly(through(route, places), every_s=60)
    noise = np.random.default_rng(1).normal(0, 0.5 / 60, track.height)
    noisy = track.with_columns(pl.col("latitude") + noise)
    assert path_of(register(chart_of(places, "ABCD", "APQD"), noisy)[0]) == list(route)


def test_holding_is_time_and_distance_on_its_link_and_no_loop():
    racetrack = [at(x, y) for x, y in [(70, -2.5), (70, -8), (60, -3), (60, 3.75), (70, -2.5)]]
    flown = [*through("AB"), *racetrack, *racetrack[1:], *through("CD")]
    legs, _ = register(CHART, fly(flown))
    assert path_of(legs) == list("ABCD")
    assert node_times(legs) == pytest.approx(passing_s(flown)[[0, 1, -2, -1]], abs=0.5)
    assert legs["flown_nm"][1] == pytest.approx(legs["time_min"][1] * 8, rel=0.04)


def test_a_hairpin_is_followed_and_not_taken_for_flying_backwards():
    places = {"A": at(0, 0), "B": at(100, 0), "C": at(10, 8), "D": at(10, 80)}
    legs, _ = register(chart_of(places, "ABCD"), fly(through("ABCD", places)))
    assert path_of(legs) == list("ABCD")
    assert node_times(legs) == pytest.approx(passing_s(through("ABCD", places)), abs=1)


@pytest.mark.parametrize("north_nm", [-1, 1])
def test_a_hairpin_back_along_the_same_line_is_timed_at_its_tip(north_nm):
    places = {"A": at(0, 0), "B": at(100, 0), "C": at(20, 1), "D": at(20, 80)}
    track = fly(through("ABCD", places), every_s=60)
    track = track.with_columns(pl.col("latitude") + north_nm / 60)
    legs, _ = register(chart_of(places, "ABCD"), track)
    assert node_times(legs) == pytest.approx(passing_s(through("ABCD", places)), abs=10)


def test_a_change_of_speed_at_a_node_is_not_smeared_over_its_two_links():
    slow, fast = fly(through("AB"), every_s=60, speed_kt=300), fly(through("BC"), speed_kt=500)
    at_b = passing_s(through("AB"), 300)[1]
    fast = fast[4::6].with_columns(pl.col("time") + timedelta(seconds=at_b))
    legs, _ = register(CHART, pl.concat([slow, fast]))
    assert node_times(legs)[1] == pytest.approx(at_b, abs=0.1)
    assert legs["groundspeed_kt"].to_list() == [300, 500]


def test_tracks_that_report_no_speed_are_timed_all_the_same():
    nothing = pl.lit(None, pl.Float64)
    legs, _ = register(
        CHART, fly(through("ABCD")).with_columns(groundspeed_kt=nothing, track_deg=nothing)
    )
    assert node_times(legs) == pytest.approx(passing_s(through("ABCD")), abs=0.1)
    assert legs["groundspeed_kt"].is_nan().all()


def test_a_flight_that_cuts_a_corner_rejoins_its_path():
    places = {"A": at(0, 0), "B": at(80, 0), "C": at(120, 25), "D": at(160, 0), "E": at(240, 0)}
    legs, routes = register(chart_of(places, "ABCDE"), fly(through("AE", places)))
    assert path_of(legs) == list("ABCDE")
    assert routes["max_offset_nm"][0] == pytest.approx(40 * 25 / np.hypot(40, 25), abs=0.7)
    assert legs["observed"][1] < 0.4 < legs["observed"][0]


def test_a_climb_changes_band_on_links_that_the_main_band_has_too():
    legs, routes = register(CHART, fly(through("ABCDG"), levels=(160, 400)))
    assert legs["link_id"].to_list() == [
        "A>B@FL000-245",
        "B>C@FL000-245",
        "C>D@FL245-660",
        "D>G@FL245-660",
    ]
    assert routes["band"][0] == "FL245-660"


def test_a_flight_keeps_to_the_airways_of_its_main_band():
    places = {"A": at(0, 0), "B": at(60, 0), "C": at(60, 4), "D": at(120, 0)}
    chart = chart_of(places, "ABD", "ACD", levels={"ABD": (0, 245), "ACD": (245, 660)})
    low, high = (
        fly(through("AD", places), name, levels=(fl, fl)) for name, fl in [("L", 200), ("H", 300)]
    )
    legs, _ = register(chart, low, high, fly(through("AD", places), levels=(150, 400)))
    assert (path_of(legs, "L"), path_of(legs, "H")) == (list("ABD"), list("ACD"))
    assert legs.filter(flight_id="F")["link_id"].to_list() == ["A>C@FL245-660", "C>D@FL245-660"]


def test_an_end_link_counts_if_half_is_flown_and_its_time_is_extrapolated():
    track = fly(through("ABCDG"))
    legs, _ = register(CHART, track[10:-35])
    assert path_of(legs) == list("ABCD")
    assert node_times(legs) == pytest.approx(passing_s(through("ABCD")), abs=0.1)
    assert legs["observed"][0] == pytest.approx(0.74, abs=0.01)


def test_an_orbit_just_before_the_end_does_not_slow_the_extrapolation():
    places = {"A": at(0, 0), "B": at(100, 0)}
    flown = [at(*xy) for xy in [(0, 0), (80, 0), (80, -4), (76, -4), (76, 0), (100, 0)]]
    legs, _ = register(chart_of(places, "AB"), fly(flown, every_s=60)[:-1])
    assert node_times(legs)[1] == pytest.approx(passing_s(flown)[-1], abs=0.5)


def test_a_flight_from_the_edge_starts_at_the_gate_however_short_its_link():
    places = {"A": at(0, 0), "B": at(5, 0), "C": at(80, 0)}
    chart = chart_of(places, "ABC")
    gated = Chart(
        chart.nodes.with_columns(kind=pl.Series(["gate", "waypoint", "waypoint"])), chart.links
    )
    track = fly(through("AC", places))[3:]
    assert path_of(register(chart, track)[0]) == list("BC")
    assert path_of(register(gated, track, region=Region(name="r", box=(20, -3, 25, 3)))[0]) == list(
        "ABC"
    )


def test_each_rejected_flight_has_its_reason_and_no_traversals():
    legs, routes = register(
        CHART,
        fly(through("AB"), "too_short")[:2],
        fly([at(0, -100), at(150, -100)], "off_network"),
        fly(through("ABCD"), "kept"),
        fly(through("BEDCB"), "round_trip"),
        fly(through("AB"), "one_position")[:1],
    )
    reasons = ["too_short", "off_network", None, "round_trip", "too_short"]
    assert routes["rejected"].to_list() == reasons
    assert set(legs["flight_id"]) == {"kept"}
    assert routes["origin"].null_count() == 4


def test_a_one_way_airway_takes_no_flight_in_the_other_direction():
    _, routes = register(chart_of(PLACES, "ABC"), fly(through("CBA")))
    assert routes["rejected"][0] == "off_network"


@pytest.mark.parametrize(("rejection_nm", "reason"), [(10, "off_network"), (15, None)])
def test_the_rejection_distance_decides_what_is_on_the_network(rejection_nm, reason):
    chart = chart_of({"A": at(0, 0), "B": at(200, 0)}, "AB")
    track = fly([at(0, 12), at(200, 12)])
    assert register(chart, track, rejection_distance_nm=rejection_nm)[1]["rejected"][0] == reason


def test_random_routes_on_a_grid_are_found_alike_alone_and_together():
    rng = np.random.default_rng(7)
    cells = [(x, y) for x in range(7) for y in range(7)]
    places = {cell: at(*(30 * np.array(cell) + rng.uniform(-8, 8, 2))) for cell in cells}
    names = {cell: chr(0x100 + row) for row, cell in enumerate(cells)}
    near = [
        (a, b) for a in cells for b in cells if a != b and max(map(abs, np.subtract(a, b))) == 1
    ]
    chart = chart_of({names[c]: places[c] for c in cells}, *(names[a] + names[b] for a, b in near))
    routes = [
        list(enumerate(np.cumsum([3, *rng.integers(-1, 2, 6)]).clip(0, 6))) for _ in range(40)
    ]
    tracks = [fly([places[cell] for cell in route], str(n), 30) for n, route in enumerate(routes)]
    legs, _ = register(chart, *tracks)
    for number, route in enumerate(routes):
        own = legs.filter(flight_id=str(number))
        assert own.select("from_node", "to_node").rows() == [
            (names[a], names[b]) for a, b in pairwise(route)
        ]
    alone, _ = register(chart, tracks[17])
    assert node_times(alone) == pytest.approx(node_times(legs.filter(flight_id="17")), abs=0.002)
