"""The generations: select, breed, evaluate and keep the best, until the front stops growing."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from optim.arrays import Floats, Ints
from optim.control import Control
from optim.fcfs.solve import first_come_first_served
from optim.smoothing import pareto
from optim.smoothing.evaluation import Evaluator, Population
from optim.smoothing.genes import Genes
from optim.smoothing.operators import breed, price_range, random_genes
from optim.smoothing.params import Params

Stop = Literal["generations", "stalled", "uncongested", "time_limit"]


class Archive:
    """Every plan so far that no other dominates, by rising delay, and the way there."""

    def __init__(self, unchanged: Genes) -> None:
        self.objectives, self._unchanged = np.empty((0, 2)), unchanged
        self._changes: list[tuple[Ints, Genes]] = []  # by plan: flights and their genes
        self.fronts: list[Floats] = []  # these three after each `add`
        self.evaluations: list[int] = []
        self.trials: list[int] = []

    def add(self, population: Population, trials: int = 0) -> None:
        objectives, known = np.vstack((self.objectives, population.objectives)), len(self._changes)
        kept = pareto.non_dominated(objectives)
        self.objectives = objectives[kept]
        self._changes = [
            self._changes[plan] if plan < known else self._sparse(population.genes[plan - known])
            for plan in kept.tolist()
        ]
        self.fronts.append(self.objectives)
        self.evaluations.append(sum(self.evaluations[-1:]) + len(population.genes))
        self.trials.append(sum(self.trials[-1:]) + trials)

    def genes(self, plans: Ints) -> Genes:
        genes = np.tile(self._unchanged, (len(plans), 1))
        for own, plan in zip(genes, plans, strict=True):
            np.put(own, *self._changes[plan])
        return genes

    def _sparse(self, genes: Genes) -> tuple[Ints, Genes]:
        flights = np.flatnonzero(genes != self._unchanged)
        return flights, genes[flights]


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
    archive = Archive(evaluator.unchanged)
    archive.add(population)
    while not (stop := _stop(archive, evaluator, params, control)):
        fitness = pareto.shared_fitness(population.objectives)
        parents = pareto.tournament_winners(fitness, params.tournament, rng)
        # Plans from opposite ends of the front have few useful genes for each other.
        parents = parents[np.argsort(population.objectives[parents, 1], kind="stable")]
        offspring = breed(evaluator.genome, population, parents, params, rng)
        children = evaluator.develop(offspring)
        archive.add(children, int(offspring.trials.sum()))
        _replace_unfit(population, children)
        ratio = 1 / archive.objectives[-1, 0]
        control.report(f"generation {len(archive.fronts) - 1}, best congestion ratio {ratio:,.1f}")
    return archive, stop


def _replace_unfit(population: Population, children: Population) -> None:
    size = len(children.genes)
    kept = pareto.survivors(np.vstack((children.objectives, population.objectives)), size)
    gone = np.setdiff1d(np.arange(size), kept - size)
    for own, new in zip(population, children.take(kept[kept < size]), strict=True):
        own[gone] = new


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
