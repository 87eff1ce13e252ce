"""Bounds and costs against an integer program that shares no code with the planner."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks.grids import grid_problem
from optim.builder import Flight, Limit, Link
from optim.distributed.admm import Admm
from optim.distributed.program import Program
from optim.problem import Kind
from optim.warmup import warmup_problem
from tests.optim.distributed.support import cost, planned, records, with_every_path_listed
from tests.support.listed import listed_optimum, random_listed
from tests.support.problems import make_problem, random_problem

# The model is then the scenario's own: no lowest speed, and no diversion.
WHOLE_SCENARIO = {"min_speed_share": 0.01, "diversion_penalty": 1e9}


def only_window(solution):
    (window,) = records(solution, "distributed_windows")
    return window


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("form", ["listed", "network"])
def test_bound_and_cost_hold_against_the_whole_program(form, seed):
    problem = random_listed(seed) if form == "listed" else random_problem(seed)
    listed = problem if form == "listed" else with_every_path_listed(problem)
    relaxed, best = listed_optimum(listed, relaxed=True), listed_optimum(listed)
    solution = planned(problem, **WHOLE_SCENARIO)
    window = only_window(solution)
    assert window["converged"]
    assert window["boundary_residual"] <= 0.001
    assert window["relaxed_bound"] <= relaxed + 1e-5
    assert window["relaxed_objective"] == pytest.approx(relaxed, rel=0.007, abs=0.05)
    assert best - 1e-6 <= cost(problem, solution) <= 1.1 * best + 1e-6
    assert cost(problem, solution) <= solution.details["cost_before_improvement"] + 1e-6
    central = planned(problem, integers="central", **WHOLE_SCENARIO)
    assert central.details["cost_before_improvement"] == pytest.approx(best)


@pytest.mark.parametrize("coordination", ["admm", "central", "subgradient"])
def test_a_path_is_found_although_a_cheaper_one_to_its_node_would_loop(coordination):
    links = [Link(name, *name, 1) for name in ("OX", "XN", "OY", "YN", "NX", "XD")]
    closed = [Limit(Kind.LINK_ENTRY, "XD", 0, 0, 3)]
    problem = make_problem(links, [Flight("F", "O", "D", 0)], closed, max_ground=0)
    solution = planned(problem, coordination=coordination)
    assert cost(problem, solution) == solution.details["cost_before_improvement"] == 6
    assert only_window(solution)["relaxed_bound"] == pytest.approx(6)


@pytest.mark.parametrize("objective", ["cumulative", "per_period"])
def test_admm_matches_the_central_setting_on_a_grid(objective):
    problem, settings = grid_problem(4, 2, 0), {"objective": objective, "rounding_cycles": 0}
    centres = only_window(planned(problem, **settings))
    central = only_window(planned(problem, coordination="central", gap=1e-6, **settings))
    assert centres["converged"] and central["converged"]
    assert centres["relaxed_objective"] == pytest.approx(central["relaxed_objective"], rel=0.005)
    assert 0 < centres["relaxed_bound"] <= central["relaxed_objective"] + 1e-5


def test_the_mean_of_the_subgradient_flows_nears_the_optimum():
    problem = warmup_problem(listed=True)
    window = only_window(planned(problem, coordination="subgradient", max_rounds=1000))
    best = listed_optimum(problem, relaxed=True)
    assert window["relaxed_objective"] == pytest.approx(best, rel=0.03)
    assert window["relaxed_bound"] <= best + 1e-5
    assert window["boundary_residual"] < 0.05


def test_a_centre_learns_of_the_others_only_through_the_exchange():
    rng = np.random.default_rng(0)
    matrix, centre = csr_array(1.0 * (rng.random((9, 24)) < 0.4)), np.arange(9) % 3
    choices = np.arange(0, 25, 3), np.arange(24), rng.random(24)
    program = Program(*choices, matrix, np.ones(9), np.zeros(9, np.bool_), centre)
    changed = program._replace(cost=rng.random(24), bound=np.where(centre == 0, 1.0, 2.0))

    def answers(program, rounds):
        agreed = Admm(3).agree(program, np.full(24, 1 / 3), np.zeros(9), 1.0, rounds)
        return np.append(agreed.copy_share[agreed.copies.centre == 0], agreed.price[centre == 0])

    assert np.array_equal(answers(program, 1), answers(changed, 1))
    assert not np.allclose(answers(program, 2), answers(changed, 2))
