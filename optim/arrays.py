"""Array types and the groupings that the solvers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]

NONE = -1
"""An index that points at nothing: no sector, no previous flight, no limit."""


def offsets(counts: Array) -> Ints:
    """Where each group starts, with the total last, for groups of these sizes."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def group_by(keys: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """`start, members`: `members[start[k]:start[k + 1]]` are the positions that hold key k."""
    return offsets(np.bincount(keys, minlength=n_groups)), np.argsort(keys, kind="stable")


def ranges(first: Ints, count: Ints) -> Ints:
    """`first[i]` to `first[i] + count[i] - 1`, for each i in turn."""
    start = offsets(count)
    return np.arange(start[-1]) + np.repeat(first - start[:-1], count)


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The positions of each pair with the same key on both sides, in the order of the left."""
    order = np.argsort(right, kind="stable")
    first, last = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    return np.repeat(np.arange(len(left)), last - first), order[ranges(first, last - first)]


def dot(left: Array, right: Array) -> float:
    """Not by BLAS, whose threads spin on a busy machine and whose sums depend on their number."""
    return float(np.einsum("i,i", left, right))
