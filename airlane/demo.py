"""The settings of the demo: the real Swiss day that `traffic` ships."""

import json
from datetime import date
from importlib.metadata import distribution
from pathlib import Path

DEMO_DAY = date(2018, 8, 1)

_SETTINGS = """\
# Written by `airlane demo`: upper airspace over Switzerland on 2018-08-01, recorded by the
# OpenSky Network. No capacities are declared, so they are assumed from the observed load.
home = "."

[region]
name = "switzerland"
box = [5.9, 45.8, 10.5, 47.9]
bands_fl = [245, 355, 660]

[[sources]]
path = {tracks}
"""


def swiss_tracks() -> Path:
    sample = "traffic/data/samples/collections/switzerland.json.gz"
    return Path(str(distribution("traffic").locate_file(sample)))


def write_demo_settings(home: Path) -> Path:
    home.mkdir(parents=True, exist_ok=True)
    path = home / "demo.toml"
    tracks = json.dumps(str(swiss_tracks()), ensure_ascii=False)
    path.write_text(_SETTINGS.format(tracks=tracks), "utf-8")
    return path
