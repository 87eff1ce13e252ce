"""The yardsticks: a program solved in one piece, relaxed by Clarabel or in integers by HiGHS."""

import clarabel
import numpy as np
from highspy import HighsModelStatus, HighsVarType, kSolutionStatusFeasible
from scipy.sparse import csc_matrix, csr_array, eye_array, vstack

from optim.arrays import Bools, Floats
from optim.core import highs
from optim.distributed.program import REPORT, Agreement, Program, split


class Central:
    """Stands in for the centres, and needs no rounds."""

    def __init__(self, n_centres: int) -> None:
        self._no_reports = np.zeros((0, n_centres), REPORT)

    def agree(
        self, program: Program, share: Floats, price: Floats, penalty: float, rounds: int
    ) -> Agreement:
        # A row that no choice uses has no price of its own, and an interior point would give one.
        limits = ~program.squared & (np.diff(program.matrix.indptr) > 0)
        price, copies = np.zeros(len(price)), split(program)
        if len(share):
            share, price[limits] = _relaxed_optimum(program, limits)
        price[program.squared] = 2 * (program.matrix @ share - program.bound)[program.squared]
        return Agreement(share, price, copies, share[copies.choice], self._no_reports)


def _relaxed_optimum(program: Program, limits: Bools) -> tuple[Floats, Floats]:
    flights, counted = program.flights, program.matrix[program.squared]
    n_flights, n_choices = flights.shape
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    solution = clarabel.DefaultSolver(
        csc_matrix(2 * counted.T @ counted),
        program.cost - 2 * counted.T @ program.bound[program.squared],
        csc_matrix(vstack((flights, program.matrix[limits], -eye_array(n_choices)))),
        np.concatenate((np.ones(n_flights), program.bound[limits], np.zeros(n_choices))),
        [clarabel.ZeroConeT(n_flights), clarabel.NonnegativeConeT(limits.sum() + n_choices)],
        settings,
    ).solve()
    if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise highs.SolverError(f"Clarabel stopped on the relaxed flows with {solution.status}")
    share = np.array(solution.x)
    return np.where(share > 1e-9, share, 0.0), np.maximum(solution.z[n_flights:-n_choices], 0)


def integer_optimum(program: Program, remaining_s: float) -> Bools | None:
    """The choices taken, or None if time ran out before any plan was found.

    Each square of eq. 11 becomes steps of one aircraft whose costs rise, exact at integers.
    """
    model, size = highs.new_highs(mip_rel_gap=0.0), len(program.cost)
    squared, flights = np.flatnonzero(program.squared), program.flights
    row = np.repeat(squared, np.diff((program.matrix[squared] @ flights.T).tocsr().indptr))
    below = np.arange(len(row)) - np.searchsorted(row, row)
    upper = np.append(np.where(program.squared, 0, program.bound), np.ones(flights.shape[0]))
    lower = np.where(np.append(program.squared, upper[len(program.bound) :]), upper, -np.inf)
    steps = csr_array((-np.ones(len(row)), row, np.arange(len(row) + 1)), (len(row), len(upper)))
    highs.add_rows(model, lower, upper)
    highs.add_columns(model, program.cost, 1.0, vstack((program.matrix, flights)).T)
    highs.add_columns(model, 2.0 * (below - program.bound[row]) + 1, 1.0, steps)
    whole = np.full(size, HighsVarType.kInteger)
    highs.checked(model.changeColsIntegrality(size, np.arange(size), whole), "integer variables")
    status = highs.run(model, remaining_s)
    if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit):
        raise highs.SolverError(f"HiGHS stopped on the integer model with {status}")
    if model.getInfo().primal_solution_status != kSolutionStatusFeasible:
        return None
    return np.array(model.getSolution().col_value[:size]) > 0.5
