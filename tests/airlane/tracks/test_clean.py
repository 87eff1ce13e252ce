import numpy as np
import polars as pl
import pytest

from airlane.tracks import sorter
from tests.support import tracks
from tests.support.tracks import NOON, assert_same_track, changed, leg, write

EAST_500_KM = pl.col("longitude") + 6.5


def ingest(folder, *legs, **settings):
    """As Parquet, where row n is the one of index n - 1."""
    return tracks.ingest(folder, pl.concat(legs), "day.parquet", **settings)


@pytest.mark.parametrize(
    ("indices", "change", "reason"),
    [
        ([30], {"longitude": EAST_500_KM}, "position_jump"),
        ([0], {"longitude": EAST_500_KM}, "position_jump"),
        ([1, 59], {"longitude": EAST_500_KM}, "position_jump"),
        ([30], {"latitude": 0.0, "longitude": 0.0}, "bad_position"),
        ([30], {"latitude": 91.0}, "bad_position"),
        (range(20, 45), {"longitude": EAST_500_KM}, "spoofed"),
        (range(20), {"longitude": pl.col("longitude") + 0.5}, "spoofed"),
        ([30], {"altitude": 12_000.0}, "altitude_spike"),
        ([30], {"altitude": 37_000.0}, "altitude_spike"),
        ([0, 30, 31, 32], {"altitude": 50_000.0}, "altitude_spike"),
        ([30], {"altitude": 126_000.0}, "bad_altitude"),
        ([30], {"altitude": None}, "no_altitude"),
        ([30], {"latitude": None}, "no_position"),
        ([30], {"timestamp": None}, "no_time"),
        ([30], {"icao24": None, "callsign": None}, "no_identity"),
        (range(31, 36), {"latitude": pl.col("latitude").get(30)}, "stale"),
    ],
)
def test_exactly_the_false_rows_are_dropped(tmp_path, indices, change, reason):
    day = ingest(tmp_path, changed(leg(), indices, **change))
    assert day.dropped == {reason: [index + 1 for index in indices]}
    assert day.flights.height == 1


def test_a_false_fix_that_a_pause_makes_reachable_costs_no_true_rows(tmp_path):
    flight = changed(leg(count=120), [70], longitude=6.5)
    day = ingest(tmp_path, flight[:40], flight[70:])
    assert day.dropped == {"position_jump": [41]}


def test_a_slow_spoofed_circle_is_dropped_though_it_outnumbers_the_true_rows(tmp_path):
    turn = pl.int_range(pl.len()) * 0.05
    circle = {"latitude": 49 + 0.05 * turn.sin(), "longitude": 9 + 0.07 * turn.cos()}
    flight = changed(leg(count=200), range(30, 170), **circle)
    day = ingest(tmp_path, flight)
    assert day.dropped == {"too_slow": list(range(31, 171))}
    assert day.flights["positions"].to_list() == [60]


def test_a_stuck_altitude_that_catches_up_loses_neither_half(tmp_path):
    day = ingest(tmp_path, changed(leg(), range(25), altitude=20_000.0))
    assert day.positions.height >= 57


def test_a_repeated_old_position_keeps_the_time_of_its_measurement(tmp_path):
    history = tracks.opensky_history(leg())
    old = {name: pl.col(name).get(30) for name in ("lat", "lastposupdate")}
    day = ingest(tmp_path, changed(history, [31, 32], **old).reverse())
    assert day.dropped == {"stale": [28, 29]}
    assert_same_track(day.positions, pl.concat([leg()[:31], leg()[33:]]))


def test_duplicates_across_files_and_formats_are_kept_once(tmp_path):
    write(tmp_path / "tracks" / "other.csv", tracks.opensky_history(leg()[20:]))
    day = ingest(tmp_path, leg()[:40].reverse())
    assert_same_track(day.positions, leg())
    assert len(day.dropped["duplicate"]) == 20


@pytest.mark.parametrize("flagged", [range(60), [30]])
def test_a_wrong_on_ground_flag_is_not_believed(tmp_path, flagged):
    day = ingest(tmp_path, changed(leg(altitude=2000, speed=70), flagged, onground=True))
    assert day.flights["positions"].to_list() == [60]


def test_taxiing_is_on_the_ground_whatever_the_flag_says(tmp_path):
    day = ingest(tmp_path, leg(altitude=1400, speed=15))
    assert day.dropped == {"on_ground": list(range(1, 61))}


def test_the_flag_is_believed_on_the_runway(tmp_path):
    taxi = leg(count=12, altitude=1400, speed=15).with_columns(onground=True)
    takeoff = leg(start=NOON + 120, latitude=46.009, altitude=1400, speed=120, climb_fpm=600)
    day = ingest(tmp_path, taxi, changed(takeoff, range(4), onground=True))
    assert day.dropped == {"on_ground": list(range(1, 17))}


LOW = {"altitude": 2000, "speed": 150}


