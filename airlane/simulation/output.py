"""Writes a simulation: track files, the truth about them, and settings that read them."""

import json
from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from airlane.errors import InputError
from airlane.simulation.conditions import Conditions
from airlane.simulation.day import WANDER, SimulatedDay, simulate_day
from airlane.simulation.states import state_vectors
from airlane.simulation.world import World

Format = Literal["parquet", "csv.gz"]

_MARK = "# Written by `airlane simulate`. The tracks are synthetic: none of them was flown.\n"
_SETTINGS = """\
home = "home"

[region]
name = {name}
box = {box}
bands_fl = {bands}

[[sources]]
path = "tracks/synthetic-{{date}}.{suffix}"

[network]
source = "published"
"""


class Simulation(NamedTuple):
    settings_file: Path
    flights: int
    positions: int


def simulate(
    world: World,
    folder: Path,
    days: Iterable[date],
    conditions: Conditions | None = None,
    *,
    seed: int = 0,
    suffix: Format = "parquet",
) -> Simulation:
    conditions, settings_file = conditions or Conditions(), folder / "airlane.toml"
    _prepare(folder, settings_file)
    settings_file.write_text(_settings(world, suffix), "utf-8")
    _true_links(world, conditions).write_parquet(folder / "truth" / "links.parquet")
    if world.own_airways:
        _airways(world).write_csv(folder / "airways.csv")
    flights = positions = 0
    for day in days:
        rng = np.random.default_rng([seed, day.toordinal()])
        midnight = datetime.combine(day, time(), UTC)
        simulated = simulate_day(world, conditions, day, rng)
        states = state_vectors(world, conditions, simulated, int(midnight.timestamp()), rng)
        path = folder / "tracks" / f"synthetic-{day}.{suffix}"
        if suffix == "parquet":
            states.write_parquet(path, compression="lz4")
        else:
            states.write_csv(path, compression="gzip", compression_level=1)
        for name, frame in _truth(world, simulated, midnight).items():
            labelled = frame.with_columns(date=day, synthetic=True)
            labelled.write_parquet(folder / "truth" / name / f"{day}.parquet")
        flights, positions = flights + simulated.flights.height, positions + states.height
    return Simulation(settings_file, flights, positions)


def _prepare(folder: Path, settings_file: Path) -> None:
    """Days of two simulations in one folder would not share one truth."""
    try:
        if settings_file.exists() or (folder / "tracks").exists() or (folder / "truth").exists():
            raise InputError(
                "already holds airlane.toml, tracks or truth; choose a new folder", folder
            )
        for name in ("tracks", "truth/flights", "truth/traversals"):
            (folder / name).mkdir(parents=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from None


def _settings(world: World, suffix: Format) -> str:
    region = world.region
    name, box, bands = map(json.dumps, (region.name, region.box, region.bands_fl))
    text = _MARK + _SETTINGS.format(name=name, box=box, bands=bands, suffix=suffix)
    return text + 'airways = "airways.csv"\n' * world.own_airways


def _airways(world: World) -> pl.DataFrame:
    places = world.nodes.select("latitude", "longitude", name="node_id")
    segments = world.links.select(from_name="from_node", to_name="to_node")
    for end in ("from", "to"):
        named = places.select(pl.all().name.prefix(f"{end}_"))
        segments = segments.join(named, on=f"{end}_name", maintain_order="left")
    return segments.with_columns(one_way=True)


def _true_links(world: World, conditions: Conditions) -> pl.DataFrame:
    flying_min = pl.col("length_nm") / conditions.speed_kt * 60
    planted = pl.coalesce(pl.col("^intercept_min$"), flying_min)
    return world.links.select(
        pl.col("link_id", "from_node", "to_node", "length_nm"),
        intercept_min=planted + WANDER * flying_min,
        slope_min="slope_min",
        synthetic=pl.lit(True),
    )


def _truth(world: World, day: SimulatedDay, midnight: datetime) -> dict[str, pl.DataFrame]:
    def clock(seconds: str) -> pl.Expr:
        return pl.lit(midnight) + pl.duration(microseconds=(pl.col(seconds) * 1e6).cast(pl.Int64))

    flights = day.flights.select(
        pl.col("callsign", "icao24", "airline", "origin", "destination"),
        pl.col("flight_level", "airspeed_kt"),
        departure=clock("departure_s"),
        arrival=clock("arrival_s"),
    )
    traversals = day.legs.select(
        day.flights["callsign"].gather(day.legs["flight"]),
        "seq",
        world.links["link_id"].gather(day.legs["link"]),
        pl.col("flow", "groundspeed_kt", "delay_min"),
        entry=clock("entry_s"),
        exit=clock("exit_s"),
    )
    return {"flights": flights, "traversals": traversals}
