"""The relaxed program solved in one piece, by Clarabel's interior point method."""

from dataclasses import replace

import clarabel
import numpy as np
from scipy.sparse import csc_matrix, eye_array, vstack

from optim.arrays import Floats
from optim.distributed.program import BALANCE, DEVIATION, LIMIT, Iterate, Program


class Central:
    """Stands in for the centres, and needs no rounds."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def set_cost(self, cost: Floats) -> None:
        self._program = replace(self._program, cost=cost)

    def iterate(self) -> Iterate:
        return _solve(self._program)


def _solve(program: Program) -> Iterate:
    matrix, bound = program.matrix.tocsr(), program.bound
    balances, limits, deviations = (program.kind == kind for kind in (BALANCE, LIMIT, DEVIATION))
    counted, n_passages = matrix[deviations], len(program.cost)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    solution = clarabel.DefaultSolver(
        csc_matrix(2 * counted.T @ counted),
        program.cost - 2 * counted.T @ bound[deviations],
        csc_matrix(vstack((matrix[balances], matrix[limits], -eye_array(n_passages)))),
        np.concatenate((bound[balances], bound[limits], np.zeros(n_passages))),
        [clarabel.ZeroConeT(balances.sum()), clarabel.NonnegativeConeT(limits.sum() + n_passages)],
        settings,
    ).solve()
    if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise RuntimeError(f"Clarabel stopped on the relaxed flows with {solution.status}")
    flow = np.maximum(solution.x, 0)
    price = 2 * (matrix @ flow - bound)
    price[~deviations] = solution.z[:-n_passages]
    return Iterate(flow, price)
