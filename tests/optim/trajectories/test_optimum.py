"""The planners against brute force, on random problems with every kind of rule."""

from dataclasses import replace

import numpy as np
import pytest

from optim.builder import Flight, Limit, Link
from optim.problem import Kind
from tests.optim.trajectories.brute_force import optimum, solved
from tests.support.listed import listed_optimum, random_listed
from tests.support.problems import make_problem, random_problem


def small_problem(seed, **rules):
    factor = (3.0, 0.5, 1.0)[seed % 3]
    return random_problem(seed, n_flights=4, **{"airborne_factor": factor} | rules)


def assert_proven(solution, objective, common):
    assert solution.details["objective"] == pytest.approx(objective)
    assert solution.details["objective_bound"] == pytest.approx(objective, abs=1e-3)
    assert solution.lower_bound == pytest.approx(common)


@pytest.mark.parametrize("seed", range(24))
def test_the_default_the_compact_model_and_brute_force_agree(seed):
    problem = small_problem(seed)
    best = optimum(problem)
    for formulation in ("trajectories", "compact"):
        solution, verdict = solved("sectors", problem, formulation=formulation)
        assert verdict.cost.sum() == pytest.approx(best)
        assert solution.status == "optimal"
        assert_proven(solution, best, best)


@pytest.mark.parametrize("seed", range(30))
def test_on_listed_problems_bound_and_cost_meet_the_whole_integer_program(seed):
    problem = random_listed(seed, n_flights=(7, 14, 28)[seed % 3])
    best = listed_optimum(problem)
    solution, verdict = solved(("sectors", "columns")[seed % 2], problem)
    assert verdict.cost.sum() == pytest.approx(best)
    assert_proven(solution, best, best)
    first = solved("columns", problem, effort=0)[0]
    assert listed_optimum(problem, relaxed=True) - 1e-3 <= first.lower_bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_default_and_the_compact_model_agree_beyond_brute_force(seed):
    problem = random_problem(seed, n_flights=10)
    default, compact = (
        solved("sectors", problem, formulation=each)[0] for each in ("trajectories", "compact")
    )
    assert_proven(default, compact.details["objective"], compact.details["objective_bound"])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("formulation", ["trajectories", "compact"])
def test_the_superlinear_optimum_comes_with_a_bound_on_the_common_cost(seed, formulation):
    problem = small_problem(seed, max_advance=0)
    solution, _ = solved("sectors", problem, objective="superlinear", formulation=formulation)
    assert_proven(solution, optimum(problem, exponents=(1.1, 1.3)), optimum(problem))


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_with_fuel_comes_with_a_bound_on_the_common_cost(seed):
    problem, rng, holding = small_problem(seed), np.random.default_rng(seed), seed % 2 == 1
    link_kg = rng.choice([np.nan, np.nan, 0, 130, 470], problem.n_links)
    problem = replace(
        problem,
        links=replace(problem.links, fuel_kg=link_kg),
        flights=replace(problem.flights, fuel_kg_per_min=rng.choice([20.0, 40.0], 4)),
    )
    solution, _ = solved("columns", problem, holding=holding, fuel_cost_per_kg=0.03)
    assert_proven(solution, optimum(problem, holding, fuel_cost_per_kg=0.03), optimum(problem))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 15, 22, 27, 73])
@pytest.mark.parametrize("formulation", ["trajectories", "compact"])
def test_fairness_has_the_price_that_brute_force_finds(seed, formulation):
    problem = random_problem(seed, n_flights=4, max_airborne=1)
    fair, unfair = optimum(problem, max_spread_min=3), optimum(problem)
    solution, _ = solved("sectors", problem, max_spread_min=3.0, formulation=formulation)
    assert_proven(solution, fair, unfair)
    assert solution.details["price_of_fairness"] == pytest.approx(fair - unfair)
    assert solution.details["fairness_met"]
    assert solution.details["delay_spread_min"] <= 3


def must_wait_aloft(extra_links=(), extra_limits=()):
    """The flight must leave at step 0, takes two steps, and cannot land before step 4."""
    links = [Link("OA", "O", "A", 1), Link("AD", "A", "D", 1), *extra_links]
    limits = [Limit(Kind.ARRIVAL, "D", 0, last=4), *extra_limits]
    return make_problem(links, [Flight("F", "O", "D", 0)], limits, max_ground=0)


def test_the_bound_of_columns_allows_the_holding_that_its_plan_does_not():
    solution, verdict = solved("columns", must_wait_aloft())
    assert (verdict.cost.sum(), solution.lower_bound, solution.status) == (100, 6, "feasible")
    assert solved("columns", must_wait_aloft(), holding=True)[1].cost.sum() == 6


@pytest.mark.parametrize("planner", ["sectors", "columns"])
def test_a_loop_is_no_way_to_wait(planner):
    loop = [Link("AB", "A", "B", 1), Link("BA", "B", "A", 1)]
    no_holding = [Limit(Kind.LINK_LOAD, "OA", 0, first=1), Limit(Kind.LINK_LOAD, "AD", 0, last=3)]
    solution, verdict = solved(planner, must_wait_aloft(loop, no_holding))
    assert verdict.cost.sum() == solution.lower_bound == 100


def test_a_dearer_simple_route_is_found_behind_a_loop():
    links = [Link(a + b, a, b, 1, fuel_kg=0.0) for a, b in ("OA", "AB", "BA", "AD")]
    links.append(Link("slow", "A", "D", 3, fuel_kg=50.0))
    closed = [Limit(Kind.ARRIVAL, "D", 0, last=4)]
    problem = make_problem(links, [Flight("F", "O", "D", 0)], closed, max_ground=0)
    solution, _ = solved("columns", problem, fuel_cost_per_kg=1.0)
    assert problem.links.ids[solution.plan.leg_link].tolist() == ["OA", "slow"]
    assert_proven(solution, 56, 6)


def odd_cycles(count):
    """Triples of flights that meet pairwise, so that the relaxation has half of each on time."""
    links, flights = [], []
    for name, sectors in enumerate(("XYP", "XQZ", "RYZ")):
        links += [
            Link(f"{name}{n}", f"{name}{n}", f"{name}{n + 1}", 1, sectors[n]) for n in range(3)
        ]
        flights += [Flight(f"F{name}.{n}", f"{name}0", f"{name}3", 30 * n) for n in range(count)]
    return make_problem(links, flights, [Limit(Kind.SECTOR, sector, 1) for sector in "XYZ"])


def test_branching_closes_the_gap_of_each_part_of_the_day():
    assert optimum(odd_cycles(1)) == 3
    relaxed, _ = solved("sectors", odd_cycles(20), effort=0)
    assert relaxed.lower_bound == 30
    solution, verdict = solved("sectors", odd_cycles(20), effort=100)
    assert verdict.cost.sum() == solution.lower_bound == 60
