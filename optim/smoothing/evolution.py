"""The generations and their operators (section 5.2), until the front stops growing.

Every random number is drawn here, on one thread, so the threads cannot change the search.
"""

from typing import Literal

import numpy as np
from numpy.random import Generator

from optim.arrays import Array, Floats, Ints
from optim.control import Control
from optim.fcfs.solve import first_come_first_served
from optim.smoothing import pareto
from optim.smoothing.evaluation import Evaluator, Population
from optim.smoothing.genes import Genes, Genome
from optim.smoothing.params import Params
from optim.smoothing.pareto import Archive
from optim.smoothing.traffic import Offspring

Stop = Literal["generations", "stalled", "uncongested", "time_limit"]

_MUCH_BETTER = (0.7, 0.95)  # the paper's range for δ
_REROUTE_CHANCE = 0.3
_JUMP_CHANCE = 0.5  # that one more flight gets any gene, so that every plan can be reached
_LOCAL_SEARCH_CHANCE = 0.6  # no price leads to a non-convex part of the front; the others can
_PRICE_DRIFT = 0.5  # the deviation of the logarithm of a child's price from its parent's


def starting_genes(evaluator: Evaluator, params: Params, rng: Generator) -> Genes:
    """The unchanged plan, then random plans or ever more of first come first served's delays."""
    choices, genome = evaluator.choices, evaluator.genome
    genes = np.tile(evaluator.unchanged, (params.population, 1))
    if params.seeded_start:
        queued = first_come_first_served(choices)
        shares = np.linspace(0, 1, len(genes))[:, None]
        taken = (rng.random(genes.shape) < shares) & ~choices.cancelled(queued)
        return np.where(taken, genome.genes(queued), genes)
    for plan in genes[1:]:
        plan[:] = random_genes(genome, choices.all_flights, rng)
    return genes


def evolve(
    evaluator: Evaluator, start: Genes, params: Params, control: Control, rng: Generator
) -> tuple[Archive, Stop]:
    prices = np.geomspace(*price_range(evaluator.genome), len(start))
    population = evaluator.score(start.copy())._replace(price=prices)
    archive, size = Archive(), len(start)
    archive.add(population.genes, population.objectives)
    while not (stop := _stop(archive, evaluator, params, control)):
        fitness = pareto.shared_fitness(population.objectives)
        parents = pareto.tournament_winners(fitness, params.tournament, rng)
        # Plans from opposite ends of the front have few useful genes for each other.
        parents = parents[np.argsort(population.objectives[parents, 1], kind="stable")]
        offspring = breed(evaluator.genome, population, parents, params, rng)
        children = evaluator.develop(offspring)
        archive.add(children.genes, children.objectives, int(offspring.trials.sum()))
        kept = pareto.survivors(np.vstack((children.objectives, population.objectives)), size)
        unfit = np.setdiff1d(np.arange(size), kept - size)
        for field in population._fields:
            getattr(population, field)[unfit] = getattr(children, field)[kept[kept < size]]
        control.report(f"generation {len(archive.fronts) - 1}")
    return archive, stop


def _stop(archive: Archive, evaluator: Evaluator, params: Params, control: Control) -> Stop | None:
    bred = len(archive.fronts) - 1
    if evaluator.unchanged_congestion == 0:
        return "uncongested"
    if bred == params.generations:
        return "generations"
    if 0 < params.stall_generations <= bred:
        corner = pareto.far_corner(archive.objectives)
        earlier = pareto.hypervolume(archive.fronts[-1 - params.stall_generations], corner)
        if pareto.hypervolume(archive.objectives, corner) <= (1 + params.stall_gain) * earlier:
            return "stalled"
    return "time_limit" if control.expired else None


