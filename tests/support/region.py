"""A tiny simulated region, for tests of the workflow."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from airlane.config.settings import load_settings
from airlane.simulation.conditions import Conditions
from airlane.simulation.output import simulate
from airlane.simulation.world import Route, own_world
from airlane.store.store import TableStore
from airlane.store.tables import all_tables

DAYS = [date(2024, 4, 28) + timedelta(offset) for offset in range(3)]

_CONGESTED_AND_QUICK = """
[airspace]
assumed_minimum = 1
assumed_quantile = 0.9

[run]
retry_wait_s = 0
late_wait_s = 0
late_retries = 2
"""


@dataclass(frozen=True)
class SmallRegion:
    config: Path

    @property
    def settings(self):
        return load_settings(self.config)

    @property
    def store(self):
        return TableStore(self.settings.home)

    def add(self, text):
        self.config.write_text(self.config.read_text() + text)

    def tracks(self, day):
        (path,) = (self.config.parent / "tracks").glob(f"*{day}*")
        return path

    def table(self, name):
        return self.store.scan(all_tables()[name]).collect()


def small_region(folder, days=DAYS):
    """Two routes from W to E and back, with about 80 flights a day."""
    places = {"W": (10.0, 100.0), "N": (10.6, 101.5), "S": (9.2, 101.5), "E": (10.0, 103.0)}
    nodes = pl.DataFrame(
        [(name, *place) for name, place in places.items()],
        ["node_id", "latitude", "longitude"],
        orient="row",
    )
    links = pl.DataFrame({"from_node": [*"WNWSENES"], "to_node": [*"NESENWSW"], "slope_min": 0.02})
    trips = pl.DataFrame({"origin": [*"WE"], "destination": [*"EW"], "flights": [50, 30]})

    def choose_routes(demand):
        return [
            Route([origin, via, destination], count)
            for origin, destination, flights in demand.iter_rows()
            for via, count in (("N", flights - flights // 3), ("S", flights // 3))
        ]

    config, *_ = simulate(own_world(nodes, links, trips, choose_routes), folder, days, Conditions())
    (region := SmallRegion(config)).add(_CONGESTED_AND_QUICK)
    return region


def at_home(region, name):
    """The same tracks and settings, with a store of their own."""
    config = region.config.with_name(f"{name}.toml")
    config.write_text(region.config.read_text().replace('home = "home"', f'home = "{name}"'))
    assert SmallRegion(config).store.home != region.store.home
    return SmallRegion(config)


def results(store):
    """Every stored row that a run should reproduce: all but the log and the measured times."""
    tables = {name: table for name, table in all_tables().items() if name != "runs"}
    frames = {
        name: store.scan(table).drop("solve_s", strict=False) for name, table in tables.items()
    }
    return {name: frame.collect() for name, frame in frames.items()}


def assert_same_rows(left, right):
    assert left["flights"].height
    assert [name for name in left if not left[name].equals(right[name])] == []
