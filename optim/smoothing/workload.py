"""What a plan's congestion is measured against: the core's limits, with a sector's as workload.

Workload counts the flights in a sector, their pairs, and their entries and exits.
Congestion is its mean over the window, less the workload of a sector that holds its capacity of
flights and hands none over. For any other limit it is the number of flights above capacity.
Workload is held in whole millionths, so that the order in which flights move changes no figure.
"""

from dataclasses import astuple, replace
from itertools import combinations, starmap
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints, group_by, offsets, ranges
from optim.core.choices import Choices
from optim.problem import OPEN, Kind, Limits, Problem
from optim.setting import ParameterError
from optim.smoothing.params import Params, SectorGroup

_PARTS = 10**6
_UNLIMITED = 2**60


class Group(NamedTuple):
    """Sectors worked as one, in the steps from `first` up to but not including `last`."""

    name: str
    volume: int  # its place in `sector_ids`, after the scenario's own
    sectors: list[int]
    capacity: int
    first: int
    last: int


class Weights(NamedTuple):
    """Of the workload, in millionths. The defaults count flights, as a limit does."""

    monitoring: int = _PARTS
    coordination: int = 0
    conflict: int = 0
    reach: int = 0  # the steps that are averaged on each side

    @classmethod
    def of(cls, problem: Problem, params: Params) -> "Weights":
        given = params.coordination_weight, params.conflict_weight, params.window_min
        defaults = (0, 0, 0) if problem.listing else (0.25, 0.02, 5.0)
        coordination, conflict, window_min = (
            default if own is None else own for own, default in zip(given, defaults, strict=True)
        )
        step_min = problem.rules.step_min
        weights = params.monitoring_weight, coordination / step_min, conflict
        monitoring, per_step, per_pair = (round(_PARTS * each) for each in weights)
        return cls(monitoring, per_step, per_pair, int(round(window_min / 2 / step_min, 9)))

    def holding(self, flights: Ints) -> Floats:
        """The workload of this many flights that stay inside."""
        return flights * (self.monitoring + self.conflict * (flights - 1.0) / 2)


class Workload(NamedTuple):
    """It numbers the rows afresh and leaves out the rotations.

    The first `n_smoothed` rows are the sectors': one for each step, limited or not, with a margin
    between sectors. Their slack is in workload summed over the window. Other slack is in flights.
    """

    spans: Array  # these two as in `ChoiceArrays`
    row_from: Array
    weights: Weights
    n_smoothed: int
    unit: float  # the congestion that a smoothed row's slack of -1 stands for
    allowed: Ints  # by row
    empty_slack: Ints  # by row, with the exempt flights alone
    exempt_load: Ints  # by smoothed row
    term: Array  # by row, of eq. 2: the sector for occupancy, else past the sectors by its meter
    scheduled_start: Array  # by row: where its part of `scheduled` starts
    scheduled: Array  # the stays that meet the row, of flights that keep their schedule
    stays: Array  # each has a flight, its first row and its last


