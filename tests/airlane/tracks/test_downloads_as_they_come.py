import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from airlane.config.cleaning import Cleaning
from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tracks.stage import input_files
from airlane.tracks.survey import survey_files
from tests.support import tracks
from tests.support.cases import CASES
from tests.support.tracks import Ingested, assert_same_track, clock, ingest, leg, write

TRACKS, CASE_DAY = CASES / "tracks", date(2024, 4, 28)


def survey(tmp_path, content, **reading):
    return survey_files([write(tmp_path / "t", content)], Reading(**reading))


@pytest.mark.parametrize(
    ("name", "kept", "aircraft", "highest_ft", "rejected"),
    [
        ("hundreds-of-feet.csv", 40, 1, 24_000, {}),
        ("decimal-address", 16, 2, 35_000, {"duplicate": 8}),
        ("geometric-altitude.json", 20, 1, 36_000, {"geometric_altitude": 20}),
        ("globe-history.tar.gz", 40, 1, 35_000, {}),
        ("split", 240, 6, 36_000, {}),
        ("split/day.tar.ab", 240, 6, 36_000, {}),
        ("fr24-empty-reply.jsonl", 40, 1, 36_000, {}),
        *(
            (name, 8, 1, 35_000, {})
            for name in (
                *("dump1090-old-keys.jsonl", "v2-api.jsonl", "aeroapi.json"),
                *("gnss.sbs", "spire.csv", "json-port.jsonl"),
            )
        ),
    ],
)
def test_files_that_are_read(name, kept, aircraft, highest_ft, rejected):
    found = survey_files([TRACKS / name])
    assert (found.rows_kept, found.flights, found.aircraft) == (kept, aircraft, aircraft)
    assert (found.altitude_max_ft, found.rejected) == (highest_ft, rejected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((TRACKS / "cut.tar").read_bytes(), "cut short"),
        ((TRACKS / "track.kml").read_bytes(), "is KML"),
        ((TRACKS / "track.gpx").read_bytes(), "is GPX"),
        (b"Obj\x01\x04\x14avro.codec", "is an Avro file"),
        (np.random.default_rng(0).bytes(500), "is a binary file"),
        ("<!DOCTYPE html><html>Too many requests</html>", "web page"),
        (leg().write_csv(include_header=False), "has no header"),
        ("// saved today\n" + leg().write_ndjson(), "is JSON, but for its first line"),
        (bytes(3000), "nothing but zero bytes"),
        ("Not found\n", "no known track format"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_refusal_names_the_real_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        survey(tmp_path, content)
    assert "`columns`" not in str(refusal.value) and "UTF" not in str(refusal.value)


@pytest.mark.parametrize(
    ("setting", "basis", "north"), [(None, "flown", 47.2), ("filed",) * 2 + (47,)]
)
def test_a_month_of_the_archive(tmp_path, setting, basis, north):
    settings = tracks.track_settings(tmp_path, TRACKS / "eurocontrol-month", trajectories=setting)
    [flight] = Ingested(settings, CASE_DAY).flights.to_dicts()
    assert flight["last_time"] - flight["first_time"] == timedelta(minutes=65)
    assert (flight["trajectory_basis"], flight["first_latitude"]) == (basis, north)
    assert (flight["aircraft_type"], flight["destination_airport"]) == ("A320", "LOWW")


def test_two_clocks_add_no_distance(tmp_path):
    day = Ingested(tracks.track_settings(tmp_path, TRACKS / "two-clocks.csv"), CASE_DAY)
    assert day.flights["distance_nm"].to_list() == pytest.approx([29.9], abs=0.05)


@pytest.mark.parametrize(("step_s", "late_s"), [(1, 1.5), (1, -7.5), (2, 5), (5, 12), (5, 28)])
def test_nor_do_clocks_further_apart(tmp_path, step_s, late_s):
    late = pl.col("timestamp") + late_s * (pl.int_range(pl.len()) % 2)
    day = ingest(tmp_path, leg(count=600 // step_s, step_s=step_s).with_columns(late))
    assert day.flights["distance_nm"].to_list() == pytest.approx([74.5], rel=0.02)


def test_a_turn_is_not_taken_for_a_late_clock(tmp_path):
    angle = np.radians(3 * np.arange(360))  # three full turns at the standard rate, at 180 kt
    turning = leg(count=360, step_s=1, altitude=5000, speed=180).with_columns(
        latitude=46 + np.sin(angle) / 63, longitude=6 + np.cos(angle) / 63 / np.cos(np.radians(46))
    )
    assert ingest(tmp_path, turning).dropped == {}


def test_geometric_altitudes_are_marked_where_there_are_no_others(tmp_path):
    day = Ingested(tracks.track_settings(tmp_path, TRACKS / "gnss.sbs"), CASE_DAY)
    assert day.flights["geometric_positions"].to_list() == [8]
    assert "geometric" in day.files["notes"][0]


@pytest.mark.parametrize(
    ("altitude", "speed", "seen"),
    [
        (240, 280, "fl"),
        (200, 180, "fl"),
        (80, 130, "fl"),
        (7315.2, 280, "m"),
        (2438, 120, "m"),
        (10.7, 450, "kilom"),
    ],
)
def test_wrong_units_are_noticed_at_any_speed(tmp_path, altitude, speed, seen):
    with pytest.raises(InputError, match=f"look like {seen}"):
        survey(tmp_path, leg(altitude=altitude, speed=speed))


@pytest.mark.parametrize(("altitude", "speed"), [(500, 120), (2500, 250), (7300, 280)])
def test_low_flights_are_still_in_feet(tmp_path, altitude, speed):
    assert survey(tmp_path, leg(altitude=altitude, speed=speed)).altitude_max_ft == altitude


def test_vertical_rates_show_the_unit_of_a_slow_climb(tmp_path):
    climb = leg(altitude=5003, speed=150, climb_fpm=730)
    with pytest.raises(InputError, match="look like m: read so, they change at the vertical"):
        survey(tmp_path, climb.with_columns(pl.col("altitude") * 0.3048 // 3 * 3))
    with pytest.raises(InputError, match="look like ft"):
        survey(tmp_path, tracks.opensky_history(climb).with_columns(baroaltitude=climb["altitude"]))
    assert survey(tmp_path, climb).rows_kept == 60


def test_altitudes_that_may_be_flight_levels_or_are_all_zero(tmp_path):
    [file] = survey(tmp_path, leg(altitude=100, speed=140)).files
    assert "for flight levels, set altitude_unit" in file.notes[0]
    with pytest.raises(InputError, match=r"every altitude is 0.* if alt_geom holds"):
        survey(tmp_path, leg(altitude=0).with_columns(alt_geom=35_000))


def test_short_addresses_beside_decimal_ones_are_doubted(tmp_path):
    for address in ("3753185", "434351"):
        write(tmp_path / address, leg(icao24=address))
    assert "set address_base = 10" in survey_files([tmp_path]).files[1].notes[0]


def test_a_trace_with_its_numbers_as_text(tmp_path):
    trace = json.loads(tracks.readsb_trace(leg()))
    trace["trace"] = [[*map(str, point[:8])] for point in trace["trace"]]
    trace["trace"][5][0] = "soon"
    assert survey(tmp_path, json.dumps(trace)).rejected == {"unreadable": 1}


@pytest.mark.parametrize(
    ("setting", "note"),
    [
        ({"day_first": True}, "day_first has no effect"),
        ({"speed_unit": "kt"}, "speed_unit has no effect"),
        ({"address_base": 10}, "address_base has no effect"),
        ({"include": ("t", "*.cvs")}, "fits '*.cvs' in include"),
    ],
)
def test_settings_that_find_nothing_to_act_on(tmp_path, setting, note):
    [file] = survey(tmp_path, leg().drop("icao24", "groundspeed"), **setting).files
    assert len(file.notes) == 1 and note in file.notes[0]


def test_decimal_addresses_by_a_setting(tmp_path):
    day = ingest(tmp_path, leg(icao24="434351"), address_base=10)
    assert day.flights["icao24"].to_list() == ["06a0af"]


@pytest.mark.parametrize("layout", [pl.DataFrame.write_csv, pl.DataFrame.write_ndjson])
def test_columns_are_taken_by_their_meaning(tmp_path, layout):
    table = leg().select(
        clock("%Y-%m-%d %H:%M:%S").alias("observed"),
        pl.lit("2024-03-15 11:00:00").alias("departure_time"),
        pl.col("icao24").alias("modeSAddress"),
        pl.col("latitude").alias("pos_lat"),
        pl.col("longitude").alias("pos_lon"),
        (pl.col("altitude") + 900).alias("geoaltitude"),
        pl.lit(37_000).alias("selected_altitude"),
        (pl.col("altitude") * 0.3048).alias("pressure_height_m"),
    )
    day = ingest(tmp_path, layout(table))
    assert_same_track(day.positions, leg())
    assert "took the column observed as the time" in day.files["notes"][0]


@pytest.mark.parametrize("name", ["alt1", "UNCORRECTEDALTITUDE", "Flughöhe"])
def test_the_one_column_that_can_be_the_altitude(tmp_path, name):
    table = leg().rename({"altitude": name, "groundspeed": "gs"}).with_columns(code_a=7000)
    found = survey(tmp_path, table.with_columns(squawk=2000, sqk=7000, other=1000))
    assert found.altitude_max_ft == 35_000 and f"{name} as the altitude" in found.files[0].notes[0]


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"altitude": 35_900, "altitude_type": pl.lit("GNSS")}, 60),
        ({"altitude": None, "height": 35_900, "pressure_alt_ft": 35_000}, 120),
    ],
)
def test_geometric_altitudes_give_way_in_tables_too(tmp_path, columns, kept):
    first, second = leg(count=120).head(60), leg(count=120).tail(60).with_columns(**columns)
    write(tmp_path / "t" / "a.csv", first)
    write(tmp_path / "t" / "b.csv", second.drop("altitude") if "height" in columns else second)
    found = survey_files([tmp_path / "t"], cleaning=Cleaning(max_gap_min=60))
    assert (found.rows_kept, found.altitude_max_ft) == (kept, 35_000)


def test_feet_in_a_column_of_metres_are_noticed_below_cruising_speed(tmp_path):
    table = tracks.opensky_history(leg(speed=280)).with_columns(baroaltitude=12_000)
    with pytest.raises(InputError, match="should be in m, but look like ft"):
        survey(tmp_path, table)


def test_one_file_that_spells_an_address_in_both_bases(tmp_path):
    with pytest.raises(InputError, match="decimal addresses among hexadecimal"):
        survey(tmp_path, pl.concat([leg("4b1a01"), leg("4921857")]))


def test_filed_points_do_not_mix_with_flown_ones_under_other_names(tmp_path):
    for name, path in zip("ab", (TRACKS / "eurocontrol-month").glob("*Points*"), strict=True):
        write(tmp_path / "t" / name, path.read_bytes())
    write(tmp_path / "t" / "AIRAC_2404.csv", "External ID,Date From,Date To\n2404,18-04-2024,\n")
    with pytest.raises(InputError, match="gives the same flights other points"):
        survey_files([tmp_path / "t"])
    assert survey_files([tmp_path / "t"], Reading(exclude=("b",))).flights == 1


def test_a_record_with_nan_costs_only_its_own_row(tmp_path):
    rows = leg().to_dicts()
    rows[9]["altitude"] = float("nan")
    assert survey(tmp_path, "\n".join(map(json.dumps, rows))).rejected == {"no_altitude": 1}


def test_a_setting_without_effect_is_named(tmp_path, caplog):
    ingest(tmp_path, leg(), time_zone="Europe/Zurich", retries=5)
    assert "time_zone has no effect" in caplog.text and "does not use retries" in caplog.text


def test_records_with_unknown_keys_are_not_taken_for_empty_replies(tmp_path):
    table = leg().select("timestamp", n="latitude", e="longitude", squawk=None, status=1)
    with pytest.raises(InputError, match="no column is recognised as latitude"):
        survey(tmp_path, table.write_ndjson())


@pytest.mark.parametrize(
    "names", [("t.csv.aa", "t.csv.ab"), [f"t.gz.part{n}" for n in range(1, 12)]]
)
def test_other_names_of_parts(tmp_path, names):
    whole = np.frombuffer(leg().write_csv().encode(), np.uint8)
    for name, part in zip(names, np.array_split(whole, len(names)), strict=True):
        write(tmp_path / "t" / name, part.tobytes())
    assert survey_files([tmp_path / "t"]).rows_kept == 60


def test_two_columns_that_can_be_the_altitude_are_named(tmp_path):
    table = leg().with_columns(alt_b="altitude").rename({"altitude": "alt_a"})
    with pytest.raises(InputError, match="alt_a or alt_b may be the altitude"):
        survey(tmp_path, table)


@pytest.mark.parametrize("nothing", [None, float("nan")])
def test_an_empty_column_does_not_hide_a_full_one(tmp_path, nothing):
    table = tracks.opensky_history(leg()).with_columns(baroaltitude=nothing)
    with pytest.raises(InputError, match=r"baroaltitude is empty .* if geoaltitude holds"):
        survey(tmp_path, table)
    assert survey(tmp_path, table, columns={"altitude": "geoaltitude"}).rows_kept == 60


def test_columns_hold_in_a_reply_or_else_are_refused(tmp_path):
    rows = leg().select("timestamp", hex="icao24", lat="latitude", lon="longitude", h="altitude")
    replies = (
        json.dumps({"now": row.pop("timestamp"), "aircraft": [row]}) for row in rows.to_dicts()
    )
    assert survey(tmp_path, "\n".join(replies), columns={"altitude": "h"}).rows_kept == 60
    with pytest.raises(InputError, match="basestation format, whose fields have no names"):
        survey(tmp_path, tracks.basestation(leg()), columns={"altitude": "h"})


def state(row, geometric=False):
    metres, time = row["altitude"] * 0.3048, row["timestamp"]
    place = [row["longitude"], row["latitude"], None if geometric else metres]
    return [row["icao24"], None, "", time, time, *place, False, None, None, None, None, metres]


def nested(row):
    return {"t": row["timestamp"], "alt": row["altitude"], "at": {"lat": row["latitude"], "lon": 6}}


@pytest.mark.parametrize(
    ("reply", "nothing"),
    [
        (
            lambda row: {"response": {"flights": [row]}, "time": 1.7e9},
            {"response": {"flights": []}},
        ),
        (lambda row: {"tracks": [row]}, {"error": "Too many requests"}),
        (lambda row: {"now": row["timestamp"], "aircraft": [row]}, {"now": 1.7e9, "aircraft": []}),
        (lambda row: {"flights": [{"hex": "3944e1", "path": [nested(row)]}]}, {"flights": None}),
        (lambda row: [row], []),
        (lambda row: {"aircraft": {row.pop("icao24"): row}, "now": 1.7e9}, {"status": 429}),
        (
            lambda row: {
                "tracks": [{"time": row.pop("timestamp"), "lat": row.pop("latitude")} | row]
            },
            {},
        ),
        (lambda row: {"fetched": 1.7e9, "body": {"states": [state(row)]}}, None),
        (lambda row: {"states": [state(row, geometric=True)]}, {"states": None}),
    ],
)
def test_replies_with_their_records_under_any_key_or_with_none(tmp_path, reply, nothing):
    replies = [nothing, *(each for row in leg().to_dicts() for each in (reply(row), nothing))]
    write(tmp_path / "tracks" / "night.json", json.dumps(nothing))
    day = ingest(tmp_path, "\n".join(map(json.dumps, replies)))
    assert_same_track(day.positions, leg())
    assert day.flights["icao24"].to_list() == ["3944e1"]


@pytest.mark.parametrize("path", ["tracks", "tracks/**/*.csv"])
def test_linked_folders_are_read_once(tmp_path, path):
    write(tmp_path / "disk" / "a.csv", leg())
    write(tmp_path / "tracks" / "b.csv", leg("aaaaaa"))
    (tmp_path / "tracks" / "linked").symlink_to(tmp_path / "disk")
    (tmp_path / "disk" / "back").symlink_to(tmp_path / "tracks")
    day = Ingested(tracks.track_settings(tmp_path, path))
    assert (day.flights.height, day.dropped) == (2, {})


def test_every_part_of_a_split_archive_is_an_input_and_none_may_be_missing(tmp_path):
    assert len(input_files(tracks.track_settings(tmp_path, TRACKS / "split"), CASE_DAY)) == 2
    for source, name in (("aa", "aa"), ("ab", "ac")):
        write(
            tmp_path / "t" / f"day.tar.{name}",
            (TRACKS / "split" / f"day.tar.{source}").read_bytes(),
        )
    with pytest.raises(InputError, match=r"lacks day\.tar\.ab"):
        survey_files([tmp_path / "t"])


@pytest.mark.parametrize(
    ("choice", "flights"),
    [
        ({"include": "*4b180[12].json"}, 2),
        ({"include": ["traces/00", "03"]}, 2),
        ({"exclude": ["traces/0[0-3]/"]}, 2),
        ({"exclude": ["split"]}, 6),  # which lies above the source
    ],
)
def test_members_are_chosen_by_pattern(choice, flights):
    assert survey_files([TRACKS / "split"], Reading(**choice)).flights == flights


def test_a_pattern_that_lets_nothing_through_is_an_error():
    with pytest.raises(InputError, match="include and exclude"):
        survey_files([TRACKS / "split"], Reading(include=("*.csv",)))
