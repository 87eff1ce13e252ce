"""Takes the better half of two plans, wherever they differ independently."""

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from optim.arrays import Ints
from optim.core.choices import Choices, Picks


def groups(ties: csr_array) -> tuple[Ints, Ints]:
    """The group of each row and each column of a matrix, where an entry ties the two together."""
    label = connected_components(block_array([[None, ties], [ties.T, None]]))[1]
    return label[: ties.shape[0]], label[ties.shape[0] :]


def recombine(choices: Choices, old: Picks, new: Picks) -> Picks:
    """A valid plan no dearer than either of two valid ones. Ties go to the new one."""
    differ = np.flatnonzero((old.option != new.option) | (old.slot != new.slot))
    before, after = old.take(differ), new.take(differ)
    change = choices.uses(after) - choices.uses(before)
    # A row ties the flights that change on it only if some mix of them would overload it.
    most = choices.load(old) + np.bincount(change.indices[change.data > 0], None, change.shape[1])
    group, _ = groups(change[:, np.flatnonzero(most > choices.rows.capacity)])
    rise = np.bincount(group, choices.cost(after) - choices.cost(before))
    worse = differ[rise[group] > 1e-9]
    return new.replaced(worse, old.take(worse))
