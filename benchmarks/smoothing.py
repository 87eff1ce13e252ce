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

from airlane.results.planning import run_planner
from airlane.store.tables.smoothing import PARETO_FRONT
from benchmarks.common import print_table, scenario
from benchmarks.peers.pymoo_nsga2 import nsga2_front
from optim.control import Control
from optim.fcfs.params import Params as FcfsParams
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.front import far_corner, non_dominated
from optim.smoothing.model import Model, build_model
from optim.smoothing.params import Params
from optim.smoothing.search import evolve, starting_genes

DAY = "day-6381"
OTHERS = ("swiss", "sectors-2050", "airways-500", "firs-1200", "market-384")
THREADS = 2
SEEDS = range(5)
PAPER_RATIO = 4.58
SHORT = Params(generations=30, stall_generations=0)
WHOLE, PEER = "Guided operators and local search", "pymoo's NSGA-II"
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
    result = run_planner("smoothing", scenario(name), params, threads=THREADS)
    queued = run_planner("fcfs", scenario(name), FcfsParams())
    front, details = result.tables[PARETO_FRONT], result.solution.details
    enough = front.filter(pl.col("congestion_ratio") >= PAPER_RATIO)["cost"]
    return {
        "Scenario": name,
        "Generations": details["generations"],
        "Seconds": f"{result.solve_s:.1f}",
        "Front's ratios": f"{front['congestion_ratio'][0]:.2f} to "
        f"{details['best_congestion_ratio']:,.0f}",
        f"Cost at ratio {PAPER_RATIO}": f"{enough[0]:,.0f}" if len(enough) else "not reached",
        "Recommended: ratio": f"{details['congestion_ratio']:.1f}",
        "Cost before exchanges": f"{details['cost_before_exchanges']:,.0f}",
        "Cost": f"{result.summary['cost']:,.0f}",
        "Flights repaired": details["repaired_flights"],
        "Cost of fcfs": f"{queued.summary['cost']:,.0f}",
    }


def race(model: Model, seed: int) -> dict[str, Run]:
    """Every variant and the peer, from one start."""
    start = starting_genes(model, SHORT, np.random.default_rng(seed))
    runs: dict[str, Run] = {}
    with ThreadPoolExecutor(THREADS) as pool:
        first = Evaluator(model, pool, THREADS).evaluate(start).objectives
        corner = far_corner(first[non_dominated(first)])
        for name in (*VARIANTS, PEER):
            evaluator, began = Evaluator(model, pool, THREADS), time.process_time()
            if name == PEER:
                local_work = math.ceil(runs[WHOLE].trials / model.problem.n_flights)
                front = nsga2_front(evaluator, start, runs[WHOLE].evaluations + local_work, seed)
            else:
                rng = np.random.default_rng(seed)
                front = evolve(evaluator, start, VARIANTS[name], Control(), rng).archive.objectives
            work = evaluator.evaluations, evaluator.trials, time.process_time() - began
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
        " own traffic; the others use the defaults. Ratios are capped at 1,000. Plans of the front"
        " may leave overload, and the recommended plan has passed the audit.",
        [
            plan_row(DAY, Params(stall_generations=0)),
            *(plan_row(each, Params()) for each in OTHERS),
        ],
    )


def print_race() -> None:
    model = build_model(scenario(DAY).problem, SHORT)
    races = [race(model, seed) for seed in SEEDS]
    print_table(
        "Congestion smoothing: hypervolume against NSGA-II",
        f"{SHORT.generations} generations of 50 on `{DAY}`. All searches share the evaluator and"
        " each seed's start, and are judged on all the plans that they evaluate. pymoo measures the"
        " hypervolume, as a share of the box up to the unchanged plan's congestion and 1.1 times"
        " the start's largest root of squared delay. A trial of the local search prices one flight"
        " and an evaluation prices all, so NSGA-II gets one more evaluation for every"
        f" {model.problem.n_flights:,} trials. It uses uniform crossover and polynomial mutation."
        " The last four columns are means.",
        [race_row(name, [runs[name] for runs in races]) for name in races[0]],
    )


def main() -> None:
    print_plans()
    print_race()


if __name__ == "__main__":
    main()
