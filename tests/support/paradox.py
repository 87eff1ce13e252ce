"""A simulated region with one Braess link, for the stages to find from the tracks alone.

From START to END there are two long routes, each with one congested link, and a bridge from NORTH
to SOUTH that joins the two congested links into a short route. A congested airway that nothing
can avoid passes by as a decoy.
"""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from airlane.simulation.output import simulate
from airlane.simulation.world import Route, own_world
from airlane.stages import run_stages

SLOPE_MIN = 0.075
NODES = {
    "START": (0.0, 100.0),
    "NORTH": (0.375, 100.93),
    "SOUTH": (-0.375, 100.93),
    "END": (0.0, 101.86),
    "UPPER": (1.6, 101.8),
    "LOWER": (-1.6, 100.06),
    "WEST": (2.3, 100.0),
    "EAST": (2.3, 101.8),
}
SLOPES = {
    ("START", "NORTH"): SLOPE_MIN,
    ("SOUTH", "END"): SLOPE_MIN,
    ("NORTH", "SOUTH"): 0.0,
    ("NORTH", "UPPER"): 0.0,
    ("UPPER", "END"): 0.0,
    ("START", "LOWER"): 0.0,
    ("LOWER", "SOUTH"): 0.0,
    ("WEST", "EAST"): SLOPE_MIN,
}
TRIPS = [("START", "END", 160.0), ("WEST", "EAST", 30.0)]
# Most flights take the bridge, which is the fastest for each. The rest let the others be timed.
SHARES = {
    ("START", "NORTH", "SOUTH", "END"): 0.8,
    ("START", "NORTH", "UPPER", "END"): 0.1,
    ("START", "LOWER", "SOUTH", "END"): 0.1,
    ("WEST", "EAST"): 1.0,
}


class Planted(NamedTuple):
    settings_file: Path
    days: list[date]  # run them all: the curves of the last are fitted to them
    link_id: str


def plant_paradox(folder, n_days=16):
    """Writes the tracks and settings."""
    world = own_world(
        _frame([(name, *at) for name, at in NODES.items()], "node_id", "latitude", "longitude"),
        _frame(
            [(*ends, each) for ends, each in SLOPES.items()], "from_node", "to_node", "slope_min"
        ),
        _frame(TRIPS, "origin", "destination", "flights"),
        _choose_routes,
    )
    days = [date(2024, 3, 1) + timedelta(number) for number in range(n_days)]
    bridge = world.links.filter(from_node="NORTH", to_node="SOUTH")["link_id"].item()
    return Planted(simulate(world, folder, days).settings_file, days, bridge)


def run_to_demand(settings, days):
    """The stages that come before the curves, without the flow."""
    run_stages(settings, days[0], "ingest", "quality", "network", "registration", "demand")
    for day in days[1:]:
        run_stages(settings, day, "ingest", "quality", "registration", "demand")


def _frame(rows, *columns):
    return pl.DataFrame(rows, columns, orient="row")


def _choose_routes(demand):
    return [
        Route(nodes, share * flights)
        for origin, _, flights in demand.iter_rows()
        for nodes, share in SHARES.items()
        if nodes[0] == origin
    ]
