import json

import polars as pl
import pytest

from airlane.demo import swiss_tracks
from airlane.tracks.survey import survey_files
from tests.support.cli import airlane
from tests.support.shared import shared
from tests.support.tracks import changed, leg, two_flights, write


def inspect(*arguments):
    outcome = airlane("inspect", "--json", *arguments)
    assert outcome.status == 0, outcome.err
    found = json.loads(outcome.out)
    assert found["rows_kept"] + sum(found["rejected"].values()) == found["rows_read"]
    return found


def test_the_json_object(tmp_path):
    found = inspect(write(tmp_path / "t.csv", changed(two_flights(), [5], altitude=60_000.0)))
    assert found.pop("files")[0]["altitude_unit"] == "ft"
    assert found == {
        "format": "traffic",
        "rows_read": 120,
        "rows_kept": 119,
        "rejected": {"altitude_spike": 1},
        "flights": 2,
        "aircraft": 2,
        "first_time": "2024-03-15T12:00:00Z",
        "last_time": "2024-03-15T12:11:30Z",
        "altitude_max_ft": 35_000,
        "box": [6.0, 46.0, 8.25, 47.22917],
    }
    assert list(tmp_path.iterdir()) == [tmp_path / "t.csv"]


def test_the_plain_summary_of_a_folder(tmp_path):
    write(tmp_path / "a.csv", leg())
    write(tmp_path / "b.parquet", leg())
    out = airlane("inspect", tmp_path).out
    assert "b.parquet: traffic, 60 rows in ft and kt" in out
    assert ["Dropped,", "duplicate", "60"] in map(str.split, out.splitlines())


def test_set_gives_what_a_file_leaves_open(tmp_path):
    table = leg(altitude=3000, speed=150).drop("groundspeed").rename({"timestamp": "seen"})
    path = write(tmp_path / "t.csv", table)
    found = inspect(path, "--set", "columns.time=seen", "--set", "altitude_unit=m")
    assert found["altitude_max_ft"] == pytest.approx(3000 / 0.3048, abs=0.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), ("", "is empty"), ("a,b\n1,2\n", "no known track format")],
)
def test_bad_input_exits_with_2(tmp_path, content, cause):
    path = tmp_path / "t.csv" if content is None else write(tmp_path / "t.csv", content)
    outcome = airlane("inspect", path)
    assert outcome.status == 2 and cause in outcome.err and "t.csv" in outcome.err


def test_the_box_may_cross_the_antimeridian(tmp_path):
    flights = pl.concat([leg(longitude=178), leg("aaaaaa", longitude=-175)])
    assert survey_files([write(tmp_path / "t.csv", flights)]).box[::2] == (178, -175)


@pytest.mark.parametrize(
    ("name", "format", "rows", "highest_ft"),
    [
        ("opensky-api-southeast-asia.csv", "opensky-rest", 17_826, 43_000),
        ("opensky-api-snapshot.json", "opensky-rest", 5_942, 66_200),
        ("opensky-state-vectors.csv", "opensky-history", 1_178, 2468.88 / 0.3048),
        ("basestation.sbs", "basestation", 15_274, 38_000),
        ("readsb-trace_full_34718d.json", "readsb", 236, 40_025),
        ("fr24-api.csv", "fr24-api", 652, 35_075),
        ("eurocontrol-flight-points.csv", "eurocontrol", 50, 39_000),
    ],
)
def test_real_samples(name, format, rows, highest_ft):
    found = inspect(shared(f"samples/{name}"))
    assert (found["format"], found["rows_read"]) == (format, rows)
    assert found["altitude_max_ft"] == pytest.approx(highest_ft)


@pytest.mark.parametrize(
    ("name", "rows", "flights", "highest_ft"),
    [
        # The first three have altitude spikes to 30,000 ft and more.
        ("noisy/noisy_ground.json.gz", 924, 1, 25_150),
        ("noisy/noisy_landing.json.gz", 848, 1, 14_175),
        ("noisy/noisy_takeoff.json.gz", 730, 1, 21_850),
        ("noisy/noisy_spoofing.json.gz", 8_681, 1, 38_025),
        ("noisy/noisy_time_issue.json.gz", 8_294, 1, 38_050),
        ("fr24/3376ab31.json", 305, 1, 40_000),
        ("fr24/34a8254b.json", 1_249, 1, 38_000),
        ("surveys/ign_lot_et_garonne.json.gz", 814, 1, 15_100),
        ("readsb/trace_full_ac671b.json", 2_500, 4, 37_025),
    ],
)
def test_the_samples_that_traffic_ships(name, rows, flights, highest_ft):
    found = inspect(swiss_tracks().parents[1] / name)
    assert (found["rows_read"], found["flights"], found["altitude_max_ft"]) == (
        rows,
        flights,
        highest_ft,
    )