def build_workload(choices: Choices, weights: Weights, groups: list[Group]) -> Workload:
    """While one of the groups holds, its capacity replaces that of its open sectors."""
    rows, meters, width = choices.rows, choices.rows.meters, 2 * weights.reach + 1
    limits, smoothed = np.arange(rows.n_limits), meters.kind == Kind.SECTOR  # these come first
    ends = meters.start[1:][smoothed & (weights != Weights())]
    rows_in_cell = np.zeros(len(rows.row_from) - 1, np.int32)
    rows_in_cell[rows.cell[limits]] = rows_in_cell[: ends.max(initial=0)] = 1
    rows_in_cell[ends - 1] = width
    row_from = (weights.reach + offsets(rows_in_cell)).astype(np.int32)
    row, n_smoothed = row_from[rows.cell[limits]], int(row_from[ends[-1]]) if len(ends) else 0

    allowed, exempt, meter = (np.full(row_from[-1], each) for each in (_UNLIMITED, 0, NONE))
    allowed[row] = (rows.capacity + rows.exempt_load)[limits]
    exempt[row], meter[row] = rows.exempt_load[limits], rows.meter(limits)
    for group in groups:
        member = (smoothed & np.isin(meters.resource, group.sectors))[meter[row]]
        holds = (group.first <= rows.begin(limits)) & (rows.begin(limits) < group.last)
        allowed[row[member & holds & (allowed[row] > 0)]] = _UNLIMITED
    own, exempt_work = slice(n_smoothed), exempt.copy()
    if n_smoothed:
        most = np.minimum(width * weights.holding(allowed[own]), _UNLIMITED)
        allowed[own] = np.where(allowed[own] < _UNLIMITED, most, _UNLIMITED)
        exempt_work[own] = np.convolve(weights.holding(exempt[own]), np.ones(width), "same")

    flight, *cells = choices.pool.spans_of(choices.schedule.option)
    first, last = (row_from[each + choices.on_time].astype(np.int64) for each in cells)
    start, order = group_by(ranges(first, last - first), len(allowed))
    users = np.arange(len(flight)).repeat(last - first)[order]
    stays = np.column_stack((flight, first, last - 1))
    term = len(choices.problem.sector_ids) + np.arange(len(smoothed) + 1)
    term[:-1][smoothed] = meters.resource[smoothed]
    indices = (each.astype(np.int32) for each in (term[meter], start, users, stays))
    scales = weights, n_smoothed, 1 / (_PARTS * width)
    by_row = allowed, allowed - exempt_work, exempt[own].copy()
    return Workload(choices.pool.spans, row_from, *scales, *by_row, *indices)


def resolve_groups(problem: Problem, given: tuple[SectorGroup, ...]) -> list[Group]:
    groups = [_resolved(problem, group, index) for index, group in enumerate(given)]
    for (_, one), (index, other) in combinations(enumerate(groups), 2):
        if max(one.first, other.first) >= min(one.last, other.last):
            continue
        if shared := set(one.sectors) & set(other.sectors):
            cause = f"sector {problem.sector_ids[min(shared)]!r} is in {one.name!r} at that time"
            raise ParameterError(f"groups[{index}].sectors", cause)
        if one.name == other.name:
            raise ParameterError(f"groups[{index}].name", "another group has it at that time")
    return groups


def with_groups(problem: Problem, groups: list[Group]) -> Problem:
    """Each becomes a limited volume, which the rows then keep."""
    for name, volume, sectors, capacity, first, last in groups:
        limit = Kind.SECTOR, volume, first, last, 1, 1, capacity, False, None
        problem = replace(
            problem,
            sector_ids=np.append(problem.sector_ids, np.array([name], object)),
            limits=Limits(*starmap(np.append, zip(astuple(problem.limits), limit, strict=True))),
            added_volumes=(*problem.added_volumes, *((volume, each) for each in sectors)),
        )
    return problem


def _resolved(problem: Problem, group: SectorGroup, index: int) -> Group:
    known, rules, key = problem.sector_ids.tolist(), problem.rules, f"groups[{index}]"
    if not group.sectors:
        raise ParameterError(f"{key}.sectors", "a group needs at least one sector")
    for name in group.sectors:
        if name not in known:
            raise ParameterError(f"{key}.sectors", f"the scenario has no sector {name!r}")
        if problem.listing and known.index(name) in problem.listing.volume:
            raise ParameterError(f"{key}.sectors", f"{name!r} is a volume; name its sectors")
        if group.sectors.count(name) > 1:
            raise ParameterError(f"{key}.sectors", f"sector {name!r} is listed twice")
    first, last = (
        missing if minutes is None else rules.start_step + round(minutes / rules.step_min)
        for minutes, missing in ((group.start_min, -OPEN), (group.end_min, OPEN))
    )
    if last <= first:
        raise ParameterError(f"{key}.end_min", "must be at least one step after start_min")
    sectors = [known.index(name) for name in group.sectors]
    return Group(group.name, len(known) + index, sectors, group.capacity, first, last)