def breed(
    genome: Genome, population: Population, parents: Ints, params: Params, rng: Generator
) -> Offspring:
    """One child of each parent. Parents 0 and 1 are a couple, then 2 and 3, and so on."""
    inherited, size, flights = population.genes[parents], len(parents), len(genome.flights)
    genes, exposure = inherited.copy(), population.exposure[parents] * params.guided_operators
    for first in 2 * np.flatnonzero(rng.random(size // 2) < params.crossover_rate):
        cross(genes[first : first + 2], exposure[first : first + 2], rng)
    searched = rng.random(size) < _LOCAL_SEARCH_CHANCE
    # Many moves at once seldom all pay unless a local search follows.
    plan, flight = mutants(exposure, np.where(searched, params.mutated_flights, 1), rng)
    met = exposure[plan, flight]
    trend = population.trend[parents[plan], flight] / np.where(met > 0, met, np.inf)
    genes[plan, flight] = mutated(genome, flight, genes[plan, flight], trend, rng)

    plan = np.flatnonzero(rng.random(size) < _JUMP_CHANCE)
    flight = rng.integers(flights, size=len(plan))
    genes[plan, flight] = random_genes(genome, flight, rng)
    price = population.price[parents] * rng.lognormal(0, _PRICE_DRIFT, size)
    start, trials = rng.integers(flights, size=size), params.local_search_trials * searched
    return Offspring(genes, inherited, np.clip(price, *price_range(genome)), start, trials)


def price_range(genome: Genome) -> tuple[float, float]:
    """From a price at which hardly any delay pays, to one at which the longest does."""
    return 0.02 * genome.step_min**2, 10 * (genome.n_slots * genome.step_min) ** 2


def random_genes(genome: Genome, flight: Ints, rng: Generator) -> Genes:
    own = genome.flights[flight]
    route = rng.integers(own["first_route"], own["last_route"] + 1)
    slot = rng.integers(own["first_slot"], own["last_slot"] + 1)
    return (route * genome.n_slots + slot).astype(np.int32)


def cross(couple: Genes, exposure: Array, rng: Generator) -> None:
    """Both plans take a flight's gene from the one where it meets much less congestion.

    Where neither is much better, they swap it or not at the toss of a coin.
    """
    flights = np.flatnonzero(couple[0] != couple[1])
    met, before = exposure[:, flights], couple[:, flights]
    much_better = met < rng.uniform(*_MUCH_BETTER) * met[::-1]
    swapped = (rng.random(len(flights)) < 0.5) & ~much_better.any(axis=0)
    couple[:, flights] = np.where(much_better[::-1] | swapped, before[::-1], before)


def mutants(exposure: Array, most: Ints, rng: Generator) -> tuple[Ints, Ints]:
    """Plans and flights to mutate: a few of those whose exposure reaches a random threshold."""
    size = len(exposure)
    thresholds = (rng.random(size) * exposure.max(axis=1)).astype(exposure.dtype)
    plan, flight = np.divmod(np.flatnonzero(exposure >= thresholds[:, None]), exposure.shape[1])
    reached = np.bincount(plan, minlength=size)
    wanted = np.minimum(np.rint(most ** rng.random(size)).astype(np.int64), reached)
    drawn = np.repeat(np.arange(size), wanted)
    return drawn, flight[(np.cumsum(reached) - reached)[drawn] + rng.integers(reached[drawn])]


def mutated(genome: Genome, flight: Ints, genes: Genes, trend: Floats, rng: Generator) -> Ints:
    """Each of these flights on another route, or moved a few slots the way its trend points."""
    own, count = genome.flights[flight], len(flight)
    route, slot = np.divmod(genes, genome.n_slots)
    routes = own["last_route"] - own["first_route"] + 1
    rerouted = (rng.random(count) < _REROUTE_CHANCE) & (routes > 1)
    route = np.where(rerouted, (route + rng.integers(1, np.maximum(routes, 2))) % routes, route)

    later = np.where(np.abs(trend) > rng.random(count), trend > 0, rng.random(count) < 0.5)
    later = (later | (slot == own["first_slot"])) & (slot < own["last_slot"])
    most = np.where(later, own["last_slot"] - slot, slot - own["first_slot"])
    steps = np.minimum((most + 1) ** rng.random(count) ** 2, most).astype(np.int64)
    return route * genome.n_slots + slot + ~rerouted * np.where(later, steps, -steps)
