import gzip
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from pyproj import Geod

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tracks.survey import survey_files
from tests.support.shared import shared
from tests.support.tracks import Ingested, ingest, leg, track_settings, write

CORNERS = [("100000", 0, 50, -10), ("102000", 350, 51, -7), ("125030", 350, 52, 25)]


def so6(corners=CORNERS, flight=7, day="240315"):
    """`corners` are times of day, flight levels, latitudes and longitudes."""
    return "".join(
        f"A_B EGLL EPWA A320 {a[0]} {b[0]} {a[1]} {b[1]} 0 LOT282 {day} {day} "
        f"{a[2] * 60} {a[3] * 60} {b[2] * 60} {b[3] * 60} {flight} {place} 0 0\n"
        for place, (a, b) in enumerate(pairwise(corners))
    )


def test_a_segment_of_hours_is_filled_along_its_great_circle(tmp_path):
    day = ingest(tmp_path, so6(), "day.so6")
    flight = day.flights.row(0, named=True)
    assert day.flights.height == 1
    assert flight["flight_id"] == "id_7-20240315T100000"
    details = ("aircraft_type", "origin_airport", "destination_airport", "trajectory_basis")
    assert [flight[name] for name in details] == ["A320", "EGLL", "EPWA", "flown"]
    assert (flight["positions"], flight["filled_positions"]) == (172, 169)
    assert day.positions["altitude_ft"][10] == pytest.approx(17_500)
    sphere = Geod(a=6_371_000, f=0)
    course, _, metres = sphere.inv(-7, 51, 25, 52)
    east, north, _ = sphere.fwd(-7, 51, course, metres * 80 / 150.5)
    np.testing.assert_allclose(
        day.positions.select("latitude", "longitude").row(100), (north, east)
    )


def test_a_segment_crosses_a_region_that_holds_neither_end(tmp_path):
    day = ingest(tmp_path, so6(), "day.so6", region={"box": [8, 50, 12, 55]})
    assert day.flights.height == 1
    assert day.positions["longitude"].min() < 8.25 < 11.75 < day.positions["longitude"].max()


def test_false_levels_and_positions_are_dropped_with_a_record(tmp_path):
    corners = [
        *(("100000", 344, 50, 5), ("100010", 5, 50, 5.01), ("102000", 300, 50, 8)),
        *(("102010", 20, 50, 8.03), ("102020", 300, 50, 8.06), ("102030", 300, 44, 8.09)),
        *(("102040", 300, 50, 8.12), ("104000", 300, 50, 11)),
    ]
    day = ingest(tmp_path, so6(corners) + "A_B EGLL EPWA A320 1040", "day.so6")
    assert day.dropped == {"altitude_spike": [1, 3], "position_jump": [5], "cut_short": [8]}
    assert day.flights.height == 1
    assert (day.positions["altitude_ft"].diff().drop_nulls() >= 0).all()


def test_one_id_on_two_flights_is_not_bridged(tmp_path):
    evening = [("220000", 20, 51, 0), ("223000", 300, 51, 4)]
    day = ingest(tmp_path, so6(CORNERS + evening), "day.so6")
    assert day.flights["last_time"].dt.hour().to_list() == [12, 22]


def test_a_flight_leaves_when_it_stops_taxiing(tmp_path):
    day = ingest(tmp_path, so6([("094500", 0, 50, -10), *CORNERS]), "day.so6")
    assert day.flights["flight_id"].to_list() == ["id_7-20240315T100000"]


@pytest.mark.parametrize(
    ("names", "setting", "basis", "north"),
    [
        (["m1", "m2", "m3"], None, "flown", 43),
        (["m1", "m2", "m3"], "filed", "filed", 41),
        (["m1"], None, "filed", 41),
        (["m4"], "filed", "filed", 44),
    ],
)
def test_filed_and_flown_trajectories_never_mix(tmp_path, names, setting, basis, north):
    for name in names:
        corners = [(time, 300, 40 + int(name[1]), east) for time, _, _, east in CORNERS]
        write(tmp_path / "tracks" / f"20240315_{name}.so6.gz", gzip.compress(so6(corners).encode()))
    day = Ingested(track_settings(tmp_path, trajectories=setting))
    assert day.flights.select("trajectory_basis", "first_latitude").rows() == [(basis, north)]
    assert day.rejects.is_empty()
    assert day.files.height == len(names)


def test_filed_trajectories_that_are_not_there_are_an_error(tmp_path):
    with pytest.raises(InputError, match="has no filed ones"):
        survey_files([write(tmp_path / "day_m3.so6", so6())], Reading(trajectories="filed"))


def test_each_leg_of_an_aircraft_keeps_its_own_airports(tmp_path):
    legs = [
        leg(start=leg()["timestamp"][0] + 7200 * hop).with_columns(
            origin=pl.lit(origin), typecode=pl.lit(None if hop else "b738")
        )
        for hop, origin in enumerate(("LFPG", "Geneva", "LFPO", "LFPG"))
    ]
    flights = ingest(tmp_path, pl.concat(legs, how="vertical_relaxed")).flights
    assert flights["origin_airport"].to_list() == ["LFPG", None, "LFPO", "LFPG"]
    assert flights["aircraft_type"].to_list() == ["B738"] * 4


def test_the_european_day_keeps_its_flights():
    survey = survey_files([shared("samples/europe-2018-01-01.so6.gz")])
    assert survey.aircraft >= 0.99 * 11_043
    assert survey.flights <= 1.02 * survey.aircraft
