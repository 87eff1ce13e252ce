"""Pareto ranks, shared fitness (eqs. 5 to 8), and who breeds and survives.

Objectives are rows of two values, both to be lowered.
"""

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.smoothing.front import non_dominated, spread

_NICHE = 0.05  # of the longest distance from the origin, as in the paper
_SHARING_EXPONENT = 2


def dominance(objectives: Floats) -> Bools:
    """Whether the plan of the row dominates the plan of the column."""
    left, delay = objectives.T
    no_worse = (left[:, None] <= left) & (delay[:, None] <= delay)
    return no_worse & ~no_worse.T


def pareto_ranks(objectives: Floats) -> Ints:
    """1 for plans that none dominates, 2 for those that only these dominate, and so on."""
    dominates = dominance(objectives)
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
        return elite[spread(objectives[elite], size)]
    fitness = shared_fitness(objectives)
    # Copies would soon fill a small problem's population, so they come last.
    fitness[np.tril((objectives[:, None] == objectives).all(axis=2), -1).any(axis=1)] = 0
    return np.argsort(-fitness, kind="stable")[:size]
