"""The relaxed program over some choices, and its split among the centres (eq. 13).

    minimise    cost . share + the sum over the squared rows of (load - bound)^2
    subject to  load <= bound on the other rows, and each flight's shares add up to 1
    where       load = matrix @ share

A centre holds its own rows, and its own copy of the share of each choice that uses them.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optim.arrays import Array, Bools, Floats, Ints


class Program(NamedTuple):
    flight_start: Ints  # flight i has the choices `flight_start[i]:flight_start[i + 1]`
    key: Ints  # these two by choice; a key names the same choice in every program
    cost: Floats
    matrix: csr_array  # by row and choice
    bound: Floats  # these three by row
    squared: Bools  # these rows come last
    centre: Ints

    @property
    def flights(self) -> csr_array:
        """A matrix with a 1 for each flight and each of its choices."""
        size, count = len(self.cost), len(self.flight_start) - 1
        return csr_array((np.ones(size), np.arange(size), self.flight_start), shape=(count, size))

    def objective(self, share: Floats) -> float:
        deviation = (self.matrix @ share - self.bound)[self.squared]
        return float((self.cost * share).sum() + np.square(deviation).sum())

    def only(self, rows: Ints) -> "Program":
        by_row = "matrix", "bound", "squared", "centre"
        return self._replace(**{name: getattr(self, name)[rows] for name in by_row})


class Copies(NamedTuple):
    """Row r counts the copies `counted[row_start[r]:row_start[r + 1]]`, all of its own centre."""

    centre: Ints  # these two by copy
    choice: Ints
    row_start: Ints
    counted: Array

    @property
    def matrix(self) -> csr_array:
        """By row and copy."""
        entries = np.ones(len(self.counted)), self.counted.astype(np.int64), self.row_start
        return csr_array(entries, shape=(len(self.row_start) - 1, len(self.choice)))


def split(program: Program) -> Copies:
    matrix, size = program.matrix, max(len(program.cost), 1)
    key = np.repeat(program.centre, np.diff(matrix.indptr)) * size + matrix.indices
    exists = np.bincount(key) > 0
    counted = (exists.cumsum() - 1).astype(np.uint32)[key]
    return Copies(*np.divmod(np.flatnonzero(exists), size), matrix.indptr.astype(np.int64), counted)


_REPORTED = "boundary_residual", "limit_excess", "mean_price", "max_price", "solve_s"
REPORT = np.dtype([(name, np.float64) for name in _REPORTED])
"""What one centre saw in one round."""


class Agreement(NamedTuple):
    """Where some rounds of exchange ended."""

    share: Floats  # by choice
    price: Floats  # by row
    copies: Copies
    copy_share: Floats  # by copy
    reports: Array  # records of REPORT, by round and centre

    @property
    def residual(self) -> Floats:
        """By copy: how far it is from the agreed share."""
        return np.abs(self.copy_share - self.share[self.copies.choice])
