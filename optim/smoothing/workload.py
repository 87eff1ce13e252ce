"""Two ways to weigh traffic against its limits: as smoothed workload, and as a plain count.

The workload of n flights in a sector, with h entries and exits in that step, is

    monitoring * n + coordination * h / (minutes in a step) + conflict * n (n - 1) / 2.

Congestion is its mean over the window, less the workload of a sector that holds its capacity of
flights and hands none over. Links and airports have no controller: their congestion is the count
of flights above capacity. Workload is held in whole millionths, so that adding and removing
flights in any order gives the very same figures.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.problem import OPEN
from optim.smoothing.layout import Layout
from optim.smoothing.params import Params

_PARTS = 10**6
_UNLIMITED = 2**60

_METER = np.dtype(
    [
        ("first_cell", np.int64),
        ("cells", np.int64),
        ("phase", np.int64),
        ("window", np.int64),
        ("reach", np.int64),  # steps that smoothing takes in on each side
        ("monitoring", np.int64),
        ("coordination", np.int64),
        ("conflict", np.int64),
        ("unit", np.float64),  # the congestion that an excess of 1 stands for
        ("worth", np.float64),  # the same, times the sectors that share it
    ]
)


class Workload(NamedTuple):
    """A cell's excess is the workload summed over its window, less what its capacity allows."""

    meters: Array  # records of _METER
    idle_excess: Ints  # by cell, without any traffic
    visit_start: Ints
    visits: Array


def smoothing_reach(params: Params, step_min: float) -> int:
    return int(round(params.window_min / 2 / step_min, 9))


def plain_count(layout: Layout) -> Workload:
    """Excess is the number of flights above capacity, as the auditor counts it."""
    meters = np.zeros(len(layout.window), _METER)
    for name in ("first_cell", "cells", "phase", "window"):
        meters[name] = getattr(layout, name)
    meters["monitoring"] = meters["unit"] = meters["worth"] = 1
    return Workload(meters, -layout.capacity, layout.visit_start, layout.visits)


def smoothed_workload(layout: Layout, params: Params, step_min: float) -> Workload:
    workload = plain_count(layout)
    meters, reach = workload.meters, smoothing_reach(params, step_min)
    width = 2 * reach + 1
    monitoring = round(_PARTS * params.monitoring_weight)
    conflict = round(_PARTS * params.conflict_weight)
    for name, value in {
        "reach": reach,
        "monitoring": monitoring,
        "coordination": round(_PARTS * params.coordination_weight / step_min),
        "conflict": conflict,
        "unit": 1 / (_PARTS * width),
        "worth": 1 / (_PARTS * width),
    }.items():
        meters[name][layout.is_airspace] = value

    idle = np.where(layout.capacity < OPEN, workload.idle_excess, -_UNLIMITED)
    for meter in meters[layout.is_airspace]:
        cells = slice(meter["first_cell"], meter["first_cell"] + meter["cells"])
        flights = layout.capacity[cells].astype(np.float64)
        allowed = width * (monitoring * flights + conflict * flights * (flights - 1) / 2)
        idle[cells] = -np.where(flights < OPEN, np.minimum(allowed, _UNLIMITED), _UNLIMITED)
    for index, group in enumerate(layout.groups):
        meters["worth"][layout.group_meter(index)] *= len(group.sectors)
        for member in np.flatnonzero(np.isin(layout.sector, group.sectors)).tolist():
            # The group's capacity replaces its sectors', but a closed sector stays closed.
            cells = layout.period(member, group)
            idle[cells] = np.where(layout.capacity[cells] == 0, 0, -_UNLIMITED)
    return workload._replace(idle_excess=idle)


class CongestionIndex:
    """Eq. 2. Each sector bears the congestion of the groups that it is in, as well as its own."""

    def __init__(self, layout: Layout, params: Params) -> None:
        self._exponents = params.surface_exponent, params.peak_exponent
        self._own_meters = layout.group_meter(0)
        term = {int(sector): meter for meter, sector in enumerate(layout.sector)}
        self._terms = self._own_meters
        self._shared: list[tuple[int, list[int]]] = []
        for index, group in enumerate(layout.groups):
            for sector in group.sectors:
                if sector not in term:  # it has no limit of its own, and so no meter
                    term[sector], self._terms = self._terms, self._terms + 1
            members = [term[sector] for sector in group.sectors]
            self._shared.append((layout.group_meter(index), members))

    def __call__(self, surface: Floats, peak: Floats) -> Floats:
        """By plan, from each meter's summed and highest congestion by plan and meter."""
        total, highest = np.zeros((2, len(surface), self._terms))
        own = slice(self._own_meters)
        total[:, own], highest[:, own] = surface[:, own], peak[:, own]
        for meter, members in self._shared:
            total[:, members] += surface[:, [meter]]
            highest[:, members] = np.maximum(highest[:, members], peak[:, [meter]])
        terms = total ** self._exponents[0] * highest ** self._exponents[1]
        return np.where(total > 0, terms, 0).sum(axis=1)
