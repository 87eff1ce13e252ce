"""Runs HiGHS so that no error of its own can pass for a result."""

from typing import Any

import numpy as np
from highspy import Highs, HighsStatus
from highspy import HighsModelStatus as ModelStatus
from scipy.sparse import csr_array, sparray

from optim.arrays import Array

_ANSWERS = (
    *(ModelStatus.kOptimal, ModelStatus.kInfeasible, ModelStatus.kModelEmpty),
    *(ModelStatus.kTimeLimit, ModelStatus.kIterationLimit, ModelStatus.kSolutionLimit),
    *(ModelStatus.kObjectiveBound, ModelStatus.kObjectiveTarget, ModelStatus.kInterrupt),
)


class SolverError(RuntimeError):
    """A solver failed, or contradicted itself. It is no fault of the input."""


def new_highs(**options: Any) -> Highs:
    highs = Highs()
    defaults: dict[str, Any] = {"output_flag": False, "threads": 1, "parallel": "off"}
    set_options(highs, **defaults | options)
    return highs


def set_options(highs: Highs, **options: Any) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"its option {name}")


def add_columns(highs: Highs, cost: Array, upper: Array | float, matrix: sparray) -> None:
    """Variables from 0 to `upper`. The matrix has a row for each."""
    lower, own = np.zeros(len(cost)), matrix.tocsr()
    entries = own.nnz, own.indptr[:-1], own.indices, own.data
    checked(highs.addCols(len(cost), cost, lower, lower + upper, *entries), "new columns")


def add_rows(highs: Highs, lower: Any, upper: Array, matrix: sparray | None = None) -> None:
    own = csr_array((len(upper), 0)) if matrix is None else matrix.tocsr()
    entries = own.nnz, own.indptr[:-1], own.indices, own.data
    checked(highs.addRows(len(upper), np.zeros(len(upper)) + lower, upper, *entries), "new rows")


def run(highs: Highs, remaining_s: float) -> ModelStatus:
    """Solve. The status says that it is optimal or infeasible, or which limit stopped it."""
    for attempt in range(3):
        highs.setOptionValue("time_limit", highs.getRunTime() + remaining_s)
        failed = highs.run() == HighsStatus.kError
        if (status := highs.getModelStatus()) in _ANSWERS and not failed:
            return status
        if attempt == 0:
            # HiGHS refuses any thread count but that of its first solve, which may be a caller's.
            highs.setOptionValue("threads", 0)
        highs.clearSolver()  # a poor basis is the other known cause
    raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")


def checked(status: HighsStatus, what: str) -> None:
    if status == HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")
