"""pymoo's NSGA-II on the evaluator of congestion smoothing."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize

from optim.arrays import Array
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.genes import Genes
from optim.smoothing.pareto import Archive

Config.warnings["not_compiled"] = False


class _SlotsAndRoutes(Problem):
    """Each flight's route and slot lie side by side."""

    def __init__(self, evaluator: Evaluator) -> None:
        flights = evaluator.genome.flights
        lowest, highest = (
            np.column_stack((flights[f"{end}_route"], flights[f"{end}_slot"])).ravel()
            for end in ("first", "last")
        )
        super().__init__(n_var=len(lowest), n_obj=2, xl=lowest, xu=highest, vtype=int)
        self.evaluator, self.archive = evaluator, Archive()

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        genes = x[:, ::2] * self.evaluator.genome.n_slots + x[:, 1::2]
        scored = self.evaluator.score(np.ascontiguousarray(genes, np.int32))
        self.archive.add(scored.genes, scored.objectives)
        out["F"] = scored.objectives


def nsga2(
    evaluator: Evaluator, start: Genes, evaluations: int, mutated: float, seed: int
) -> Archive:
    """The best plans of all that it evaluates. A child has a mean of `mutated` changes."""
    problem = _SlotsAndRoutes(evaluator)
    chance = mutated / problem.n_var
    algorithm = NSGA2(
        pop_size=len(start),
        sampling=np.stack(np.divmod(start, evaluator.genome.n_slots), axis=2).reshape(
            len(start), -1
        ),
        crossover=UniformCrossover(),  # it did better here than two-point crossover or SBX
        mutation=PM(prob=1.0, prob_var=chance, eta=20, vtype=float, repair=RoundingRepair()),
        eliminate_duplicates=False,
    )
    minimize(problem, algorithm, ("n_eval", evaluations), seed=seed, copy_algorithm=False)
    return problem.archive
