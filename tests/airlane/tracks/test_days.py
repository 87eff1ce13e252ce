from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from airlane.demo import DEMO_DAY
from airlane.errors import InputError, MissingInputError
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables.tracks import DAY_QUALITY, FLIGHTS, REJECT_COUNTS, REJECTS
from airlane.tracks.stage import input_files
from tests.support.tracks import (
    DAY,
    MIDNIGHT,
    NOON,
    Ingested,
    changed,
    clock,
    ingest,
    leg,
    opensky_history,
    track_settings,
    write,
)

NEXT_DAY = DAY + timedelta(1)


def write_by(folder, frame, layout):
    for (name,), rows in frame.group_by(clock(layout)):
        write(folder / name, rows)


@pytest.mark.parametrize(
    ("pattern", "layout"),
    [
        ("t/{date}.csv", "t/%Y-%m-%d.csv"),
        ("t/{date:%Y%m%d}-*.csv", "t/%Y%m%d-%H.csv"),
        ("t/{date:%Y/%m/%d/%H}.csv", "t/%Y/%m/%d/%H.csv"),
        ("t/%Y%m%d", "t/%Y%m%d/deep/%H.csv"),
        ("t", "t/%d.csv"),
    ],
)
def test_a_flight_across_midnight_is_counted_once(tmp_path, pattern, layout):
    folder = tmp_path / "data [old]"
    night = changed(leg(start=MIDNIGHT + 86_400 - 200), [40], altitude=None)
    write_by(folder, pl.concat([night, leg("aaaaaa", start=NOON + 86_400)]), layout)
    first, second = (Ingested(track_settings(folder, pattern), day) for day in (DAY, NEXT_DAY))
    assert first.flights.select("icao24", "positions").rows() == [("3944e1", 59)]
    assert second.flights.select("icao24", "positions").rows() == [("aaaaaa", 60)]
    assert (first.rejects.height, second.rejects.height) == (0, 1)


def test_a_flight_longer_than_it_is_followed_is_handed_to_the_next_day(tmp_path):
    write_by(tmp_path, leg(start=MIDNIGHT + 85_800, count=100, step_s=60), "%Y-%m-%d.csv")
    settings = track_settings(tmp_path, "{date}.csv", cleaning={"overnight_h": 1})
    assert [Ingested(settings, day).positions.height for day in (DAY, NEXT_DAY)] == [70, 30]


def test_input_files_are_the_days_own_and_the_hours_beside_it(tmp_path):
    names = ["14-12", "14-22", "15-05", "16-03", "16-12"]
    paths = [write(tmp_path / f"{name}.csv", "") for name in names]
    settings = track_settings(tmp_path, "{date:%d-%H}.csv")
    assert sorted(input_files(settings, DAY)) == paths[1:4]
    with pytest.raises(
        MissingInputError, match=r"\{date:%d-%H\}.csv: no track file for 2024-03-13"
    ):
        input_files(settings, DAY - timedelta(2))


def test_a_folder_may_hold_notes_and_the_home_folder(tmp_path):
    for name in ("README.txt", ".DS_Store", "airlane.toml", "next.csv.part"):
        write(tmp_path / name, "not tracks")
    write(tmp_path / "day.csv", leg())
    for _ in range(2):
        assert Ingested(track_settings(tmp_path, ".")).files.height == 1


def test_a_broken_file_fails_its_own_day_only(tmp_path):
    write(tmp_path / "2024-03-15.csv", leg())
    write(tmp_path / "2024-03-16.csv", b"\x1f\x8b half written")
    settings = track_settings(tmp_path, "{date}.csv")
    assert "cannot be unpacked" in Ingested(settings).files["fault"][1]
    with pytest.raises(InputError, match="2024-03-16"):
        Ingested(settings, NEXT_DAY)


