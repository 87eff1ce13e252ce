"""Scores plans on the two objectives (eqs. 2 to 4), several at a time on threads."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.smoothing.choices import ROUTE, SHIFT, Choices, Genes, connect, delay, gene
from optim.smoothing.kernel import kernel
from optim.smoothing.local_search import take_back_delay
from optim.smoothing.model import Model
from optim.smoothing.population import Brood, Population
from optim.smoothing.traffic import Traffic, cells_of, load_plan, no_traffic, visits_of
from optim.smoothing.workload import Workload

HIGHEST_RATIO = 1000.0
"""Eq. 3 divides by congestion, which can be zero, so the ratio is capped. Where the unchanged
plan has no congestion, the ratio is 1 / (1 + congestion)."""

LEAST_CHANGE = 1e-6
"""The squared delay of a plan that only swaps equally fast routes. Were it zero, that plan would
push the unchanged plan off the front."""


class _Scores(NamedTuple):
    surface: Floats  # by plan and meter
    peak: Floats
    squared_steps: Floats  # by plan
    trials: Ints
    exposure: Array  # by plan and flight
    trend: Array


class Evaluator:
    """Each thread has its own traffic. A plan's score does not depend on which one it meets."""

    def __init__(self, model: Model, pool: Executor, threads: int) -> None:
        self.model, self._pool = model, pool
        self._traffic = [no_traffic(model.choices, model.smoothed) for _ in range(threads)]
        self._running = np.zeros((threads, len(model.smoothed.idle_excess) + 1), np.int64)
        self._unchanged = model.unchanged()
        scores = self._score(_as_they_are(self._unchanged[None]), mend=False)
        self.reference = float(model.congestion(scores.surface, scores.peak)[0])
        self.evaluations = self.trials = 0

    def evaluate(self, genes: Genes) -> Population:
        """Mend each plan's connections in place, then score it."""
        return self.develop(_as_they_are(genes))

    def develop(self, brood: Brood) -> Population:
        """Mend each plan's connections and run its local search, in place, then score it."""
        scores = self._score(brood, mend=True)
        self.evaluations += len(brood.genes)
        self.trials += int(scores.trials.sum())
        return self._population(brood, scores)

    def describe(self, genes: Genes) -> Population:
        """Score finished plans, which may cancel flights."""
        brood = _as_they_are(genes)
        return self._population(brood, self._score(brood, mend=False))

    def _population(self, brood: Brood, scores: _Scores) -> Population:
        congestion = self.model.congestion(scores.surface, scores.peak)
        if self.reference > 0:
            left = np.maximum(congestion / self.reference, 1 / HIGHEST_RATIO)
        else:
            left = 1 + congestion
        squared = scores.squared_steps * self.model.problem.rules.step_min**2
        for plan in np.flatnonzero(squared == 0):
            squared[plan] = LEAST_CHANGE * (brood.genes[plan] != self._unchanged).any()
        # Rounding keeps the order of a sum from making one of two equal plans the better.
        objectives = np.column_stack((left.round(13), np.sqrt(squared.round(8))))
        guides = scores.exposure, scores.trend
        return Population(brood.genes, congestion, objectives, brood.price, *guides)

    def _score(self, brood: Brood, *, mend: bool) -> _Scores:
        choices, workload, threads = self.model.choices, self.model.smoothed, len(self._traffic)
        plans, _, flights = brood.genes.shape
        surface, peak = np.zeros((2, plans, len(workload.meters)))
        exposure, trend = np.zeros((2, plans, flights), np.float32)
        scores = _Scores(surface, peak, np.zeros(plans), np.zeros(plans, np.int64), exposure, trend)

        # Neighbours are alike and so quick to load in turn; several runs each even out the work.
        owner = np.arange(plans) // max(1, plans // (4 * threads)) % threads

        def score_share(thread: int) -> None:
            own = np.flatnonzero(owner == thread)
            traffic, running = self._traffic[thread], self._running[thread]
            _score_plans(choices, workload, traffic, running, brood, own, mend, scores)

        list(self._pool.map(score_share, range(min(threads, plans))))
        return scores


def _as_they_are(genes: Genes) -> Brood:
    zeros = np.zeros(len(genes), np.int64)
    return Brood(genes, genes, zeros, np.ones(len(genes)), zeros, zeros)


@kernel
def _score_plans(
    choices: Choices,
    workload: Workload,
    traffic: Traffic,
    running: Ints,
    brood: Brood,
    plans: Ints,
    mend: bool,
    scores: _Scores,
) -> None:
    for plan in plans:
        genes, budget = brood.genes[plan], brood.budget[plan]
        if mend:
            connect(choices, genes)
        load_plan(choices, workload, traffic, genes)
        if budget > 0:
            parent = brood.elders[brood.parent[plan]]
            scores.trials[plan] = take_back_delay(
                choices, workload, traffic, parent, brood.price[plan], brood.start[plan], budget
            )
        _sum_congestion(workload, traffic, running, scores.surface[plan], scores.peak[plan])
        for flight in range(len(choices.flights)):
            shift, route = genes[SHIFT, flight], genes[ROUTE, flight] = gene(traffic.genes, flight)
            if not choices.flights[flight]["stranded"]:
                scores.squared_steps[plan] += delay(choices, flight, shift, route) ** 2
            visits = visits_of(choices, workload, flight, route)
            departure = choices.flights[flight]["departure"] + shift
            scores.exposure[plan, flight], scores.trend[plan, flight] = _guides(
                workload, traffic, running, visits, departure
            )


@kernel
def _sum_congestion(
    workload: Workload, traffic: Traffic, running: Ints, surface: Floats, peak: Floats
) -> None:
    """Also leaves in `running` the sum of all positive excess before each cell."""
    total = 0
    for index in range(len(workload.meters)):
        meter = workload.meters[index]
        first, last = meter["first_cell"], meter["first_cell"] + meter["cells"]
        running[first], highest = total, 0
        for cell in range(first, last):
            excess = max(0, traffic.excess[np.uint64(cell)])
            total, highest = total + excess, max(highest, excess)
            running[np.uint64(cell + 1)] = total
        surface[index] = (total - running[first]) * meter["unit"]
        peak[index] = highest * meter["unit"]


@kernel
def _guides(
    workload: Workload, traffic: Traffic, running: Ints, visits: Array, departure: int
) -> tuple[float, float]:
    """A flight's exposure, and its trend: positive if congestion falls while it is inside."""
    exposure = falling = 0.0
    for visit in visits:
        meter = workload.meters[visit["meter"]]
        first, last = cells_of(meter, visit, departure)
        if running[last] > running[first]:
            met = (running[last] - running[first]) * meter["unit"]
            exposure += met
            falling += met * np.sign(traffic.excess[first] - traffic.excess[last - 1])
    return exposure, falling / exposure if exposure else 0.0
