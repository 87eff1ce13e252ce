"""Scores plans on the two objectives (eqs. 2 to 4), several at a time on threads."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.core.choices import Choices
from optim.smoothing.genes import Genes, build_genome
from optim.smoothing.params import Params
from optim.smoothing.traffic import Offspring, Scores, empty_traffic, evaluate
from optim.smoothing.workload import Group, Weights, build_workload

HIGHEST_RATIO = 1000.0  # eq. 3 divides by congestion, which can be zero
LEAST_CHANGE = 1e-6  # the squared delay of free options; at 0 they would oust the unchanged plan


class Population(NamedTuple):
    """Every array is by plan."""

    genes: Genes
    congestion: Floats  # eq. 2
    objectives: Floats  # the share of congestion left, and the root of eq. 4
    price: Floats  # as in `Offspring`
    exposure: Array  # these two as in `Scores`
    trend: Array


class Evaluator:
    """Each thread has its own traffic. A plan's score does not depend on which one it meets."""

    def __init__(
        self, choices: Choices, params: Params, groups: list[Group], pool: Executor, threads: int
    ) -> None:
        self.choices, self.genome, self._pool = choices, build_genome(choices), pool
        self.workload = build_workload(choices, Weights.of(choices.problem, params), groups)
        self._params, self._groups = params, groups
        self._traffic = [empty_traffic(self.genome, self.workload) for _ in range(threads)]
        first = self.genome.flights["first_route"] * self.genome.n_slots + self.genome.on_time
        self.unchanged = first.astype(np.int32)
        """The schedule, with only the changes that its own connections force."""
        self.unchanged_congestion = 0.0
        self.unchanged_congestion = self.score(self.unchanged[None]).congestion.item()

    def score(self, genes: Genes, *, mend: bool = True) -> Population:
        """With no local search. A finished plan may cancel flights, and is not to be mended."""
        none = np.zeros((2, len(genes)), np.int64)
        return self.develop(Offspring(genes, genes, np.ones(len(genes)), *none), mend=mend)

    def develop(self, offspring: Offspring, *, mend: bool = True) -> Population:
        """Mend each plan's connections and run its local search, in place, then score it."""
        (plans, flights), threads = offspring.genes.shape, len(self._traffic)
        terms = len(self.choices.problem.sector_ids) + len(self.choices.rows.meters.kind)
        surface, peak = np.zeros((2, plans, terms))
        squared, guides = np.zeros(plans), np.zeros((2, plans, flights), np.float32)
        scores = Scores(surface, peak, squared, *guides)
        # Neighbours are alike and so quick to load in turn; several runs each even out the work.
        owner = np.arange(plans) // max(1, plans // (4 * threads)) % threads

        def score_share(thread: int) -> None:
            traffic, own = self._traffic[thread], np.flatnonzero(owner == thread)
            evaluate(self.genome, self.workload, traffic, offspring, own, mend, scores)

        list((self._pool.map if threads > 1 else map)(score_share, range(min(threads, plans))))
        congestion, unchanged = self._congestion(surface, peak), self.unchanged_congestion
        left = (congestion / unchanged).clip(1 / HIGHEST_RATIO) if unchanged else 1 + congestion
        for plan in np.flatnonzero(squared == 0):
            squared[plan] = LEAST_CHANGE * (offspring.genes[plan] != self.unchanged).any()
        # Rounding keeps the order of a sum from making one of two equal plans the better.
        objectives = np.column_stack((left.round(13), np.sqrt(squared.round(8))))
        return Population(offspring.genes, congestion, objectives, offspring.price, *guides)

    def slack(self, genes: Genes) -> Ints:
        """Of one finished plan, by row of the workload."""
        self.score(genes[None], mend=False)
        return self._traffic[0].slack.copy()

    def _congestion(self, surface: Floats, peak: Floats) -> Floats:
        """Eq. 2. Each sector bears the congestion of the groups that it is in, and its own."""
        for group in self._groups:
            surface[:, group.sectors] += surface[:, [group.volume]]
            peak[:, group.sectors] = np.maximum(peak[:, group.sectors], peak[:, [group.volume]])
            surface[:, group.volume] = 0
        terms = surface**self._params.surface_exponent * peak**self._params.peak_exponent
        return terms.sum(axis=1, where=surface > 0)