@pytest.mark.parametrize(
    ("first", "second", "flights"),
    [
        ({}, {"start": NOON + 4200, "latitude": 47.3, "speed": -450}, 2),  # out and back
        ({}, {"start": NOON + 5400, "latitude": 50.0}, 2),  # onward, with time for a stop
        ({}, {"start": NOON + 3600, "latitude": 53.5}, 1),  # unseen over the sea
        ({}, {"start": NOON + 3600, "latitude": 53.5, "callsign": "AFR99"}, 2),
        ({}, {"start": NOON + 600, "latitude": 47.25, "callsign": "AFR99"}, 1),  # corrected
        (LOW | {"altitude": 9000}, LOW | {"start": NOON + 1300, "latitude": 46.5}, 1),  # approach
    ],
)
def test_legs_are_told_from_gaps_in_coverage(tmp_path, first, second, flights):
    assert ingest(tmp_path, leg(**first), leg(**second)).flights.height == flights


def test_two_legs_under_one_registration_are_two(tmp_path):
    legs = pl.concat([leg(), leg(start=NOON + 4200, latitude=47.3, speed=-450)])
    table = legs.drop("icao24").with_columns(registration=pl.lit("HB-JKA"))
    assert ingest(tmp_path, table).flights["aircraft"].to_list() == ["id_HB_JKA"] * 2


def test_a_short_stop_that_is_seen_parts_two_legs(tmp_path):
    stop = leg(start=NOON + 620, count=3, latitude=46.42, speed=5).with_columns(
        altitude=pl.lit(None, pl.Float64), onground=True
    )
    day = ingest(tmp_path, leg(**LOW), stop, leg(start=NOON + 900, latitude=46.43, **LOW))
    assert day.flights["positions"].to_list() == [60, 60]


def test_flights_are_clipped_to_the_region_and_its_levels(tmp_path):
    region = {"box": [5, 46.2, 7, 47], "bands_fl": [245, 660]}
    others = (leg("aaaaaa", longitude=-70), leg("bbbbbb", altitude=20_000), leg("cccccc")[20])
    day = ingest(tmp_path, leg(), *others, region=region)
    assert_same_track(day.positions, leg().filter(pl.col("latitude").is_between(46.2, 47)))
    counts = {reason: len(rows) for reason, rows in day.dropped.items()}
    assert counts == {"outside_region": 21 + 60 + 21, "outside_levels": 39, "too_short": 1}


def test_a_flight_across_the_antimeridian_is_whole(tmp_path):
    eastward = 179.5 + pl.int_range(pl.len()) * 0.03
    flight = leg().with_columns(latitude=46.0, longitude=(eastward + 180) % 360 - 180)
    day = ingest(tmp_path, flight, region={"box": [170, 40, -170, 50]})
    assert day.flights["distance_nm"].to_list() == [pytest.approx(59 * 0.03 * 60 * 0.695, rel=0.01)]


def random_traffic(rng):
    """True legs, and the same with faults planted in known rows."""
    legs = [
        leg(
            icao24=f"{aircraft + 1:06x}",
            start=NOON + int(rng.integers(600)) + 4 * 3600 * turn,
            count=int(rng.integers(60, 120)),
            step_s=int(rng.choice([1, 5, 10, 30])),
            longitude=rng.uniform(0, 20),
            altitude=int(rng.integers(200, 300)) * 100,
            speed=int(rng.integers(250, 550)),
            climb_fpm=int(rng.integers(-200, 300)),
        )
        for aircraft in range(12)
        for turn in range(2)
    ]
    faults = ({"longitude": EAST_500_KM}, {"altitude": pl.col("altitude") + 25_000})
    planted, truth = [], []
    for each in legs:
        first = int(rng.integers(each.height))
        indices = range(first, min(first + int(rng.integers(1, 3)), each.height))
        planted.append(changed(each, indices, **faults[rng.integers(2)]))
        truth.append(each.filter(~pl.int_range(pl.len()).is_in(list(indices))))
        planted.append(truth[-1].sample(3, seed=first))
    return pl.concat(truth), pl.concat(planted).sample(fraction=1, shuffle=True, seed=0)


@pytest.mark.parametrize("seed", range(10))
def test_cleaning_recovers_the_true_rows_at_any_batch_size(tmp_path, monkeypatch, seed):
    truth, planted = random_traffic(np.random.default_rng(seed))
    for number, part in enumerate(planted.iter_slices(500)):
        write(tmp_path / "tracks" / f"{number}.parquet", part)
    whole = tracks.Ingested(tracks.track_settings(tmp_path))
    assert_same_track(whole.positions, truth)
    assert whole.flights.height == 24
    assert whole.positions.equals(whole.positions.sort("flight_id", "time"))

    monkeypatch.setattr(sorter, "BATCH_ROWS", 400)
    batched = tracks.Ingested(tracks.track_settings(tmp_path))
    assert batched.positions.equals(whole.positions) and batched.flights.equals(whole.flights)
    pieces = list(batched.store.batches(tracks.POSITIONS, batched.partition))
    assert len(pieces) > 4 and sum(each["flight_id"].n_unique() for each in pieces) == 24
