"""Congestion smoothing: its speed and front at the paper's size, and its search against NSGA-II."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import mean
from typing import NamedTuple

import numpy as np
import polars as pl
from pymoo.indicators.hv import HV

from airlane.results.planning import run_planner, warm_up
from airlane.store.tables.smoothing import PARETO_FRONT
from benchmarks.common import at_hand, print_table, scenario
from benchmarks.peers.pymoo_nsga2 import nsga2
from optim.control import Control
from optim.core.choices import Choices
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.evolution import evolve, starting_genes
from optim.smoothing.params import Params
from optim.smoothing.pareto import far_corner, non_dominated
from optim.smoothing.solve import gene_choices

DAY = "day-6381"
OTHERS = ("swiss", "sectors-2050", "airways-500", "firs-1200", "market-384")
LISTED = ("swiss-sectors",)
THREADS = 2
SEEDS = range(5)
PAPER_RATIO = 4.58
SHORT = Params(generations=30, stall_generations=0)
WHOLE = "Guided operators and local search"
MUTANTS = (SHORT.mutated_flights - 1) / math.log(SHORT.mutated_flights)
"""The mean number of flights that our mutation draws for a child that gets a local search."""
PEERS = {f"pymoo's NSGA-II, mutating {size:.0f}": size for size in (1.0, 5.0, MUTANTS)}
VARIANTS = {
    WHOLE: SHORT,
    "Local search alone": replace(SHORT, guided_operators=False),
    "Guided operators alone": replace(SHORT, local_search_trials=0),
    "Neither": replace(SHORT, guided_operators=False, local_search_trials=0),
}


class Run(NamedTuple):
    hypervolume: float
    best_ratio: float
    evaluations: int
    trials: int
    cpu_s: float


def plan_row(name: str, params: Params) -> dict[str, object]:
    loaded = scenario(name)
    warm_up("smoothing", loaded.problem.listing is not None)
    began = time.process_time()
    result = run_planner("smoothing", loaded, params, threads=THREADS)
    cpu_s, front, details = (
        time.process_time() - began,
        result.tables[PARETO_FRONT],
        result.solution.details,
    )
    unbred = run_planner("smoothing", loaded, replace(params, generations=0), threads=THREADS)
    enough = front.filter(pl.col("congestion_ratio") >= PAPER_RATIO)["cost"]
    return {
        "Scenario": name,
        "Generations": details["generations"],
        "Seconds": f"{result.solve_s:.1f}",
        "CPU seconds": f"{cpu_s:.1f}",
        "Best ratio": f"{details['best_congestion_ratio']:,.0f}",
        f"Cost at ratio {PAPER_RATIO}": f"{enough[0]:,.0f}" if len(enough) else "not reached",
        "Before improvement": f"{details['cost_before_improvement']:,.0f}",
        "Cost": f"{result.summary['cost']:,.0f}",
        "No generation: before": f"{unbred.solution.details['cost_before_improvement']:,.0f}",
        "No generation: cost": f"{unbred.summary['cost']:,.0f}",
    }


def race(choices: Choices, seed: int) -> dict[str, Run]:
    """Every variant and the peer, from one start."""
    runs: dict[str, Run] = {}
    with ThreadPoolExecutor(THREADS) as pool:
        evaluator = Evaluator(choices, SHORT, [], pool, THREADS)
        start = starting_genes(evaluator, SHORT, np.random.default_rng(seed))
        first = evaluator.score(start).objectives
        corner = far_corner(first[non_dominated(first)])
        for name in (*VARIANTS, *PEERS):
            began = time.process_time()
            if name in PEERS:
                budget = runs[WHOLE].evaluations + math.ceil(runs[WHOLE].trials / start.shape[1])
                archive = nsga2(evaluator, start, budget, PEERS[name], seed)
            else:
                rng = np.random.default_rng(seed)
                archive, _ = evolve(evaluator, start, VARIANTS[name], Control(), rng)
            front = archive.objectives
            work = archive.evaluations[-1], archive.trials[-1], time.process_time() - began
            runs[name] = Run(HV(ref_point=np.ones(2))(front / corner), 1 / front[-1, 0], *work)
    return runs


def race_row(name: str, runs: list[Run]) -> dict[str, object]:
    return {
        "Search": name,
        **{f"Seed {seed}": f"{run.hypervolume:.3f}" for seed, run in enumerate(runs)},
        "Best ratio": f"{mean(run.best_ratio for run in runs):,.0f}",
        "Evaluations": f"{mean(run.evaluations for run in runs):,.0f}",
        "Trials": f"{mean(run.trials for run in runs):,.0f}",
        "CPU seconds": f"{mean(run.cpu_s for run in runs):.1f}",
    }


def print_plans() -> None:
    print_table(
        "Congestion smoothing: fronts and recommended plans",
        f"Populations of 50 on {THREADS} threads. `{DAY}` runs all of the paper's 300 generations,"
        f" which took it six hours on a 1 GHz processor and reached a ratio of {PAPER_RATIO} on its"
        " own traffic; the others use the defaults. The Swiss days are listed."
        " CPU seconds include the audit. Ratios are capped at 1,000. Plans of the front"
        " may leave overload, and the recommended plan has passed the audit. The last two columns"
        " round and improve the first population, and so show what the generations add.",
        [
            plan_row(DAY, Params(stall_generations=0)),
            *(plan_row(each, Params()) for each in (*OTHERS, *at_hand(*LISTED))),
        ],
    )


def print_race() -> None:
    choices = gene_choices(scenario(DAY).problem, SHORT)
    races = [race(choices, seed) for seed in SEEDS]
    print_table(
        "Congestion smoothing: hypervolume against NSGA-II",
        f"{SHORT.generations} generations of 50 on `{DAY}`. All searches share the evaluator and"
        " each seed's start, and are judged on all the plans that they evaluate. pymoo measures the"
        " hypervolume, as a share of the box up to the unchanged plan's congestion and 1.1 times"
        " the start's largest root of squared delay. A trial of the local search prices one flight"
        " and an evaluation prices all, so NSGA-II gets one more evaluation for every"
        f" {choices.problem.n_flights:,} trials. It uses uniform crossover, and polynomial mutation"
        f" of a mean of 1, 5 or {MUTANTS:.0f} variables. Ours draws a mean of {MUTANTS:.0f} flights"
        " in three children of five and 1 in the others, and moves most by only a few slots."
        " The last four columns are means.",
        [race_row(name, [runs[name] for runs in races]) for name in races[0]],
    )


def main() -> None:
    print_plans()
    print_race()


if __name__ == "__main__":
    main()
