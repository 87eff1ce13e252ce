"""Fronts of two objectives that are both lowered, and the archive of the best plans found."""

import numpy as np

from optim.arrays import Floats, Ints
from optim.smoothing.choices import Genes
from optim.smoothing.population import Population


def non_dominated(objectives: Floats) -> Ints:
    """The plans of the front, by rising delay. Of equal plans, the first."""
    order = np.lexsort(objectives.T)
    left = objectives[order, 0]
    return order[left < np.minimum.accumulate(np.append(np.inf, left[:-1]))]


def hypervolume(front: Floats, corner: Floats) -> float:
    """The share of the box from the origin to `corner` that a front by rising delay dominates."""
    left, delay = np.minimum(front / corner, 1).T
    return float(((1 - left) * np.diff(delay, append=1)).sum())


def far_corner(front: Floats) -> Floats:
    """No relief from congestion, and a tenth more delay than any plan of the front."""
    return np.array([1.0, 1.1 * front[-1, 1] or 1.0])


def spread(front: Floats, size: int) -> Ints:
    """Thin a front by rising delay to `size` plans, keeping both ends.

    The plan that adds the least to the hypervolume goes first.
    """
    kept = np.arange(len(front))
    while len(kept) > size:
        left, delay = front[kept].T
        own_area = (left[:-2] - left[1:-1]) * (delay[2:] - delay[1:-1])
        kept = np.delete(kept, own_area.argmin() + 1)
    return kept


class Archive:
    """Every plan so far that no other dominates, by rising delay."""

    def __init__(self) -> None:
        self.objectives = np.empty((0, 2))
        self.genes: list[Genes] = []

    def add(self, population: Population) -> None:
        objectives, known = np.vstack((self.objectives, population.objectives)), len(self.genes)
        kept = non_dominated(objectives)
        self.objectives = objectives[kept]
        self.genes = [
            self.genes[plan] if plan < known else population.genes[plan - known].copy()
            for plan in kept.tolist()
        ]
