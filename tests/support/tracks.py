"""Small physical tracks, written out in the layouts of the real formats."""

import json
from datetime import UTC, date, datetime

import numpy as np
import polars as pl

from airlane.config.section import parse
from airlane.config.settings import Settings
from airlane.stages import run_stages
from airlane.store.tables.tracks import FLIGHTS, POSITIONS, REJECTS, TRACK_FILES

DAY = date(2024, 3, 15)
MIDNIGHT = int(datetime(2024, 3, 15, tzinfo=UTC).timestamp())
NOON = MIDNIGHT + 12 * 3600


def leg(
    icao24="3944e1",
    callsign="AFR12",
    start=NOON,
    count=60,
    step_s=10,
    latitude=46.0,
    longitude=6.0,
    altitude=35_000,
    speed=450,
    climb_fpm=0,
):
    """A flight due north, or south at a negative speed, in `traffic`'s columns."""
    seconds = np.arange(count) * step_s
    return pl.DataFrame(
        {
            "timestamp": start + seconds,
            "icao24": pl.Series([icao24] * count, dtype=pl.String),
            "callsign": pl.Series([callsign] * count, dtype=pl.String),
            "latitude": (latitude + seconds * speed / 3600 / 60).round(5),
            "longitude": float(longitude),
            "altitude": altitude + seconds * climb_fpm / 60,
            "groundspeed": float(abs(speed)),
            "track": 0.0 if speed >= 0 else 180.0,
            "vertical_rate": float(climb_fpm),
            "onground": False,
        }
    )


def two_flights():
    other = leg("012345", "SWR7A", NOON + 100, longitude=8.25, altitude=24_000, climb_fpm=600)
    return pl.concat([leg(), other])


def changed(frame, rows, **values):
    """With these values or expressions in the rows of these indices."""
    chosen = pl.int_range(pl.len()).is_in(list(rows))
    return frame.with_columns(
        pl.when(chosen)
        .then(value if isinstance(value, pl.Expr) else pl.lit(value))
        .otherwise(pl.col(name))
        .alias(name)
        for name, value in values.items()
    )


def clock(layout, zone="UTC"):
    moment = pl.from_epoch("timestamp").dt.replace_time_zone("UTC")
    return moment.dt.convert_time_zone(zone).dt.strftime(layout)


def opensky_history(frame):
    return frame.select(
        time="timestamp",
        icao24="icao24",
        lat="latitude",
        lon="longitude",
        velocity=pl.col("groundspeed") * 1852 / 3600,
        heading="track",
        vertrate=pl.col("vertical_rate") * 0.3048 / 60,
        callsign=pl.col("callsign").str.pad_end(8),
        onground="onground",
        baroaltitude=pl.col("altitude") * 0.3048,
        geoaltitude=pl.col("altitude") * 0.3048 + 300,
        lastposupdate=pl.col("timestamp").cast(pl.Float64),
    )


def opensky_states(frame):
    return opensky_history(frame).select(
        "icao24",
        "callsign",
        origin_country=pl.lit("Korea, Republic of"),
        time_position="lastposupdate",
        last_contact="time",
        longitude="lon",
        latitude="lat",
        baro_altitude="baroaltitude",
        on_ground="onground",
        velocity="velocity",
        true_track="heading",
        vertical_rate="vertrate",
    )


def opensky_replies(frame):
    """One REST reply a line."""
    polls = opensky_states(frame).sort("last_contact").partition_by("last_contact")
    replies = ({"time": each["last_contact"][0], "states": each.rows()} for each in polls)
    return "".join(json.dumps(reply) + "\n" for reply in replies)


def readsb_trace(flight):
    points = [
        [
            *(row["timestamp"] - MIDNIGHT, row["latitude"], row["longitude"], row["altitude"]),
            *(row["groundspeed"], row["track"], 0, row["vertical_rate"]),
            {"type": "adsb_icao", "flight": f"{row['callsign']:8}"} if index % 4 == 3 else None,
        ]
        for index, row in enumerate(flight.iter_rows(named=True))
    ]
    return json.dumps({"icao": flight["icao24"][0], "timestamp": MIDNIGHT, "trace": points})


def fr24_api(frame):
    return frame.select(
        timestamp=clock("%Y-%m-%dT%H:%M:%SZ"),
        lat="latitude",
        lon="longitude",
        alt="altitude",
        gspeed="groundspeed",
        vspeed="vertical_rate",
        track="track",
        callsign="callsign",
    )


