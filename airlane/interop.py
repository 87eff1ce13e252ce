"""Takes a `traffic.Traffic` in, and gives one back."""

from __future__ import annotations

import shutil
import tempfile
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from airlane.config.settings import load_settings
from airlane.config.sources import Source
from airlane.errors import InputError
from airlane.scenario.files import has_scenario
from airlane.stages import run_stages
from airlane.store.layout import scenario_folder
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.tracks import FLIGHTS, POSITIONS

if TYPE_CHECKING:
    from traffic.core import Traffic

_TRAFFIC_NAMES = {
    "time": "timestamp",
    "altitude_ft": "altitude",
    "groundspeed_kt": "groundspeed",
    "track_deg": "track",
    "vertical_rate_fpm": "vertical_rate",
}


def stored_traffic(store: TableStore, day: Partition) -> Traffic:
    from traffic.core import Traffic

    flights = store.read(FLIGHTS, day).select("flight_id", "icao24", "callsign")
    if flights.is_empty():
        raise InputError(f"holds no flights of {day.region!r} on {day.date}", store.home)
    rows = store.read(POSITIONS, day).join(flights, on="flight_id", maintain_order="left")
    rows = rows.with_columns(pl.col("time").dt.cast_time_unit("ns"))
    return Traffic(rows.rename(_TRAFFIC_NAMES).to_pandas())


def build_scenario_folder(config: Path, day: date, out: Path, tracks: Traffic | None) -> None:
    with tempfile.TemporaryDirectory(prefix="airlane-") as folder:
        settings = load_settings(config).model_copy(update={"home": Path(folder)})
        if tracks is not None:
            tracks.data.to_parquet(path := settings.home / "tracks.parquet", index=False)
            settings = settings.model_copy(update={"sources": (Source(path=path),)})
        partition = settings.partition(day)
        if not run_stages(settings, day, "ingest", "quality").read(FLIGHTS, partition).is_empty():
            run_stages(settings, day, "network", "registration", "airspace", "scenario")
        if not has_scenario(settings.home, partition):
            raise InputError(f"the tracks hold no flight to plan in the region on {day}", config)
        shutil.copytree(scenario_folder(settings.home, partition), out, dirs_exist_ok=True)
