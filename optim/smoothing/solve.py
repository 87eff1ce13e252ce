"""Congestion smoothing by a multi-objective genetic algorithm (Delahaye et al., 2005).

Each flight gets a slot and a route. With W the smoothed workload above a sector's capacity, and
δ a flight's shift plus its weighted detour, the search lowers two objectives:

    congestion = sum over sectors of (sum of W over time)^0.9 * (highest W)^0.1     (eq. 2)
    delay      = sum over flights of δ²                                             (eq. 4)

Congestion is reported as the ratio of the unchanged plan's to it (eq. 3). The result is a front
of plans, and one plan made from the front that is valid under every limit.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from optim.control import Control
from optim.plan import Solution
from optim.problem import Problem
from optim.smoothing.choices import to_plan
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.front import spread
from optim.smoothing.model import build_model
from optim.smoothing.params import Params
from optim.smoothing.recommendation import recommend
from optim.smoothing.search import evolve, starting_genes
from optim.smoothing.tables import result_tables

_SEARCH_SHARE = 0.8  # of a time limit; the rest is for the recommended plan


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    model, rng = build_model(problem, params), np.random.default_rng(control.seed)
    search_control = replace(control, time_limit_s=_SEARCH_SHARE * control.time_limit_s)
    threads = min(control.threads, params.population)
    with ThreadPoolExecutor(threads) as pool:
        evaluator = Evaluator(model, pool, threads)
        search = evolve(evaluator, starting_genes(model, params, rng), params, search_control, rng)
        archive = search.archive
        kept = spread(archive.objectives, params.front_plans)
        front = np.array([archive.genes[plan] for plan in kept])
        chosen = recommend(model, front, params.repair_sweeps, control, rng)
        tables = result_tables(evaluator, search, front, chosen.genes)

    published = tables["pareto_front"]
    details = {
        "generations": len(search.fronts) - 1,
        "stopped_by": search.stop,
        "evaluations": evaluator.evaluations,
        "local_search_trials": evaluator.trials,
        "archived_plans": len(archive.genes),
        "unchanged_congestion": evaluator.reference,
        "best_congestion_ratio": float(published["congestion_ratio"].max()),
        "congestion_ratio": published["congestion_ratio"][published["recommended"]].item(),
        "source_congestion_ratio": 1 / archive.objectives[kept[chosen.source], 0].item(),
        "repaired_flights": int((chosen.genes != front[chosen.source]).any(axis=0).sum()),
        "cost_before_exchanges": chosen.cost_before_exchanges,
    }
    cut_short = search.stop == "time_limit" or not chosen.finished
    plan = to_plan(model.choices, model.routes, chosen.genes)
    return Solution(plan, "time_limit" if cut_short else "feasible", None, details, tables)
