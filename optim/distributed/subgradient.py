"""Algorithm 1: the centres exchange prices alone.

Each centre takes on the copies that pay it most within its rows, and each flight takes its cheapest
choice with the centres' tolls. A toll then moves by the difference, with a step that shrinks as the
root of the round's number. These answers jump between extremes and need never agree. Their running
mean, weighted by round number, does converge, and is the result.
"""

import math
import time

import numpy as np
from highspy import HighsModelStatus
from scipy.sparse import csr_array

from optim.arrays import Floats, Ints
from optim.core import highs
from optim.distributed.program import REPORT, Agreement, Program, split


class _Centre:
    """One centre's linear program. Eq. 11's rows are left to their prices."""

    def __init__(self, matrix: csr_array, bound: Floats, rows: Ints, copies: Ints) -> None:
        self.rows, self.copies, self._highs = rows, copies, highs.new_highs(presolve="off")
        highs.add_columns(self._highs, np.zeros(len(copies)), 1.0, csr_array((len(copies), 0)))
        highs.add_rows(self._highs, -np.inf, bound[rows], matrix[rows][:, copies])

    def answer(self, toll: Floats) -> tuple[Floats, Floats]:
        """The shares of its copies, and the prices of its rows."""
        self._highs.changeColsCost(len(toll), np.arange(len(toll), dtype=np.int32), -toll)
        if (status := highs.run(self._highs, math.inf)) != HighsModelStatus.kOptimal:
            raise highs.SolverError(f"HiGHS stopped on a centre's program with {status}")
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.maximum(np.negative(solution.row_dual), 0)


class Subgradient:
    def __init__(self, n_centres: int) -> None:
        self._n_centres, self._round = n_centres, 0
        self._known: dict[int, tuple[float, float]] = {}  # each copy's toll and mean share

    def agree(
        self, program: Program, share: Floats, price: Floats, penalty: float, rounds: int
    ) -> Agreement:
        limit, squared = np.flatnonzero(~program.squared), np.flatnonzero(program.squared)
        copies = split(program.only(limit))
        matrix, choice, owner = copies.matrix, copies.choice, program.centre[limit]
        centres = {
            each: _Centre(matrix, program.bound, np.flatnonzero(owner == each), own)
            for each in range(self._n_centres)
            if len(own := np.flatnonzero(copies.centre == each))
        }
        keys = (program.key[choice] * self._n_centres + copies.centre).tolist()
        fresh = zip(matrix.T @ price[limit], share[choice], strict=True)
        toll, mean = np.reshape(list(map(self._known.get, keys, fresh)), (-1, 2)).T.copy()
        flight = program.flights.tocoo().row
        deviations, scheduled = program.matrix[squared], program.bound[squared]
        share, price, taken = share.copy(), price.copy(), np.zeros(len(choice))
        reports = np.zeros((rounds, self._n_centres), REPORT)
        for report in reports:
            self._round += 1
            weight = 2 / (self._round + 1)
            price[squared] = 2 * (deviations @ share - scheduled)
            value = program.cost + np.bincount(choice, toll, len(share))
            value += deviations.T @ price[squared]
            chosen = np.zeros(len(share))
            chosen[np.lexsort((value, flight))[program.flight_start[:-1]]] = 1
            share += weight * (chosen - share)
            price[limit] *= 1 - weight
            for each, centre in centres.items():
                started, own, rows = time.perf_counter(), centre.copies, centre.rows
                taken[own], row_price = centre.answer(toll[own])
                price[rows] += weight * row_price
                mean[own] += weight * (taken[own] - mean[own])
                excess = (matrix @ share[choice] - program.bound[limit])[rows].max(initial=0)
                residual, spent = np.abs(mean - share[choice])[own].max(), time.perf_counter()
                size = np.abs(toll[own])
                report[each] = residual, excess, size.mean(), size.max(), spent - started
            step = penalty / math.sqrt(self._round)
            toll += step * (chosen[choice] - taken)
        self._known.update(zip(keys, zip(toll, mean, strict=True), strict=True))
        return Agreement(share, price, copies, mean, reports)
