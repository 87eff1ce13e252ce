"""Capacities inferred from a day's load, for airspace whose real ones are not declared."""

import math

import numpy as np
import polars as pl

from airlane.config.airspace import AirspaceSettings
from airlane.store.tables.airspace import CAPACITIES
from optim.arrays import Ints

FREE_QUANTILE, FREE_MINIMUM = 0.9, 3
"""The defaults with free routes."""


def sector_capacities(loads: list[pl.DataFrame], airspace: AirspaceSettings) -> pl.DataFrame:
    """Each load has the `sector_id`, `entry_step` and `exit_step` of legs; the highest counts."""
    capacities: dict[str, int] = {}
    for legs in loads:
        for (sector,), own in legs.drop_nulls("sector_id").group_by("sector_id"):
            inside = _flights_inside(own["entry_step"].to_numpy(), own["exit_step"].to_numpy())
            capacities[sector] = max(capacities.get(sector, 0), _capacity(inside, airspace))
    return _rows("sector", capacities, None)


def airport_capacities(
    kind: str, events: pl.DataFrame, step_s: int, airspace: AirspaceSettings
) -> pl.DataFrame:
    """`events` has the `node_id` and `step` of each departure, or of each arrival."""
    window = max(1, round(airspace.assumed_window_min * 60 / step_s))
    capacities = {
        node: _capacity(np.bincount(own["step"].to_numpy() // window), airspace)
        for (node,), own in events.group_by("node_id")
    }
    return _rows(kind, capacities, window * step_s / 60)


def _flights_inside(entry: Ints, leave: Ints) -> Ints:
    size = leave.max() + 1
    return np.cumsum(np.bincount(entry, minlength=size) - np.bincount(leave, minlength=size))


def _capacity(load: Ints, airspace: AirspaceSettings) -> int:
    quantile, minimum = airspace.assumed_quantile, airspace.assumed_minimum
    return usual_load(load, quantile or FREE_QUANTILE, minimum or FREE_MINIMUM)


def usual_load(load: Ints, quantile: float, minimum: int) -> int:
    """Idle periods do not count, so a night or an unrecorded hour does not lower a capacity."""
    busy = load[load > 0]
    usual = math.ceil(np.quantile(busy, quantile)) if len(busy) else 0
    return max(usual, minimum)


def _rows(kind: str, capacities: dict[str, int], window_min: float | None) -> pl.DataFrame:
    rows = [
        (kind, resource, None, None, capacity, window_min, True, None, None)
        for resource, capacity in sorted(capacities.items())
    ]
    return pl.DataFrame(rows, CAPACITIES.schema, orient="row")
