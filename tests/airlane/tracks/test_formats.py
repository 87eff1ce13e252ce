import bz2
import gzip
import io
import json
import pickle
import tarfile
import zipfile

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

from airlane.errors import InputError
from tests.support import tracks
from tests.support.tracks import assert_same_track, ingest, leg, two_flights, write
from tests.support.workbooks import write_workbook


def pandas_json(orient):
    return lambda frame: frame.to_pandas().to_json(orient=orient)


def parquet_with_times(frame):
    moments = pl.from_epoch("timestamp").dt.cast_time_unit("ns").dt.replace_time_zone("UTC")
    frame.with_columns(moments, pl.col("icao24").cast(pl.Categorical)).write_parquet(
        buffer := io.BytesIO()
    )
    return buffer.getvalue()


def fr24_tracks(frame):
    return json.dumps([{"fr24_id": "39a84c3c", "tracks": tracks.fr24_api(frame).to_dicts()}])


def readsb_snapshots(frame):
    names = {"icao24": "hex", "callsign": "flight", "latitude": "lat", "longitude": "lon"}
    names |= {"altitude": "alt_baro", "groundspeed": "gs"}
    rows = frame.rename(names).with_columns(seen_pos=2).to_dicts()
    return "\n".join(json.dumps({"now": row["timestamp"] + 2, "aircraft": [row]}) for row in rows)


FORMATS = [
    ("opensky-history", tracks.opensky_history),
    ("opensky-rest", tracks.opensky_states),
    ("opensky-rest", tracks.opensky_replies),
    ("traffic", lambda frame: frame),
    ("traffic", parquet_with_times),
    ("traffic", pl.DataFrame.write_ndjson),
    *(("traffic", pandas_json(orient)) for orient in ("records", "columns", "split", "table")),
    ("readsb", tracks.readsb_trace),
    ("readsb", readsb_snapshots),
    ("fr24-api", tracks.fr24_api),
    ("fr24-api", fr24_tracks),
    ("fr24-csv", tracks.fr24_download),
    ("fr24-playback", tracks.fr24_playback),
    ("basestation", tracks.basestation),
]


@pytest.mark.parametrize(("name", "layout"), FORMATS)
def test_each_format_is_known_by_content_and_read_in_feet_and_knots(tmp_path, name, layout):
    truth = leg(altitude=24_000, climb_fpm=600)
    day = ingest(tmp_path, layout(truth), name="no-suffix")
    assert day.files["format"].to_list() == [name]
    assert_same_track(day.positions, truth)
    assert day.positions["groundspeed_kt"].to_numpy() == pytest.approx(450)
    assert day.positions["vertical_rate_fpm"].fill_null(600).to_numpy() == pytest.approx(600)
    assert day.flights.select("callsign", "airline").rows() == [("AFR12", "AFR")]


def test_a_readsb_base_time_in_milliseconds_is_refused(tmp_path):
    trace = json.loads(tracks.readsb_trace(leg()))
    trace["timestamp"] *= 1000
    with pytest.raises(InputError, match=r"day\.csv: .*readsb.*timestamp.*milliseconds"):
        ingest(tmp_path, json.dumps(trace))


def test_opensky_track_reply(tmp_path):
    columns = ("time", "lat", "lon", "baroaltitude", "heading", "onground")
    path = tracks.opensky_history(leg()).select(columns).rows()
    day = ingest(tmp_path, json.dumps({"icao24": "3944e1", "callsign": "AFR12 ", "path": path}))
    assert_same_track(day.positions, leg())


def test_eurocontrol_points_take_their_airline_from_the_flight_list(tmp_path):
    truth = pl.concat([leg(count=6, step_s=1500), leg("aaaaaa", count=6, step_s=60, longitude=9)])
    listed = '"ECTRL ID","ADEP","AC Operator"\n184409764,"LFPG","EZY"\n184409765,"LFPG","ZZZ"\n'
    write(tmp_path / "tracks" / "flights.csv", listed)
    day = ingest(tmp_path, tracks.eurocontrol(truth), name="points.csv")
    positions = day.positions.with_columns(timestamp=pl.col("time").dt.epoch("s"))
    given = positions.join(truth, on="timestamp").filter(
        (pl.col("longitude") - pl.col("longitude_right")).abs() < 1e-6
    )
    assert_same_track(given, truth)
    assert day.flights.select("aircraft", "airline").rows() == [
        ("id_184409764", "EZY"),
        ("id_184409765", "OTHER"),
    ]