def test_a_column_or_a_setting_marks_tracks_as_synthetic(tmp_path):
    marked = opensky_history(leg()).with_columns(synthetic=True)
    assert ingest(tmp_path, marked).flights["synthetic"].to_list() == [True]
    assert ingest(tmp_path, leg()).flights["synthetic"].to_list() == [False]
    assert ingest(tmp_path, leg(), synthetic=True).flights["synthetic"].to_list() == [True]


def assess(folder, day, flights, hours=range(24), weights=None, seed=0):
    """The quality row of a day with flights of five minutes in these hours."""
    rng = np.random.default_rng(seed)
    hour = rng.choice(list(hours), flights, p=weights)
    starts = MIDNIGHT + (day - DAY).days * 86_400 + hour * 3600 + rng.integers(3300, size=flights)
    fleet = pl.DataFrame({"start": starts, "icao24": [f"{n + 1:06x}" for n in range(flights)]})
    rows = fleet.join(leg(start=0, count=6, step_s=60).drop("icao24"), how="cross")
    write(folder / f"{day}.parquet", rows.with_columns(pl.col("timestamp") + pl.col("start")))
    settings = track_settings(folder, "{date}.parquet")
    store = run_stages(settings, day, "ingest", "quality")
    return store.read(DAY_QUALITY, settings.partition(day)).row(0, named=True)


def test_missing_hours_are_flagged_and_named(tmp_path):
    quality = assess(tmp_path, DAY, 900, hours=[hour for hour in range(24) if hour != 13])
    assert (quality["flag"], quality["usable"], quality["missing_h"]) == ("missing_hours", False, 1)
    assert "13:00-14:00" in quality["reason"]


def test_a_thin_region_is_not_flagged_for_quiet_hours_but_is_for_lost_ones(tmp_path):
    weights = np.array([0.1] * 5 + [1] * 19) / 19.5
    for number in range(10):
        quality = assess(tmp_path, DAY + timedelta(number), 120, weights=weights, seed=number)
        assert (quality["flag"], quality["usable"]) == ("ok", True)
    lost = assess(tmp_path, DAY + timedelta(10), 90, hours=[*range(10), *range(15, 24)])
    assert lost["flag"] == "missing_hours"


def test_far_less_traffic_than_usual_is_flagged(tmp_path):
    counts = (400, 380, 260, 120)
    days = [assess(tmp_path, DAY + timedelta(n), count) for n, count in enumerate(counts)]
    assert [day["flag"] for day in days] == ["ok", "ok", "ok", "low_traffic"]
    assert days[-1]["reason"] == "120 flights, where 380 are usual."


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "hold no rows"),
        (leg().head(0), "hold no rows"),
        (leg(start=NOON + 5 * 86_400), "60 belong to other days"),
        (leg(longitude=100), "60 were dropped"),
    ],
)
def test_an_empty_day_says_why(tmp_path, content, reason):
    day = ingest(tmp_path, content)
    run_stages(track_settings(tmp_path), DAY, "quality")
    quality = day.read(DAY_QUALITY).row(0, named=True)
    assert day.store.exists(FLIGHTS, day.partition) and day.flights.is_empty()
    assert (quality["flag"], quality["usable"]) == ("empty", False)
    assert reason in quality["reason"]


def test_the_swiss_day(swiss_tracks):
    store, day = TableStore(swiss_tracks.home), swiss_tracks.partition(DEMO_DAY)
    flights, rejects = store.read(FLIGHTS, day), store.read(REJECTS, day)
    # traffic counts 1,244. The one more is a position that stands still for twenty minutes.
    assert flights.height == 1243 and "VLG64MN" not in flights["callsign"]
    assert rejects.filter(aircraft="3444ca").height > 100
    assert flights["positions"].sum() + rejects.height == 139_098
    assert store.read(REJECT_COUNTS, day)["rows"].sum() == rejects.height < 500
    assert flights["icao24"].unique().str.contains(r"^\d+e\d+$").sum() == 27
    assert "00:00-05:00, 22:00-24:00" in store.read(DAY_QUALITY, day)["reason"][0]
