"""Pareto fronts and ranks, shared fitness (eqs. 5 to 8), selection and survival.

Objectives are rows of two values to be lowered: the share of congestion left, and the delay.
"""

import numpy as np

from optim.arrays import Array, Bools, Floats, Ints

_NICHE = 0.05  # of the longest distance from the origin, as in the paper
_SHARING_EXPONENT = 2


class Archive:
    """Every plan so far that no other dominates, by rising delay, and the way there."""

    def __init__(self) -> None:
        self.objectives = np.empty((0, 2))
        self.genes: list[Array] = []
        self.fronts: list[Floats] = []  # these three after each `add`
        self.evaluations: list[int] = []
        self.trials: list[int] = []

    def add(self, genes: Array, objectives: Floats, trials: int = 0) -> None:
        objectives, known = np.vstack((self.objectives, objectives)), len(self.genes)
        kept = non_dominated(objectives)
        self.objectives = objectives[kept]
        self.genes = [self.genes[n] if n < known else genes[n - known].copy() for n in kept]
        self.fronts.append(self.objectives)
        self.evaluations.append(sum(self.evaluations[-1:]) + len(genes))
        self.trials.append(sum(self.trials[-1:]) + trials)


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


def thin(front: Floats, size: int) -> Ints:
    """Of a front by rising delay: both ends, and the plans that add most to the hypervolume."""
    kept = np.arange(len(front))
    while len(kept) > size:
        left, delay = front[kept].T
        own_area = (left[:-2] - left[1:-1]) * (delay[2:] - delay[1:-1])
        kept = np.delete(kept, own_area.argmin() + 1)
    return kept


def pareto_ranks(objectives: Floats) -> Ints:
    """1 for plans that none dominates, 2 for those that only these dominate, and so on."""
    left, delay = objectives.T
    no_worse = (left[:, None] <= left) & (delay[:, None] <= delay)
    dominates = no_worse & ~no_worse.T
    ranks = np.zeros(len(objectives), np.int64)
    unranked: Bools = np.ones(len(objectives), np.bool_)
    while unranked.any():
        ranks += unranked
        unranked[:] = dominates[unranked].any(axis=0)
    return ranks


def shared_fitness(objectives: Floats) -> Floats:
    """Crowding lowers a plan's fitness, but never to that of the next rank."""
    ranks = pareto_ranks(objectives)
    highest = objectives.max(axis=0)
    left, delay = (objectives / np.where(highest > 0, highest, 1)).T
    distance = np.hypot(left[:, None] - left, delay[:, None] - delay)
    niche = _NICHE * np.hypot(left, delay).max()
    sharing = np.maximum(0, 1 - (distance / niche) ** _SHARING_EXPONENT)
    same_rank = ranks[:, None] == ranks
    crowding = ((sharing * same_rank).sum(axis=1) - 1) / same_rank.sum(axis=1)
    fitness = np.exp(1.0 - ranks)
    return fitness - 0.99 * crowding * (fitness - np.exp(-1.0 * ranks))


def tournament_winners(fitness: Floats, entrants: int, rng: np.random.Generator) -> Ints:
    """As many winners as there are plans."""
    drawn = rng.integers(len(fitness), size=(len(fitness), entrants))
    return drawn[np.arange(len(drawn)), fitness[drawn].argmax(axis=1)]


def survivors(objectives: Floats, size: int) -> Ints:
    """Elitism: the front lives on, thinned if it is too long, and the fittest others fill up."""
    elite = non_dominated(objectives)
    if len(elite) >= size:
        return elite[thin(objectives[elite], size)]
    fitness = shared_fitness(objectives)
    # Copies would soon fill a small problem's population, so they come last.
    fitness[np.tril((objectives[:, None] == objectives).all(axis=2), -1).any(axis=1)] = 0
    return np.argsort(-fitness, kind="stable")[:size]
