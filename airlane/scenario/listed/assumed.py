"""Capacities for a day of listed flights whose real ones are not declared.

One rule gives them all: each resource can take the same quantile of its busy hours, and never less
than the least that real airspace declares. A flight over a continent meets several times as many
limits as one over a country, so the quantile is by default the one that gives an everyday delay.
"""

from bisect import bisect_left
from typing import NamedTuple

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
LEAST_HOURLY, LEAST_OCCUPANCY = 20, 8
QUANTILES = np.linspace(0.5, 1, 251)


class _Load(NamedTuple):
    kind: str
    resource: str
    by_hour: Ints  # its flights, or for occupancy the most at once
    arrivals: Ints  # the step of each flight's first use, in order

    def capacity(self, quantile: float, minimum: int | None) -> int:
        least = LEAST_OCCUPANCY if self.kind == "sector" else LEAST_HOURLY
        return usual_load(self.by_hour, quantile, minimum or least)


def assumed_limits(day: FlownDay, airspace: AirspaceSettings) -> pl.DataFrame:
    step_s, minimum = day.rules.step_s, airspace.assumed_minimum
    stride, loads = STRIDE_MIN * 60 // step_s, _loads(day)

    def is_enough(quantile: float) -> bool:
        hourly = ((own, own.capacity(quantile, minimum)) for own in loads if own.kind != "sector")
        steps = sum(
            queue_delay(own.arrivals, capacity, stride)
            for own, capacity in hourly
            if own.by_hour.max() > capacity
        )
        return steps * step_s / 60 <= airspace.assumed_delay_min * day.flights.height

    quantile = airspace.assumed_quantile or QUANTILES[bisect_left(QUANTILES, True, key=is_enough)]
    rows = [(own.kind, own.resource, own.capacity(quantile, minimum)) for own in loads]
    hourly = pl.when(pl.col("kind") != "sector")
    limits = pl.DataFrame(rows, ["kind", "resource_id", "capacity"], orient="row").with_columns(
        window_min=hourly.then(HOUR_MIN), stride_min=hourly.then(STRIDE_MIN), assumed=True
    )
    return pl.concat([CAPACITIES.empty(), limits], how="diagonal_relaxed")


def queue_delay(arrivals: Ints, hourly: int, stride: int) -> int:
    """The steps that flights wait in all, first come first served, at one hourly limit alone."""
    due = np.cumsum(np.bincount(arrivals // stride)).tolist()
    strides = HOUR_MIN // STRIDE_MIN
    served = [0] * strides  # by the end of each stride, from an hour before the first
    while served[-1] < due[-1]:
        waiting = due[min(len(served) - strides, len(due) - 1)]
        served.append(min(waiting, served[-strides] + hourly))
    admitted = stride * np.searchsorted(served[strides:], np.arange(len(arrivals)), side="right")
    return int((admitted - arrivals).clip(0).sum())


def _loads(day: FlownDay) -> list[_Load]:
    hour, stride = (minutes * 60 // day.rules.step_s for minutes in (HOUR_MIN, STRIDE_MIN))
    sectors, airports = day.sectors["sector_id"], day.nodes.filter(kind="airport")["node_id"]
    demand, loads = Demand(day), []
    for kind in ("sector", "sector_entry", "departure", "arrival"):
        for name in sectors if kind.startswith("sector") else airports:
            uses = demand.uses(kind, name)
            if kind == "sector":
                by_hour = _hourly_peaks(Windows(uses).flights, hour, stride)
            else:
                by_hour = Windows(uses, hour, stride).flights
            arrivals = uses.unique("flight", keep="first")["first"].sort().to_numpy()
            loads.append(_Load(kind, name, by_hour, arrivals))
    return loads


def _hourly_peaks(inside: Ints, hour: int, stride: int) -> Ints:
    hours = np.lib.stride_tricks.sliding_window_view(np.pad(inside, hour), hour)
    return hours[::stride].max(axis=1)
