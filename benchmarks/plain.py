"""The whole integer program of a listed scenario, handed to HiGHS as it is."""

import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from optim.arrays import Ints
from optim.core import highs
from optim.core.build import build_choices
from optim.problem import Problem


class PlainSolve(NamedTuple):
    columns: int
    cost: float  # infinite if it found no plan
    bound: float
    solve_s: float  # without building the program


def plain_solve(problem: Problem, most_delay: Ints, gap: float, limit_s: float) -> PlainSolve:
    """One variable for each option and departure up to each flight's `most_delay` steps late."""
    choices = build_choices(problem)
    choices = choices.with_bans(last_slot=choices.on_time + most_delay)
    everyone, capacity = choices.all_flights, choices.rows.capacity
    picks = choices.within(np.zeros(len(capacity)), everyone, np.full(len(everyone), np.inf))
    binding = choices.only(choices.load(picks) > capacity)
    count, solver = len(picks.option), highs.new_highs(mip_rel_gap=gap, threads=2, parallel="on")
    once = csr_array((np.ones(count), (np.arange(count), choices.flight(picks))))
    upper = np.append(np.ones(len(everyone)), binding.rows.capacity)
    lower = np.append(np.ones(len(everyone)), np.zeros(len(binding.rows)))
    highs.add_rows(solver, lower, upper)
    highs.add_columns(solver, choices.cost(picks), 1.0, hstack([once, binding.uses(picks)]))
    solver.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    began = time.perf_counter()
    highs.run(solver, limit_s)
    info = solver.getInfo()
    cost = info.objective_function_value if solver.getSolution().value_valid else np.inf
    return PlainSolve(count, cost, max(info.mip_dual_bound, 0), time.perf_counter() - began)
