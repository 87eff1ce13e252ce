"""The limits spread over time, as numbered rows that solvers can price and count against.

A meter counts one thing at one resource in windows of one width. A row is one step or window of
a meter that has a limit; where several limits overlap it takes the lowest.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Bools, Ints, group_by, offsets
from optim.plan import Columns
from optim.problem import OPEN, Kind, Problem
from optim.routing import Routing


class Meters(NamedTuple):
    """The meters of link or node i are `meter[start[i]:start[i + 1]]`."""

    start: Ints
    meter: Ints


class CapacityGrid(NamedTuple):
    horizon: int  # every valid plan lies in steps 0 to horizon - 1
    row_at: Ints  # by meter and step; NONE where there is no limit
    capacity: Ints  # by row
    row_meter: Ints
    row_step: Ints  # where the row's window begins, which may be before step 0
    meter_kind: Ints
    meter_resource: Ints
    meter_window: Ints
    inside: Meters  # by link: its sector and its own load, counted at each step on it
    entry: Meters  # by link
    departure: Meters  # by node
    arrival: Meters  # by node


def build_grid(problem: Problem, routing: Routing) -> CapacityGrid:
    limits, rules = problem.limits, problem.rules
    last_arrival = (problem.flights.departure + routing.fastest).max(initial=0)
    horizon = int(last_arrival) + rules.max_ground + rules.max_airborne + 1
    keys = np.column_stack((limits.kind, limits.resource, limits.window))
    meters, limit_meter = np.unique(keys, axis=0, return_inverse=True)
    kind, resource, window = (np.ascontiguousarray(column) for column in meters.T)

    steps = np.arange(horizon)
    begins = steps - (steps - rules.start_step) % window[:, None]
    lowest = np.full(begins.shape, OPEN)
    for meter, first, last, capacity in zip(
        limit_meter, limits.first, limits.last, limits.capacity, strict=True
    ):
        covered = lowest[meter, slice(*np.searchsorted(begins[meter], (first, last)))]
        np.minimum(covered, capacity, out=covered)
    limited = lowest < OPEN
    opens_row = limited & ((begins == steps) | (steps == 0))
    row_at = np.where(limited, np.cumsum(opens_row).reshape(begins.shape) - 1, NONE)

    def of_kind(wanted: Kind, size: int) -> Meters:
        own = np.flatnonzero(kind == wanted)
        start, members = group_by(resource[own], size)
        return Meters(start, own[members])

    return CapacityGrid(
        horizon=horizon,
        row_at=row_at,
        capacity=lowest[opens_row],
        row_meter=np.ascontiguousarray(np.nonzero(opens_row)[0]),
        row_step=begins[opens_row],
        meter_kind=kind,
        meter_resource=resource,
        meter_window=window,
        inside=_inside_meters(problem, kind, resource),
        entry=of_kind(Kind.LINK_ENTRY, problem.n_links),
        departure=of_kind(Kind.DEPARTURE, problem.n_nodes),
        arrival=of_kind(Kind.ARRIVAL, problem.n_nodes),
    )


def _inside_meters(problem: Problem, kind: Ints, resource: Ints) -> Meters:
    def by_resource(wanted: Kind, size: int) -> Ints:
        meter = np.full(size, NONE)
        meter[resource[kind == wanted]] = np.flatnonzero(kind == wanted)
        return meter

    # The spare last entry serves links without a sector.
    sector = by_resource(Kind.SECTOR, len(problem.sector_ids) + 1)[problem.links.sector]
    both = np.column_stack((sector, by_resource(Kind.LINK_LOAD, problem.n_links)))
    return Meters(offsets((both != NONE).sum(axis=1)), both[both != NONE])


def describe_rows(problem: Problem, grid: CapacityGrid, rows: Ints) -> Columns:
    """The columns that name these rows in a result table."""
    meter = grid.row_meter[rows]
    names = zip(grid.meter_kind, grid.meter_resource, strict=True)
    return {
        "kind": np.array([kind.label for kind in Kind], object)[grid.meter_kind[meter]],
        "resource_id": np.array([problem.resource_id(*name) for name in names], object)[meter],
        "start": grid.row_step[rows],
        "end": grid.row_step[rows] + grid.meter_window[meter],
        "capacity": grid.capacity[rows],
        "assumed": _assumed_rows(problem, grid)[rows],
    }


def _assumed_rows(problem: Problem, grid: CapacityGrid) -> Bools:
    """Rows whose capacity no declared limit gives."""
    limits, assumed = problem.limits, np.ones(len(grid.capacity), np.bool_)
    keys = zip(grid.meter_kind, grid.meter_resource, grid.meter_window, strict=True)
    meter_of = {key: meter for meter, key in enumerate(keys)}
    first_row = np.searchsorted(grid.row_meter, np.arange(len(meter_of) + 1))
    for limit in np.flatnonzero(~limits.assumed):
        meter = meter_of[limits.kind[limit], limits.resource[limit], limits.window[limit]]
        own = slice(*first_row[meter : meter + 2])
        step = grid.row_step[own]
        covered = (limits.first[limit] <= step) & (step < limits.last[limit])
        assumed[own] &= ~(covered & (grid.capacity[own] == limits.capacity[limit]))
    return assumed