def test_a_table_is_read_by_its_column_names_and_the_units_in_them(tmp_path):
    table = two_flights().select(
        tracks.clock("%d.%m.%Y").alias("Date"),
        tracks.clock("%H:%M:%S").alias("Time (UTC)"),
        pl.col("icao24").alias("Hex"),
        pl.col("latitude").alias("Lat"),
        pl.col("longitude").alias("Lng"),
        (pl.col("altitude") * 0.3048).alias("Alt [m]"),
        (pl.col("groundspeed") * 1.852).alias("Speed km/h"),
    )
    day = ingest(tmp_path, table)
    assert_same_track(day.positions, two_flights())
    assert day.files.select("format", "altitude_unit", "speed_unit").row(0) == (
        "table",
        "m",
        "km/h",
    )


def test_unknown_columns_are_refused_until_the_settings_name_them(tmp_path):
    names = {"time": "Zeit", "flight": "Kennung", "latitude": "Breite", "longitude": "Länge"}
    names["altitude"] = "Höhe"
    table = two_flights().select("timestamp", "icao24", "latitude", "longitude", "altitude")
    table.columns = list(names.values())
    with pytest.raises(InputError, match=r"day.csv, header: .* recognised as time or .*Zeit"):
        ingest(tmp_path, table)
    assert_same_track(ingest(tmp_path, table, columns=names).positions, two_flights())
    with pytest.raises(InputError, match="no column 'Tempo'"):
        ingest(tmp_path, table, columns=names | {"speed": "Tempo"})


def test_workbook(tmp_path):
    rows = [["Tracks"], [], two_flights().columns, *two_flights().rows()]
    content = write_workbook(tmp_path / "book", rows).read_bytes()
    assert_same_track(ingest(tmp_path, content).positions, two_flights())


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(mode="w", **members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped(day=data, README="Notes, not data"),
    "tar of gzip": lambda data: tarred(LEGAL=b"Terms", day=gzip.compress(data)),
    "tar.gz of zip": lambda data: tarred("w:gz", day=zipped(day=data)),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_packed_files(tmp_path, packing):
    for content in (two_flights().write_csv().encode(), parquet_with_times(two_flights())):
        assert_same_track(ingest(tmp_path, PACKINGS[packing](content)).positions, two_flights())


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_packed_file_cut_short_is_refused(tmp_path, packing):
    packed = PACKINGS[packing](two_flights().write_csv().encode()).rstrip(b"\0")
    with pytest.raises(InputError, match=r"day\.csv.*cut short"):
        ingest(tmp_path, packed[:-60])


def test_rows_in_an_archive_are_found_under_their_member(tmp_path):
    day = ingest(tmp_path, zipped(a=leg().write_csv(), b=leg(count=1).write_csv()), name="t.zip")
    assert day.rejects.select("file", "row", "reason").rows() == [
        (f"{tmp_path / 'tracks' / 't.zip'}!b", 2, "duplicate")
    ]


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    with pytest.raises(InputError, match="pickle"):
        ingest(tmp_path, gzip.compress(pickle.dumps(Trap())))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("name", "layout"), FORMATS)
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path, name, layout):
    rng = np.random.default_rng(0)
    whole = write(tmp_path / "whole", layout(leg(count=12))).read_bytes()
    for _ in range(8):
        data = bytearray(whole[: rng.choice([len(whole), rng.integers(1, len(whole))])])
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            data[place] = rng.choice(list(b'",;\n\0{}[]:e-9x\xff'))
        try:
            day = ingest(tmp_path, bytes(data))
        except InputError as error:
            assert "day.csv" in str(error)
        else:
            assert day.positions.height <= 12
