"""Rounds of exchange between the centres, until their flows agree.

Two kinds of row join centres: a boundary junction, where what one sends the next must receive, and
a limit that spans a border. Each centre that touches such a row has a copy of it.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from scipy.sparse import csc_array

from optim.arrays import Floats, Ints, offsets
from optim.distributed.centre import Centre, Exchange, Part
from optim.distributed.program import LIMIT, Iterate, Program
from optim.distributed.workers import Mapper

ROUND_COLUMNS = ("boundary_residual", "limit_excess", "mean_price", "max_price", "solve_s")
_RESIDUAL, _EXCESS, _MEAN_PRICE, _MAX_PRICE, _SOLVE_S = range(len(ROUND_COLUMNS))

_THREADED_FROM = 20_000  # matrix entries; a smaller round is over before a thread would wake


def disagreement(report: Floats) -> float:
    """The largest breach of any constraint in a round's report."""
    return report[:, _RESIDUAL : _EXCESS + 1].max()


class _Centres:
    """A program split among the centres, warm-started from an iterate."""

    _sweeps: int
    _penalise_shared: bool

    def __init__(
        self,
        program: Program,
        owner: Ints,
        n_centres: int,
        start: Iterate,
        penalty: float,
        mapper: Mapper,
    ) -> None:
        """`owner` is each passage's centre."""
        self._penalty, self._start = penalty, start
        self._mapper = mapper if program.matrix.nnz >= _THREADED_FROM else map
        self._columns = [np.flatnonzero(owner == centre) for centre in range(n_centres)]
        blocks = [program.matrix[:, columns] for columns in self._columns]
        touches = np.zeros((n_centres, len(program.bound)), np.bool_)
        for touched, block in zip(touches, blocks, strict=True):
            touched[block.indices] = True
        is_shared = touches.sum(axis=0) > 1
        self._shared = np.flatnonzero(is_shared)
        self._own = [np.flatnonzero(touched & ~is_shared) for touched in touches]
        self._bound, self._price = program.bound[is_shared], start.price[is_shared]
        self._floor = np.where(program.kind[is_shared] == LIMIT, 0.0, -np.inf)
        # By copy: its centre and its shared row.
        self._centre, self._row = map(np.ascontiguousarray, np.nonzero(touches[:, is_shared]))
        self._n_copies = np.bincount(self._row)
        self._copies = Exchange(self._price[self._row], *np.zeros((2, len(self._row))))
        first = offsets(np.bincount(self._centre, minlength=n_centres))
        largest_first = sorted(enumerate(blocks), key=lambda each: -each[1].nnz)
        self.members = {
            centre: self._member(program, centre, block, slice(*first[centre : centre + 2]))
            for centre, block in largest_first
            if block.nnz
        }
        share = self._excess(self._copies.load) / self._n_copies
        self._copies.allowance[:] = self._copies.load - share[self._row]

    def set_cost(self, cost: Floats) -> None:
        for centre, member in self.members.items():
            member.cost[:] = cost[self._columns[centre]]

    def iterate(self) -> Iterate:
        flow, price = self._start.flow.copy(), self._start.price.copy()
        price[self._shared] = self._price
        for centre, member in self.members.items():
            flow[self._columns[centre]], price[self._own[centre]] = member.flow, member.own_price
        return Iterate(flow, price)

    def _member(self, program: Program, centre: int, block: csc_array, copies: slice) -> Centre:
        columns, own = self._columns[centre], self._own[centre]
        rows = np.append(self._shared[self._row[copies]], own)
        number = np.empty(len(program.bound), np.int64)
        number[rows] = np.arange(len(rows))
        entries = block.data, number[block.indices], block.indptr
        part = Part(
            matrix=csc_array(entries, shape=(len(rows), len(columns))),
            cost=program.cost[columns],
            upper=program.upper[columns],
            kind=program.kind[rows],
            bound=program.bound[own],
        )
        exchange = Exchange(*(each[copies] for each in self._copies))
        penalty = np.full(len(rows), self._penalty)
        penalty[: len(exchange.price)] *= self._penalise_shared
        return Centre(part, self._start.flow[columns], self._start.price[own], penalty, exchange)

    def _solve_all(self, precision: float) -> Floats:
        """Returns the round's report, with what the centres know of it."""
        members = self.members.values()
        answers = self._mapper(lambda member: member.solve(self._sweeps, precision), members)
        report = np.zeros((len(self._columns), len(ROUND_COLUMNS)))
        for centre, answer in zip(self.members, answers, strict=True):
            report[centre, _EXCESS], report[centre, _SOLVE_S] = answer
        return report

    def _excess(self, load: Floats) -> Floats:
        return np.bincount(self._row, load, len(self._bound)) - self._bound

    def _completed(self, report: Floats, load: Floats) -> Floats:
        _summarise(self._centre, self._row, self._excess(load), self._floor, self._price, report)
        return report


