"""The generations: select, breed, evaluate and keep the best, until the front stops growing."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from optim.arrays import Floats
from optim.control import Control
from optim.core.build import build_choices
from optim.fcfs.solve import first_come_first_served
from optim.smoothing.choices import SHIFT, Genes
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.front import Archive, far_corner, hypervolume
from optim.smoothing.model import Model
from optim.smoothing.operators import breed, price_range, random_genes
from optim.smoothing.params import Params
from optim.smoothing.ranking import shared_fitness, survivors, tournament_winners

Stop = Literal["generations", "stalled", "uncongested", "time_limit"]


@dataclass
class Search:
    """The lists have an entry for the start, then one for each generation."""

    archive: Archive = field(default_factory=Archive)
    fronts: list[Floats] = field(default_factory=list)
    evaluations: list[int] = field(default_factory=list)
    trials: list[int] = field(default_factory=list)
    stop: Stop = "generations"

    def record(self, evaluator: Evaluator) -> None:
        self.fronts.append(self.archive.objectives)
        self.evaluations.append(evaluator.evaluations)
        self.trials.append(evaluator.trials)


def starting_genes(model: Model, params: Params, rng: np.random.Generator) -> Genes:
    """The unchanged plan, then random plans or ever more of first come first served's delays."""
    problem, size = model.problem, params.population
    genes = np.zeros((size, 2, problem.n_flights), np.int32)
    if params.seeded_start:
        queued = (core := build_choices(problem)).plan(first_come_first_served(core))
        waits = np.where(queued.cancelled, 0, queued.departure - problem.flights.departure)
        shares = np.linspace(0, 1, size)[:, None]
        genes[:, SHIFT] = waits * (rng.random((size, problem.n_flights)) < shares)
    else:
        for plan in genes[1:]:
            plan[:] = random_genes(model.choices, np.arange(problem.n_flights), rng)
    return genes


def evolve(
    evaluator: Evaluator, start: Genes, params: Params, control: Control, rng: np.random.Generator
) -> Search:
    choices, search = evaluator.model.choices, Search()
    prices = np.geomspace(*price_range(choices), len(start))
    population = evaluator.evaluate(start.copy())._replace(price=prices)
    search.archive.add(population)
    search.record(evaluator)
    while not (stop := _stop(search, evaluator, params, control)):
        winners = tournament_winners(shared_fitness(population.objectives), params.tournament, rng)
        # Plans from opposite ends of the front have little to offer each other.
        winners = winners[np.argsort(population.objectives[winners, 1], kind="stable")]
        children = evaluator.develop(breed(choices, population, winners, params, rng))
        search.archive.add(children)
        search.record(evaluator)
        everyone = np.vstack((children.objectives, population.objectives))
        population.renew(children, survivors(everyone, params.population))
    search.stop = stop
    return search


def _stop(search: Search, evaluator: Evaluator, params: Params, control: Control) -> Stop | None:
    bred = len(search.fronts) - 1
    if evaluator.reference == 0:
        return "uncongested"
    if bred == params.generations:
        return "generations"
    if 0 < params.stall_generations <= bred:
        earlier, front = search.fronts[-1 - params.stall_generations], search.fronts[-1]
        corner = far_corner(front)
        if hypervolume(front, corner) <= (1 + params.stall_gain) * hypervolume(earlier, corner):
            return "stalled"
    return "time_limit" if control.expired else None
