from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.grids import grid_problem
from optim.distributed.central import Central
from optim.distributed.coordination import Admm
from optim.distributed.integer import whole_program
from optim.distributed.model import CHANNEL
from optim.distributed.partition import partition
from optim.distributed.program import BALANCE, LIMIT, Iterate
from optim.warmup import warmup_problem
from tests.optim.distributed.support import measured_problem, open_schedule, relaxed


def optimum_over_every_move(problem, **settings):
    """With no passages, no search and no centres."""
    program = whole_program(open_schedule(problem, **settings))
    if settings.get("objective") == "per_period":
        return program.objective(Central(program).iterate().flow)
    matrix, limits, balances = program.matrix, program.kind == LIMIT, program.kind == BALANCE
    rows = matrix[limits], program.bound[limits], matrix[balances], program.bound[balances]
    return linprog(program.cost, *rows).fun


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("settings", [{}, {"separation_nm": 6.0}, {"objective": "per_period"}])
def test_the_centres_reach_the_central_optimum_and_agree(seed, settings):
    problem = measured_problem(seed)
    # With one step of airborne delay no path can loop, which the whole program would allow.
    problem = replace(problem, rules=replace(problem.rules, max_airborne=1))
    best, result = optimum_over_every_move(problem, **settings), relaxed(problem, **settings)
    assert result.converged
    assert result.objective == pytest.approx(best, rel=0.005, abs=0.01)
    assert result.bound <= best + 1e-5
    assert result.boundary_residual <= 0.001


def test_admm_matches_the_central_setting_on_a_grid():
    problem = grid_problem(4, 2, 0)
    centres, central = relaxed(problem), relaxed(problem, coordination="central", gap=1e-6)
    assert central.converged
    assert centres.program.boundary.sum() > 100
    assert centres.objective == pytest.approx(central.objective, rel=0.005)
    assert centres.boundary_residual <= 0.001


def test_the_mean_of_the_subgradient_flows_nears_the_optimum():
    problem = warmup_problem()
    result = relaxed(problem, coordination="subgradient")
    assert result.objective == pytest.approx(optimum_over_every_move(problem), rel=0.03)
    assert result.boundary_residual < 0.02


def test_a_centre_learns_of_the_others_only_through_the_exchange():
    problem = grid_problem(4, 1, 0)
    program = relaxed(problem).program
    owner = partition(problem, 4).of_channel[program.moves[program.start[:-1], CHANNEL]]
    start = Iterate(np.zeros(len(owner)), np.zeros(len(program.bound)))

    def first_answers(program):
        centres = Admm(program, owner, 4, start, 10.0, map)
        centres.run_round(1, 0.0)
        return centres.iterate().flow

    foreign = abs(program.matrix) @ (owner == 0) == 0
    changed = replace(
        program,
        cost=np.where(owner == 0, program.cost, 1.0),
        bound=np.where(foreign, 2 * program.bound, program.bound),
    )
    before, after = first_answers(program), first_answers(changed)
    assert before[owner == 0].sum() > 0
    assert np.array_equal(before[owner == 0], after[owner == 0])
    assert not np.allclose(before, after)