class Admm(_Centres):
    """The copies of a row have allowances, which add up to its bound.

    A centre's bid is what the row is worth to it at its new load. The next price is the mean bid,
    and allowance goes from low bidders to high ones.
    """

    _sweeps, _penalise_shared = 4, True

    def run_round(self, number: int, precision: float) -> Floats:
        """Returns `ROUND_COLUMNS` by centre."""
        report = self._solve_all(precision)
        _trade(self._row, *self._copies, self._floor, self._n_copies, self._price, self._penalty)
        return self._completed(report, self._copies.load)


class Subgradient(_Centres):
    """Algorithm 1: prices alone, moved by a step that shrinks as the root of the round's number.

    The centres' answers jump between extremes and need never agree. Their running mean, weighted
    by round number, does converge, and is the result.
    """

    _sweeps, _penalise_shared = 100, False

    def __init__(self, *split: Any) -> None:
        super().__init__(*split)
        self._mean_flow, self._mean_load = self._start.flow.copy(), self._copies.load.copy()

    def run_round(self, number: int, precision: float) -> Floats:
        """Returns `ROUND_COLUMNS` by centre."""
        report, load = self._solve_all(precision), self._copies.load
        step = self._penalty / math.sqrt(number)
        self._price = np.maximum(self._price + step * self._excess(load), self._floor)
        self._copies.price[:] = self._price[self._row]
        weight = 2 / (number + 1)
        self._mean_flow += weight * (super().iterate().flow - self._mean_flow)
        self._mean_load += weight * (load - self._mean_load)
        return self._completed(report, self._mean_load)

    def iterate(self) -> Iterate:
        return Iterate(self._mean_flow, super().iterate().price)


@njit(cache=True, nogil=True)
def _trade(
    row_of: Ints,
    copy_price: Floats,
    allowance: Floats,
    load: Floats,
    floor: Floats,
    n_copies: Ints,
    price: Floats,
    penalty: float,
) -> None:
    bid = np.empty(len(load))
    price[:] = 0
    for copy, row in enumerate(row_of):
        bid[copy] = max(copy_price[copy] + penalty * (load[copy] - allowance[copy]), floor[row])
        price[row] += bid[copy] / n_copies[row]
    for copy, row in enumerate(row_of):
        allowance[copy] += (bid[copy] - price[row]) / penalty
        copy_price[copy] = price[row]


@njit(cache=True, nogil=True)
def _summarise(
    centre_of: Ints, row_of: Ints, excess: Floats, floor: Floats, price: Floats, report: Floats
) -> None:
    n_boundaries = np.zeros(len(report))
    for copy, row in enumerate(row_of):
        centre, size = centre_of[copy], abs(price[row])
        if floor[row] == 0:
            report[centre, _EXCESS] = max(report[centre, _EXCESS], excess[row])
            continue
        n_boundaries[centre] += 1
        report[centre, _RESIDUAL] = max(report[centre, _RESIDUAL], abs(excess[row]))
        report[centre, _MEAN_PRICE] += (size - report[centre, _MEAN_PRICE]) / n_boundaries[centre]
        report[centre, _MAX_PRICE] = max(report[centre, _MAX_PRICE], size)
