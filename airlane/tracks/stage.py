"""The ingest stage: a day's files in, clean flights out."""

from datetime import date
from pathlib import Path

import polars as pl

from airlane.config.settings import Settings
from airlane.errors import MissingInputError
from airlane.geo import FT_PER_M, KT_PER_M_S, distance_nm
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.tracks import FLIGHTS, POSITIONS


def input_files(settings: Settings, day: date) -> list[Path]:
    found: list[Path] = []
    for source in settings.sources:
        path = Path(day.strftime(str(source.path).replace("{date}", "%Y-%m-%d")))
        path = path / "*" if path.is_dir() else path
        if not (files := sorted(Path(path.anchor).glob(str(path.relative_to(path.anchor))))):
            raise MissingInputError("no such files", path)
        found += files
    return found


def _read(path: Path) -> pl.DataFrame:
    if ".json" in path.suffixes:
        frame = pl.read_json(path).rename({"timestamp": "time"})
    else:
        frame = (
            pl.read_parquet(path)
            if path.suffix == ".parquet"
            else pl.read_csv(path, schema_overrides={"icao24": pl.String})
        )
        names = {
            "time_position": "time",
            "lat": "latitude",
            "lon": "longitude",
            "heading": "track",
            "true_track": "track",
        }
        frame = frame.rename(names, strict=False).with_columns(
            pl.col("time") * 1000,
            altitude=pl.col("^baro_?altitude$") * FT_PER_M,
            groundspeed=pl.col("velocity") * KT_PER_M_S,
            vertical_rate=pl.col("^(vertrate|vertical_rate)$") * FT_PER_M * 60,
        )
    return frame.select(
        "icao24",
        "latitude",
        "longitude",
        callsign=pl.col("callsign").str.strip_chars(),
        time=(pl.col("time") * 1000).cast(pl.Int64).cast(pl.Datetime("us", "UTC")),
        altitude_ft="altitude",
        groundspeed_kt="groundspeed",
        track_deg="track",
        vertical_rate_fpm="vertical_rate",
        synthetic=pl.lit("synthetic" in frame.columns),
    )


def ingest_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    day, region = draft.partition.date, settings.region
    rows = pl.concat(map(_read, input_files(settings, day))).drop_nulls(
        ["time", "latitude", "altitude_ft"]
    )
    rows = rows.filter(region.contains(rows["latitude"].to_numpy(), rows["longitude"].to_numpy()))
    rows = rows.filter(
        (pl.col("altitude_ft") / 100).is_between(region.bands_fl[0], region.bands_fl[-1])
    )
    rows = rows.unique(["icao24", "time"]).sort("icao24", "time")
    leg = (
        pl.struct("icao24", "callsign").rle_id()
        + (pl.col("time").diff().dt.total_seconds() > 600).fill_null(False).cum_sum()
    )
    start = pl.col("time").first().over(leg)
    rows = rows.with_columns(
        flight_id=pl.col("icao24") + start.dt.strftime("-%Y%m%dT%H%M%S")
    ).filter(start.dt.date() == day)
    here = rows.select("latitude", "longitude")
    step = pl.Series(distance_nm(*here.to_numpy().T, *here.shift().to_numpy().T))
    ends = ("time", "latitude", "longitude", "altitude_ft")
    flights = (
        rows.with_columns(step=step)
        .group_by("flight_id", maintain_order=True)
        .agg(
            pl.col("icao24", "callsign", "synthetic").first(),
            pl.col(ends).first().name.prefix("first_"),
            pl.col(ends).last().name.prefix("last_"),
            positions=pl.len(),
            distance_nm=pl.col("step").slice(1).sum(),
            flight_level=pl.col("altitude_ft").median() / 100,
        )
    )
    airline = pl.col("callsign").str.extract(r"^([A-Z]{3})\d").fill_null("OTHER")
    draft.write(POSITIONS, rows)
    draft.write(FLIGHTS, flights.with_columns(airline=airline))
