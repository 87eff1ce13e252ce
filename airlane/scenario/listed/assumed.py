"""Capacities for a day of listed flights whose real ones are not declared.

One rule gives them all: a resource can take the demand of most of its busy hours, and never less
than the least that real airspace declares.
"""

import numpy as np
import polars as pl

from airlane.airspace.assumed import usual_load
from airlane.config.airspace import AirspaceSettings
from airlane.scenario.listed.day import FlownDay
from airlane.scenario.listed.demand import Demand, Windows
from airlane.store.tables.airspace import CAPACITIES
from optim.arrays import Ints

HOUR_MIN, STRIDE_MIN = 60, 20
"""Flow managers count entries over an hour, stepped every 20 minutes."""


def assumed_limits(day: FlownDay, demand: Demand, airspace: AirspaceSettings) -> pl.DataFrame:
    hour, stride = (minutes * 60 // day.rules.step_s for minutes in (HOUR_MIN, STRIDE_MIN))
    sectors, airports = day.sectors["sector_id"], day.nodes.filter(kind="airport")["node_id"]
    rows: list[tuple[str, str, int, int | None, int | None]] = []
    for sector in sectors:
        peaks = _hourly_peaks(Windows(demand.uses("sector", sector)).flights, hour, stride)
        capacity = max(usual_load(peaks, airspace), airspace.assumed_min_occupancy)
        rows.append(("sector", sector, capacity, None, None))
    for kind, names in (("sector_entry", sectors), ("departure", airports), ("arrival", airports)):
        for name in names:
            hourly = Windows(demand.uses(kind, name), hour, stride).flights
            capacity = max(usual_load(hourly, airspace), airspace.assumed_min_entries)
            rows.append((kind, name, capacity, HOUR_MIN, STRIDE_MIN))
    columns = ["kind", "resource_id", "capacity", "window_min", "stride_min"]
    limits = pl.DataFrame(rows, {name: CAPACITIES.schema[name] for name in columns}, orient="row")
    return CAPACITIES.conform(
        pl.concat([CAPACITIES.empty(), limits.with_columns(assumed=True)], how="diagonal")
    )


def _hourly_peaks(inside: Ints, hour: int, stride: int) -> Ints:
    hours = np.lib.stride_tricks.sliding_window_view(np.pad(inside, hour), hour)
    return hours[::stride].max(axis=1)
