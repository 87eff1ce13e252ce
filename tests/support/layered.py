"""A simulated day with climbs, on a grid of airways under three layers of sectors."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise, product

import numpy as np
import polars as pl

from airlane.config.settings import load_settings
from airlane.stages import call_stage, run_stages
from airlane.store.layout import scenario_folder
from airlane.store.store import TableStore
from tests.support.airspace import feature, write_geojson
from tests.support.airways import NOON, fly

DAY = NOON.date()
ROWS, COLUMNS = (10.0, 10.5, 11.0), (100.0, 101.0, 102.0, 103.0, 104.0)
SECTORS = {
    f"{row}{column}{layer}": (*x, *y, *levels)
    for (column, x), (row, y), (layer, levels) in product(
        zip("WME", pairwise((99.5, 101.5, 102.5, 104.5)), strict=True),
        zip("SN", pairwise((9.5, 10.15, 11.5)), strict=True),
        enumerate(pairwise((0, 285, 345, 660)), 1),
    )
}
"""West, east, south, north, floor and ceiling. `SM3` is the highest in the middle of the south."""

_SETTINGS = """\
[region]
name = "grid"
box = [99.9, 9.6, 104.1, 11.4]
[[sources]]
path = "tracks.parquet"
[network]
source = "published"
airways = "airways.csv"
[airspace]
sectors = "sectors.geojson"
volumes = "volumes.csv"
"""


def layered_day(folder):
    """The settings, with the day and the one before it registered."""
    boxes = (
        feature((west, south, east, north), sector=name, min_fl=low, max_fl=high)
        for name, (west, east, south, north, low, high) in SECTORS.items()
    )
    write_geojson(folder / "sectors.geojson", *boxes)
    (folder / "volumes.csv").write_text("volume_id,sector_id\nSOUTH,SW3\nSOUTH,SM3\nSOUTH,SE3\n")
    segments = [
        (south, west, north, east, "A1")
        for (west, east), south, north in product(pairwise(COLUMNS), ROWS, ROWS)
        if abs(north - south) < 1
    ]
    names = ["from_latitude", "from_longitude", "to_latitude", "to_longitude", "airway"]
    pl.DataFrame(segments, names, orient="row").write_csv(folder / "airways.csv")
    _tracks().write_parquet(folder / "tracks.parquet")
    (folder / "airlane.toml").write_text(_SETTINGS)
    settings = load_settings(folder / "airlane.toml")
    run_stages(settings, DAY - timedelta(1), "ingest", "quality", "network", "registration")
    run_stages(settings, DAY, "ingest", "quality", "registration")
    return settings


def _tracks():
    rng, flights = np.random.default_rng(0), []

    def add(callsign, places, after_noon_s, levels, speed_kt=450):
        track = fly(places, callsign, speed_kt=speed_kt, levels=levels)
        flights.append(
            track.rename({"flight_id": "callsign"}).with_columns(
                pl.col("time") + timedelta(seconds=int(after_noon_s)),
                icao24=pl.lit(f"a{len(flights):05x}"),
                typecode=pl.lit("B744" if callsign.startswith("BAW") else "A320"),
            )
        )

    for number in range(150):
        row = rng.choice(ROWS, p=(0.6, 0.2, 0.2))
        levels = [(370, 370), (350, 350), (200, 390), (380, 220)][number % 4]
        callsign = f"{('SWR', 'BAW', 'DLH')[number % 3]}{number}"
        places = [(row, column) for column in COLUMNS]
        add(callsign, places, rng.uniform(0, 3 * 3600), levels, rng.uniform(400, 500))
    add("NIGHT1", [(10.5, column) for column in COLUMNS], -12.25 * 3600, (370, 370))
    add("ROUND1", [(9.7, 102.0), (9.7, 102.4), (9.65, 102.0)], 600, (300, 300))
    return pl.concat(flights)


def build(settings, case=None):
    """The folder of the day's scenario or of one of its cases, and the stages' warnings."""
    partition, store, warnings = settings.partition(DAY), TableStore(settings.home), []
    stages = [("airspace", partition), ("scenario", partition)]
    stages += [("case", replace(partition, case=case))] if case else []
    for name, own in stages:
        with store.draft(own) as draft:
            call_stage(name, settings, store, draft)
            draft.publish()
        warnings += draft.warnings
    return scenario_folder(settings.home, own), warnings


def is_inside(sector, latitude, longitude, altitude_ft):
    west, east, south, north, low, high = SECTORS[sector]
    across = (west <= longitude) & (longitude < east) & (south <= latitude) & (latitude < north)
    return across & (100 * low <= altitude_ft) & (altitude_ft < 100 * high)
