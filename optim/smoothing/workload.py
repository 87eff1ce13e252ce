"""What a plan's congestion is measured against: the core's limits, with a sector's as workload.

The workload of n flights in a sector, with h entries and exits in that step, is

    monitoring * n + coordination * h / (minutes in a step) + conflict * n (n - 1) / 2.

Congestion is its mean over the window, less the workload of a sector that holds its capacity of
flights and hands none over. For any other limit it is the number of flights above capacity.
Workload is held in whole millionths, so that the order in which flights move changes no figure.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints, offsets
from optim.core.choices import Choices
from optim.problem import Kind, Problem
from optim.smoothing.groups import Group
from optim.smoothing.params import Params

_PARTS = 10**6
_UNLIMITED = 2**60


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
    meter: Array  # by row
    scheduled_start: Array  # by row: where its part of `scheduled` starts
    scheduled: Array  # the flights that are on a row if they keep their schedule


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

    option, slot = choices.schedule
    renumbered = replace(rows, row_from=row_from, capacity=allowed)
    users = renumbered.incidence(choices.pool.spans_of(option), slot).tocsc()
    indices = (each.astype(np.int32) for each in (meter, users.indptr, users.indices))
    scales = weights, n_smoothed, 1 / (_PARTS * width)
    by_row = allowed, allowed - exempt_work, exempt[own].copy()
    return Workload(choices.pool.spans, row_from, *scales, *by_row, *indices)


class CongestionIndex:
    """Eq. 2. Each sector bears the congestion of the groups that it is in, as well as its own."""

    def __init__(self, choices: Choices, params: Params, groups: list[Group]) -> None:
        self._exponents = params.surface_exponent, params.peak_exponent
        meters = choices.rows.meters
        term = {int(each): n for n, each in enumerate(meters.resource[meters.kind == Kind.SECTOR])}
        self.n_terms = len(meters.kind)
        """One for each meter, then one for each grouped sector that has no limit of its own."""
        for sector in sorted({each for group in groups for each in group.sectors} - set(term)):
            term[sector], self.n_terms = self.n_terms, self.n_terms + 1
        self._groups = [
            (term[volume], [term[sector] for sector in group.sectors])
            for volume, group in enumerate(groups, len(choices.problem.sector_ids) - len(groups))
        ]

    def __call__(self, surface: Floats, peak: Floats) -> Floats:
        """By plan, from the summed and the highest congestion by plan and term. It alters both."""
        for group, members in self._groups:
            surface[:, members] += surface[:, [group]]
            peak[:, members] = np.maximum(peak[:, members], peak[:, [group]])
            surface[:, group] = 0
        met = surface > 0
        surface[met] = surface[met] ** self._exponents[0] * peak[met] ** self._exponents[1]
        return surface.sum(axis=1)
