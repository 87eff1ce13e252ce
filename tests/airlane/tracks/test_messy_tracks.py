import time

import numpy as np
import polars as pl
import pytest

from airlane.errors import InputError
from airlane.tabular import json, text
from tests.support import tracks
from tests.support.messy import MESSY
from tests.support.tracks import NOON, assert_same_track, changed, clock, ingest, leg, two_flights

TRUTH = two_flights()
HISTORY = tracks.opensky_history(TRUTH)


@pytest.mark.parametrize("way", MESSY)
def test_a_messy_file_gives_the_clean_result(tmp_path, way):
    day = ingest(tmp_path, MESSY[way](HISTORY.write_csv()))
    assert_same_track(day.positions, TRUTH)
    assert day.flights["icao24"].to_list() == ["012345", "3944e1"]
    assert day.dropped == {}


def test_faulty_lines_are_dropped_under_their_line_numbers(tmp_path):
    lines = ["A title", "", *TRUTH.write_csv().splitlines()]
    lines[9] += ",surplus"
    lines[19] = lines[19].replace(",AFR12", ',"AFR12')
    lines[29] = lines[29].replace("35000.0", "#VALUE!")
    lines.insert(40, lines[2])  # two files joined with cat
    day = ingest(tmp_path, "\n".join(lines)[:-30])
    assert day.dropped == {"malformed": [10, 20], "unreadable": [30], "cut_short": [124]}
    assert day.positions.height == 116


@pytest.mark.parametrize("layout", [pl.DataFrame.write_ndjson, tracks.basestation])
def test_the_last_line_of_a_log_may_be_cut_short(tmp_path, layout):
    day = ingest(tmp_path, layout(leg())[:-25])
    assert_same_track(day.positions, leg()[:-1])
    assert len(day.dropped["cut_short"]) == 1


def test_only_headers_and_empty_rows_go_uncounted(tmp_path):
    table = TRUTH.with_columns(timestamp=TIMES["ISO with Z"], note=None).rename({"timestamp": "T"})
    day = ingest(tmp_path, table.write_csv() + "," * (table.width - 1) + "a note\n")
    assert (day.positions.height, day.dropped) == (120, {"no_position": [122]})


def test_a_json_array_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        ingest(tmp_path, TRUTH.write_json()[:-25])


@pytest.mark.parametrize("layout", [pl.DataFrame.write_csv, pl.DataFrame.write_json])
def test_the_size_of_blocks_changes_nothing(tmp_path, monkeypatch, layout):
    truth = changed(leg(count=2000, step_s=1, callsign='A"}\\'), [1900], latitude=None)
    whole = ingest(tmp_path, layout(truth))
    for module in (text, json):
        monkeypatch.setattr(module, "BLOCK_CHARACTERS", 30_011)
    in_blocks = ingest(tmp_path, layout(truth))
    assert in_blocks.positions.equals(whole.positions) and whole.positions.height == 1999
    assert in_blocks.rejects.equals(whole.rejects)


TIMES = {
    "milliseconds": pl.col("timestamp") * 1000,
    "decimal seconds": pl.format("{}.0", "timestamp"),
    "nanoseconds": pl.col("timestamp") * 10**9,
    "ISO with Z": clock("%Y-%m-%dT%H:%M:%SZ"),
    "ISO with an offset": clock("%Y-%m-%d %H:%M:%S%:z", "Asia/Kolkata"),
    "ISO without a zone": clock("%Y-%m-%d %H:%M:%S.000"),
    "day first": clock("%d/%m/%Y %H:%M:%S"),
    "month first": clock("%m/%d/%Y %I:%M:%S %p"),
}


@pytest.fixture
def host_in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize("spelling", TIMES)
def test_times_in_any_spelling_whatever_the_hosts_zone(tmp_path, host_in_tokyo, spelling):
    day = ingest(tmp_path, TRUTH.with_columns(timestamp=TIMES[spelling]))
    assert_same_track(day.positions, TRUTH)


def test_epoch_times_with_their_thousands_set_off(tmp_path):
    grouped = pl.Series([f"{second:,}" for second in TRUTH["timestamp"]])
    assert_same_track(ingest(tmp_path, TRUTH.with_columns(timestamp=grouped)).positions, TRUTH)


def test_the_settings_give_the_zone_of_times_without_one(tmp_path):
    local = TRUTH.with_columns(timestamp=clock("%Y-%m-%d %H:%M:%S", "Europe/Zurich"))
    assert_same_track(ingest(tmp_path, local, time_zone="Europe/Zurich").positions, TRUTH)


def test_a_date_with_two_readings_needs_a_setting_or_a_dated_file(tmp_path):
    truth, fifth_of_march = leg(start=NOON - 10 * 86_400), tracks.DAY.replace(day=5)
    tracks.write(tmp_path / "2024-03-05.csv", truth.with_columns(timestamp=TIMES["day first"]))

    def read(path, **source):
        return tracks.Ingested(tracks.track_settings(tmp_path, path, **source), fifth_of_march)

    with pytest.raises(InputError, match=r"row 2: timestamp '05/03/2024 .* set day_first"):
        read("*.csv")
    assert_same_track(read("*.csv", day_first=True).positions, truth)
    assert_same_track(read("{date}.csv").positions, truth)


