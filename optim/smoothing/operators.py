"""Crossover and mutation (section 5.2), for a whole generation at once.

Every random number is drawn here, on one thread, so the threads cannot change the search.
"""

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.smoothing.choices import ROUTE, SHIFT, Choices, Genes
from optim.smoothing.params import Params
from optim.smoothing.population import Brood, Population

_MUCH_BETTER = (0.7, 0.95)  # the paper's range for δ
_REROUTE_CHANCE = 0.3
_JUMP_CHANCE = 0.5  # that one more flight gets any slot and route, so every plan can be reached
_LOCAL_SEARCH_CHANCE = 0.6  # the others can reach hollows of the front that no price leads to
_PRICE_DRIFT = 0.5


def breed(
    choices: Choices, elders: Population, parents: Ints, params: Params, rng: np.random.Generator
) -> Brood:
    """One child of each parent. Parents 0 and 1 are a couple, then 2 and 3, and so on."""
    genes, exposure, trend = elders.genes[parents], elders.exposure[parents], elders.trend
    size, flights = len(parents), len(choices.flights)
    if not params.guided_operators:
        exposure, trend = np.zeros_like(exposure), np.zeros_like(trend)
    for first in 2 * np.flatnonzero(rng.random(size // 2) < params.crossover_rate):
        cross(genes[first : first + 2], exposure[first : first + 2], rng)
    searched = rng.random(size) < _LOCAL_SEARCH_CHANCE
    # Many moves at once seldom all pay unless a local search follows.
    plan, flight = mutants(exposure, np.where(searched, params.mutated_flights, 1), rng)
    mutate(choices, genes, plan, flight, trend[parents[plan], flight], rng)

    jumping = np.flatnonzero(rng.random(size) < _JUMP_CHANCE)
    flight = rng.integers(flights, size=len(jumping))
    genes[jumping, :, flight] = random_genes(choices, flight, rng).T
    price = elders.price[parents] * rng.lognormal(0, _PRICE_DRIFT, size)
    return Brood(
        genes=genes,
        elders=elders.genes,
        parent=parents,
        price=np.clip(price, *price_range(choices)),
        start=rng.integers(flights, size=size),
        budget=params.local_search_trials * searched,
    )


def price_range(choices: Choices) -> tuple[float, float]:
    """From a price at which hardly any delay pays, to one at which the longest does."""
    return 0.02, 10.0 * max(choices.max_advance, choices.max_ground, 1) ** 2


def random_genes(choices: Choices, flights: Ints, rng: np.random.Generator) -> Genes:
    shifts = rng.integers(-choices.max_advance, choices.max_ground + 1, len(flights))
    return np.array([shifts, rng.integers(choices.flights["routes"][flights])], np.int32)


def cross(couple: Genes, exposure: Array, rng: np.random.Generator) -> None:
    """Both plans take a flight's gene from the one where it meets much less congestion.

    Where neither is much better, they swap it or not at the toss of a coin.
    """
    flights = np.flatnonzero((couple[0] != couple[1]).any(axis=0))
    met, before = exposure[:, flights], couple[:, :, flights]
    much_better = met < rng.uniform(*_MUCH_BETTER) * met[::-1]
    swapped = (rng.random(len(flights)) < 0.5) & ~much_better.any(axis=0)
    takes_other = much_better[::-1] | swapped
    couple[:, :, flights] = np.where(takes_other[:, None], before[::-1], before)


def mutants(exposure: Array, most: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Plans and flights to mutate: a few of those whose exposure reaches a random threshold."""
    size = len(exposure)
    thresholds = (rng.random(size) * exposure.max(axis=1)).astype(exposure.dtype)
    plan, flight = np.divmod(np.flatnonzero(exposure >= thresholds[:, None]), exposure.shape[1])
    reached = np.bincount(plan, minlength=size)
    wanted = np.minimum(np.rint(most ** rng.random(size)).astype(np.int64), reached)
    drawn = np.repeat(np.arange(size), wanted)
    chosen = (np.cumsum(reached) - reached)[drawn] + rng.integers(reached[drawn])
    return drawn, flight[chosen]


def mutate(
    choices: Choices,
    genes: Genes,
    plan: Ints,
    flight: Ints,
    trend: Floats,
    rng: np.random.Generator,
) -> None:
    """Move each of these flights to another route, or by a few slots the way its trend points."""
    count, routes = len(plan), choices.flights["routes"][flight]
    rerouted = (rng.random(count) < _REROUTE_CHANCE) & (routes > 1)
    onward = rng.integers(1, np.maximum(routes, 2))
    genes[plan, ROUTE, flight] = (genes[plan, ROUTE, flight] + rerouted * onward) % routes

    shift = genes[plan, SHIFT, flight]
    heeded = np.abs(trend) > rng.random(count)
    later = np.where(heeded, trend > 0, rng.random(count) < 0.5)
    later = (later | (shift == -choices.max_advance)) & (shift < choices.max_ground)
    room = np.where(later, choices.max_ground - shift, choices.max_advance + shift)
    steps = np.minimum((room + 1) ** rng.random(count) ** 2, room).astype(np.int64)
    genes[plan, SHIFT, flight] = shift + ~rerouted * np.where(later, steps, -steps)
