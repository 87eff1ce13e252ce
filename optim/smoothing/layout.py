"""Lays out every limit as a run of cells, and every route as the cells that it visits.

The meters are those of the capacity grid, then one for each group of sectors. A cell is one step
or window of a meter. This stands in for the paper's simulation of all routes before the search.
"""

from typing import NamedTuple

import numpy as np

from optim.alternatives import Alternatives
from optim.arrays import NONE, Array, Bools, Ints, group_by, offsets
from optim.capacity import CapacityGrid, Meters
from optim.problem import OPEN, Kind, Problem
from optim.smoothing.groups import Group

# A stay on one meter, in steps after departure. An event is a stay of one step.
_VISIT = np.dtype([("meter", np.int32), ("enter", np.int32), ("steps", np.int32)])


class Layout(NamedTuple):
    """Step t of meter m lies in cell `first_cell[m] + (t + phase[m]) // window[m]`."""

    first_cell: Ints  # by meter
    cells: Ints
    phase: Ints
    window: Ints
    is_airspace: Bools  # a sector or a group
    sector: Ints  # by meter; NONE unless it is one sector's own
    capacity: Ints  # by cell; OPEN where there is no limit
    visit_start: Ints  # route r makes visits[visit_start[r]:visit_start[r + 1]]
    visits: Array
    groups: list[Group]

    def cell(self, meter: Array, step: Array) -> Ints:
        return self.first_cell[meter] + (step + self.phase[meter]) // self.window[meter]

    def group_meter(self, index: int) -> int:
        return len(self.window) - len(self.groups) + index

    def period(self, meter: int, group: Group) -> slice:
        """The cells of a sector's or group's meter while the group holds."""
        first, last = self.first_cell[meter] + np.clip(
            (group.first, group.last), 0, self.cells[meter]
        )
        return slice(first, last)


def build_layout(
    problem: Problem, grid: CapacityGrid, routes: Alternatives, groups: list[Group], margin: int
) -> Layout:
    """`margin` cells without a limit lie on either side of each sector, for smoothing to reach."""

    def with_groups(values: Array, of_group: int) -> Array:
        return np.pad(values, (0, len(groups)), constant_values=of_group)

    is_sector = grid.meter_kind == Kind.SECTOR
    window, is_airspace = with_groups(grid.meter_window, 1), with_groups(is_sector, True)
    phase = -problem.rules.start_step % window
    cells = (grid.horizon - 1 + phase) // window + 1
    start = offsets(cells + 2 * margin * is_airspace)
    visit_start, visits = _visits(problem, grid, routes, groups, is_airspace)
    layout = Layout(
        first_cell=start[:-1] + margin * is_airspace,
        cells=cells,
        phase=phase,
        window=window,
        is_airspace=is_airspace,
        sector=with_groups(np.where(is_sector, grid.meter_resource, NONE), NONE),
        capacity=np.full(start[-1], OPEN),
        visit_start=visit_start,
        visits=visits,
        groups=groups,
    )
    layout.capacity[layout.cell(grid.row_meter, grid.row_step)] = grid.capacity
    for index, group in enumerate(groups):
        layout.capacity[layout.period(layout.group_meter(index), group)] = group.capacity
    return layout


def _visits(
    problem: Problem,
    grid: CapacityGrid,
    routes: Alternatives,
    groups: list[Group],
    is_airspace: Bools,
) -> tuple[Ints, Array]:
    route, meter, enter, leave = _stays_by_leg(problem, grid, routes, groups)
    # Legs in a row within one sector are one visit, with no hand-over between them.
    follows = (np.diff(route) == 0) & (np.diff(meter) == 0) & (enter[1:] == leave[:-1])
    opens = np.ones(len(route), np.bool_)
    opens[1:] = ~(follows & is_airspace[meter[1:]])
    visits = np.empty(opens.sum(), _VISIT)
    visits["meter"], visits["enter"] = meter[opens], enter[opens]
    visits["steps"] = leave[np.roll(opens, -1)] - enter[opens]
    return group_by(route[opens], len(routes.steps))[0], visits


def _stays_by_leg(
    problem: Problem, grid: CapacityGrid, routes: Alternatives, groups: list[Group]
) -> Ints:
    """Rows of route, meter, entry and exit, sorted in that order."""
    links, link, route = problem.links, routes.leg_link, routes.leg_route
    enter, leave = routes.leg_entry, routes.leg_entry + links.steps[link]
    stays = [
        _stays(grid.inside, link, route, enter, leave),
        _stays(grid.entry, link, route, enter, enter + 1),
    ]
    first, last = enter == 0, leave == routes.steps[route]
    for meters, node, end, step in (
        (grid.departure, links.tail, first, enter),
        (grid.arrival, links.head, last, leave),
    ):
        stays.append(_stays(meters, node[link[end]], route[end], step[end], step[end] + 1))
    for meter, group in enumerate(groups, len(grid.meter_kind)):
        inside = np.isin(links.sector, group.sectors)
        meters = Meters(offsets(inside), np.full(inside.sum(), meter))
        stays.append(_stays(meters, link, route, enter, leave))
    rows = np.concatenate(stays, axis=1)
    return rows[:, np.lexsort(rows[2::-1])]


def _stays(meters: Meters, place: Ints, route: Ints, enter: Ints, leave: Ints) -> Ints:
    """One stay for each meter of each place."""
    own, nth = members_of(np.diff(meters.start)[place])
    meter = meters.meter[meters.start[place[own]] + nth]
    return np.stack((route[own], meter, enter[own], leave[own]))


def members_of(counts: Ints) -> tuple[Ints, Ints]:
    """For each member of groups of these sizes, its group and its position in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - offsets(counts)[group]
