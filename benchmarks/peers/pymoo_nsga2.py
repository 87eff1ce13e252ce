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

from optim.arrays import Array, Floats
from optim.smoothing.choices import Genes
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.front import Archive

Config.warnings["not_compiled"] = False

_MUTATED_VARIABLES = 5


class _SlotsAndRoutes(Problem):
    """Each flight's shift and route lie side by side."""

    def __init__(self, evaluator: Evaluator) -> None:
        choices = evaluator.model.choices
        routes = choices.flights["routes"]
        lowest = np.tile((-choices.max_advance, 0), len(routes))
        highest = np.column_stack((np.full(len(routes), choices.max_ground), routes - 1)).ravel()
        super().__init__(n_var=len(lowest), n_obj=2, xl=lowest, xu=highest, vtype=int)
        self.evaluator, self.archive = evaluator, Archive()

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        genes = np.ascontiguousarray(x.reshape(len(x), -1, 2).swapaxes(1, 2), np.int32)
        scored = self.evaluator.evaluate(genes)
        self.archive.add(scored)
        out["F"] = scored.objectives


def nsga2_front(evaluator: Evaluator, start: Genes, evaluations: int, seed: int) -> Floats:
    """The non-dominated plans among all that it evaluates, as in the planner's own archive."""
    problem = _SlotsAndRoutes(evaluator)
    chance = _MUTATED_VARIABLES / problem.n_var
    algorithm = NSGA2(
        pop_size=len(start),
        sampling=start.swapaxes(1, 2).reshape(len(start), -1),
        crossover=UniformCrossover(),  # it did better here than two-point crossover or SBX
        mutation=PM(prob=1.0, prob_var=chance, eta=20, vtype=float, repair=RoundingRepair()),
        eliminate_duplicates=False,
    )
    minimize(problem, algorithm, ("n_eval", evaluations), seed=seed, copy_algorithm=False)
    return problem.archive.objectives