def fr24_download(frame):
    return frame.select(
        Timestamp="timestamp",
        UTC=clock("%Y-%m-%dT%H:%M:%SZ"),
        Callsign="callsign",
        Position=pl.format("{},{}", "latitude", "longitude"),
        Altitude="altitude",
        Speed="groundspeed",
        Direction="track",
    )


def fr24_playback(flight):
    track = flight.select(
        "timestamp",
        "latitude",
        "longitude",
        heading="track",
        altitude=pl.struct(feet="altitude", meters=pl.col("altitude") * 0.3048),
        speed=pl.struct(kmh=pl.col("groundspeed") * 1.852, kts="groundspeed"),
        verticalSpeed=pl.struct(fpm="vertical_rate"),
    )
    document = {
        "identification": {"id": "3376ab31", "callsign": flight["callsign"][0]},
        "aircraft": {"identification": {"modes": flight["icao24"][0].upper()}},
        "track": track.to_dicts(),
    }
    return json.dumps({"result": {"response": {"data": {"flight": document}}}}, indent=2)


def basestation(frame):
    """Callsign, velocity and position each in a message of its own."""
    lines = []
    for row in frame.with_columns(at=clock("%Y/%m/%d,%H:%M:%S.000")).iter_rows(named=True):
        head = f"1,1,{row['icao24'].upper()},1,{row['at']},{row['at']}"
        lines += [
            f"MSG,1,{head},{row['callsign']},,,,,,,,,,,",
            f"MSG,4,{head},,,{row['groundspeed']},{row['track']},,,{row['vertical_rate']},,,,,",
            f"MSG,3,{head},,{row['altitude']},,,{row['latitude']},{row['longitude']},,,0,0,0,0",
        ]
    return "\r\n".join(lines) + "\r\n"


def eurocontrol(frame):
    columns = {
        "ECTRL ID": pl.col("icao24").rle_id() + 184409764,
        "Sequence Number": pl.int_range(pl.len()),
        "Time Over": clock("%d-%m-%Y %H:%M:%S"),
        "Flight Level": pl.col("altitude") / 100,
        "Latitude": "latitude",
        "Longitude": "longitude",
    }
    return frame.select(**columns)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pl.DataFrame) and path.suffix == ".parquet":
        content.write_parquet(path)
    elif isinstance(content, pl.DataFrame):
        content.write_csv(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def track_settings(folder, path="tracks", region=None, cleaning=None, **source):
    values = {
        "home": "home",
        "region": {"name": "test", **(region or {"box": [-20, 20, 40, 70]})},
        "sources": [{"path": path, **source}],
        "cleaning": cleaning or {},
    }
    return parse(Settings, values, folder / "airlane.toml")


class Ingested:
    """Ingests a day, and checks that every row is accounted for."""

    def __init__(self, settings, day=DAY):
        self.store, self.partition = run_stages(settings, day, "ingest"), settings.partition(day)
        self.flights, self.positions = self.read(FLIGHTS), self.read(POSITIONS)
        self.rejects, self.files = self.read(REJECTS), self.read(TRACK_FILES)
        kept = self.positions.height - self.flights["filled_positions"].sum()
        assert self.files["rows_kept"].sum() == kept
        assert self.files["rows_rejected"].sum() == self.rejects.height
        accounted = kept + self.rejects.height + self.files["rows_other_days"].sum()
        assert accounted == self.files["rows_read"].sum()

    def read(self, table):
        return self.store.read(table, self.partition)

    @property
    def dropped(self):
        """The sorted rows of each reason."""
        return {
            why: sorted(rows) for why, rows in self.rejects.group_by("reason").agg("row").rows()
        }


def ingest(folder, content, name="day.csv", **settings):
    write(folder / "tracks" / name, content)
    return Ingested(track_settings(folder, **settings))


def assert_same_track(positions, truth):
    """The stored positions are the rows that were written, in feet, whatever their order."""
    stored = positions.select(pl.col("time").dt.epoch("s"), "longitude", "latitude", "altitude_ft")
    wanted = truth.select("timestamp", "longitude", "latitude", "altitude")
    np.testing.assert_allclose(sorted(stored.rows()), sorted(wanted.rows()), rtol=0, atol=1e-6)
