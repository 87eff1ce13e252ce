"""Congestion smoothing by a multi-objective genetic algorithm (Delahaye et al., 2005).

Each flight gets a slot and an option. With W the congestion of a limit at one time, and δ a
flight's shift plus the cost of its option, the search lowers two objectives:

    congestion = sum over limits of (sum of W over time)^0.9 * (highest W)^0.1     (eq. 2)
    delay      = sum over flights of δ²                                            (eq. 4)

Congestion is reported as the ratio of the unchanged plan's to it (eq. 3). The result is a front
of plans, and one valid plan that the core's rounding and improvement make from it.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from optim.control import Control
from optim.core.build import build_choices
from optim.core.choices import Choices
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.rounding import round_to_plan
from optim.plan import Solution
from optim.problem import Problem
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.evolution import evolve, starting_genes
from optim.smoothing.genes import Genes
from optim.smoothing.groups import resolve_groups, with_groups
from optim.smoothing.params import Params
from optim.smoothing.pareto import thin
from optim.smoothing.tables import result_tables


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    groups, rng = resolve_groups(problem, params.groups), np.random.default_rng(control.seed)
    choices = gene_choices(with_groups(problem, groups), params)
    threads = min(control.threads, params.population)
    with ThreadPoolExecutor(threads) as pool:
        evaluator = Evaluator(choices, params, groups, pool, threads)
        start = starting_genes(evaluator, params, rng)
        archive, stop = evolve(evaluator, start, params, control.until(0.6), rng)
        kept = thin(archive.objectives, params.front_plans)
        front = archive.genes(kept)
        source, ledger, rounded_all = _cheapest_rounding(evaluator, front, control.until(0.3))
        # With no prices to say what an ejection will cost, many short chains do best.
        effort = ImprovementParams(6 * params.repair_sweeps, 1.0, 0.1, most_ejections=3)
        improved = improve(ledger, control.until(0.9), effort)
        recommended = evaluator.genome.genes(improved.picks)
        tables = result_tables(evaluator, archive, front, recommended, len(groups))

    published = tables["pareto_front"]
    details = {
        "generations": len(archive.fronts) - 1,
        "stopped_by": stop,
        "evaluations": archive.evaluations[-1],
        "local_search_trials": archive.trials[-1],
        "archived_plans": len(archive.objectives),
        "unchanged_congestion": evaluator.unchanged_congestion,
        "best_congestion_ratio": float(published["congestion_ratio"].max()),
        "congestion_ratio": published["congestion_ratio"][published["recommended"]].item(),
        "source_congestion_ratio": 1 / archive.objectives[kept[source], 0].item(),
        "repaired_flights": int((recommended != front[source]).sum()),
        "cost_before_improvement": improved.cost_before,
        "cost_before_exchanges": improved.cost_before,
    }
    finished = stop != "time_limit" and rounded_all and improved.finished
    plan = choices.plan(improved.picks)
    return Solution(plan, "feasible" if finished else "time_limit", None, details, tables)


def gene_choices(problem: Problem, params: Params) -> Choices:
    """As in the paper, all options are fixed before the search, and no flight holds."""
    choices = build_choices(problem, holding=False)
    choices.find_alternatives(choices.all_flights, params.routes)
    return choices.known()


def _cheapest_rounding(
    evaluator: Evaluator, front: Genes, control: Control
) -> tuple[int, Ledger, bool]:
    """The plan that is cheapest once valid, its ledger, and whether there was time to try all."""
    best: tuple[float, int, Ledger] | None = None
    for plan in reversed(range(len(front))):
        ledger = round_to_plan(evaluator.choices, evaluator.genome.picks(front[plan]))
        if best is None or ledger.cost < best[0]:
            best = ledger.cost, plan, ledger
        control.report("rounding", best[0])
        if control.expired:
            break
    assert best is not None
    return best[1], best[2], plan == 0
