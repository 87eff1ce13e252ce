"""Congestion smoothing by a multi-objective genetic algorithm (Delahaye et al., 2005).

Each flight gets a slot and an option. The search lowers congestion (eq. 2) and the sum of squared
delays (eq. 4). It gives a front of plans, from which the core makes one valid plan.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from optim.control import Control
from optim.core.build import build_choices
from optim.core.choices import Choices
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.rounding import round_into, round_to_plan
from optim.plan import Solution, Status
from optim.problem import Problem
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.evolution import evolve, starting_genes
from optim.smoothing.genes import Genes
from optim.smoothing.params import Params
from optim.smoothing.pareto import thin
from optim.smoothing.tables import result_tables
from optim.smoothing.workload import resolve_groups, with_groups

# With no prices to say what an ejection will cost, many short and wary chains do best.
_IMPROVEMENT = ImprovementParams(
    tries=5, first_temperature=1.0, reduced_cost=8.0, most_ejections=4, ejection_penalty=4.0
)


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    groups, rng = resolve_groups(problem, params.groups), np.random.default_rng(control.seed)
    choices = gene_choices(with_groups(problem, groups), params)
    with ThreadPoolExecutor(threads := min(control.threads, params.population)) as pool:
        evaluator = Evaluator(choices, params, groups, pool, threads)
        start = starting_genes(evaluator, params, rng)
        # The tables take about as long as it took to get here, so keep that time for them.
        control = replace(control, time_limit_s=control.time_limit_s - control.elapsed_s)
        archive, stop = evolve(evaluator, start, params, control.until(0.6), rng)
        kept = thin(archive.objectives, params.front_plans)
        front = np.array([archive.genes[plan] for plan in kept])
        source, ledger, rounded_all = _cheapest_rounding(evaluator, front, control.until(0.3))
        effort = replace(_IMPROVEMENT, tries=_IMPROVEMENT.tries * params.repair_sweeps)
        improved = improve(ledger, control.until(0.9), effort)
        recommended = evaluator.genome.genes(improved.picks)
        tables = result_tables(evaluator, archive, front, recommended, groups)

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
    status: Status = "feasible" if finished else "time_limit"
    return Solution(choices.plan(improved.picks), status, None, details, tables)


def gene_choices(problem: Problem, params: Params) -> Choices:
    """As in the paper, all options are fixed before the search, and no flight holds."""
    choices = build_choices(problem, holding=False)
    choices.find_alternatives(choices.all_flights, params.routes)
    return choices.known()


def _cheapest_rounding(
    evaluator: Evaluator, front: Genes, control: Control
) -> tuple[int, Ledger, bool]:
    """The plan that is cheapest once valid, its ledger, and whether there was time to try all."""
    choices, least = evaluator.choices, np.inf
    for plan in reversed(range(len(front))):
        ledger = round_to_plan(choices, picks := evaluator.genome.picks(front[plan]))
        # A long flight that finds no place is hard to fit in later, so try booking it first.
        if (lost := choices.cancelled(ledger.booked)).any():
            (second := Ledger(choices)).book_cheapest(np.flatnonzero(lost))
            round_into(second, picks)
            ledger = min(ledger, second, key=lambda each: each.cost)
        if (cost := ledger.cost) < least:
            least, source, best = cost, plan, ledger
        control.report("rounding", least)
        if control.expired:
            break
    return source, best, plan == 0