METRIC = TRUTH.with_columns(pl.col("altitude") * 0.3048, pl.col("groundspeed") * 1852 / 3600)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (METRIC, "speeds should be in kt.* look like m/s"),
        (HISTORY.with_columns(velocity=450), "speeds should be in m/s.* look like kt"),
        (TRUTH.with_columns(groundspeed=50), "no unit fits"),
        (TRUTH.with_columns(pl.col("altitude") * 0.3048), "should be in ft, but look like m"),
        (HISTORY.with_columns(baroaltitude=TRUTH["altitude"]), "should be in m, but look like ft"),
        (leg(altitude=3000, speed=150).drop("groundspeed"), "may be in feet or metres"),
        (TRUTH.with_columns(timestamp=pl.lit("1.7105E+09")), "rounded by a spreadsheet"),
        (TRUTH.with_columns(timestamp=pl.lit("noon")), "row 2: timestamp 'noon' is no time"),
        (TRUTH.with_columns(pl.col("latitude") + 60), "are the columns swapped"),
        (changed(TRUTH, [3], icao24="3.94E+04"), "row 5: icao24 .* made a number"),
        (TRUTH.drop("icao24", "callsign"), "several aircraft"),
    ],
)
def test_a_file_in_doubt_is_refused(tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        ingest(tmp_path, table)


def test_units_come_from_the_settings_or_else_from_the_movement(tmp_path):
    declared = ingest(tmp_path, METRIC, altitude_unit="m", speed_unit="m/s")
    inferred = ingest(tmp_path, METRIC.rename({"groundspeed": "speed"}))
    for day in (declared, inferred):
        assert_same_track(day.positions, TRUTH)
        assert day.positions["groundspeed_kt"].to_numpy() == pytest.approx(450)


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("3944e1", "3944e1"),
        ("300641", "300641"),
        (300641, "300641"),
        ("4B1815", "4b1815"),
        ("b0ed", "00b0ed"),
        (12345.0, "012345"),
        ("~2a4f01", "~2a4f01"),
        (None, None),
    ],
)
@pytest.mark.parametrize("layout", [pl.DataFrame.write_csv, pl.DataFrame.write_json])
def test_addresses(tmp_path, layout, written, stored):
    day = ingest(tmp_path, layout(leg().with_columns(icao24=pl.lit(written))))
    assert day.flights.select("icao24", "positions").rows() == [(stored, 60)]


def test_rows_that_lack_the_address_join_the_aircraft_of_their_callsign(tmp_path):
    day = ingest(tmp_path, changed(TRUTH, range(10, 20), icao24=None))
    assert day.flights["positions"].to_list() == [60, 60]


@pytest.mark.parametrize(
    ("written", "stored"), [(" afr12   ", "AFR12"), ("", None), ("00000000", None), ("@@@@", None)]
)
def test_callsigns_do_not_join_aircraft(tmp_path, written, stored):
    day = ingest(tmp_path, TRUTH.with_columns(callsign=pl.lit(written)))
    assert day.flights.select("callsign", "positions").rows() == [(stored, 60)] * 2


def test_two_aircraft_with_one_callsign_and_no_address_are_parted(tmp_path):
    day = ingest(tmp_path, TRUTH.drop("icao24").with_columns(callsign=pl.lit("TEST1234")))
    assert day.flights.select("first_longitude", "last_longitude", "positions").rows() == [
        (6.0, 6.0, 60),
        (8.25, 8.25, 60),
    ]
    assert day.positions["flight_id"].is_sorted()


def test_ground_as_an_altitude(tmp_path):
    flight = changed(leg().with_columns(pl.col("altitude").cast(pl.String)), [0], altitude="ground")
    assert ingest(tmp_path, flight).dropped == {"on_ground": [2]}
    assert ingest(tmp_path, tracks.readsb_trace(flight)).dropped == {"on_ground": [1]}


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_messiness_and_order_gives_the_same_tables(tmp_path, seed):
    rng = np.random.default_rng(seed)
    clean = ingest(tmp_path, TRUTH)
    spelling = TIMES[rng.choice([name for name in TIMES if name != "ISO without a zone"])]
    table = TRUTH.with_columns(timestamp=spelling).sample(fraction=1, shuffle=True, seed=seed)
    content = table.write_csv()
    for ways in (
        ("index column", "columns reversed", "header in capitals"),
        ("tabs", "semicolons and decimal commas", "all quoted", "title"),
        ("CRLF", "no last line end"),
        ("UTF-16", "byte-order mark", "Windows-1252"),
    ):
        content = MESSY[rng.choice(ways)](content)
    messy = ingest(tmp_path, content)
    assert messy.positions.equals(clean.positions) and messy.flights.equals(clean.flights)
