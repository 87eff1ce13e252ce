"""Odd problems, time limits, repeatability, and the scenarios of the benchmarks."""

import subprocess
import sys
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
import pytest

from airlane.results.planning import run_planner
from benchmarks.common import SCENARIOS, scenario
from optim.audit import audit
from optim.builder import Flight, Limit, Link
from optim.control import Control
from optim.core.highs import SolverError
from optim.problem import Kind
from optim.registry import params_type
from optim.trajectories.objective import COMMON, cost_unit
from optim.trajectories.params import SearchParams
from optim.trajectories.search import search
from optim.trajectories.state import SearchState
from tests.optim.trajectories.brute_force import solved
from tests.support.cli import airlane
from tests.support.listed import listed_optimum, random_listed
from tests.support.problems import make_problem, random_problem
from tests.support.shared import check_plan

both_planners = pytest.mark.parametrize("planner", ["sectors", "columns"])
LINK = [Link("AB", "A", "B", 2)]


@dataclass(frozen=True)
class Ticking(Control):
    """Time runs out after a number of looks at the clock."""

    looks: int = 0
    ticks: count = field(default_factory=count)

    @property
    def remaining_s(self):
        return 100.0 if next(self.ticks) < self.looks else 0.0


@pytest.mark.parametrize(
    ("planner", "params"),
    [
        ("sectors", {}),
        ("sectors", {"formulation": "compact"}),
        ("sectors", {"max_spread_min": 0.0}),
        ("columns", {"fuel_cost_per_kg": 1.0, "finish": "restricted_master"}),
    ],
)
@pytest.mark.parametrize("n_flights", [0, 3])
def test_no_limits_and_no_flights_cost_nothing(planner, params, n_flights):
    flights = [Flight(f"F{n}", "A", "B", 0) for n in range(n_flights)]
    solution, verdict = solved(planner, make_problem(LINK, flights), **params)
    assert (solution.status, verdict.cost.sum()) == ("optimal", 0)


@both_planners
def test_flights_of_weight_zero_fly_as_soon_as_they_can(planner):
    flights = [Flight(f"F{n}", "A", "B", 0, weight=float(n == 2)) for n in range(3)]
    _, verdict = solved(planner, make_problem(LINK, flights, [Limit(Kind.LINK_ENTRY, "AB", 1)]))
    assert verdict.ground_delay_min[2] == 0
    assert sorted(verdict.ground_delay_min) == [0, 1, 2]


def test_a_tight_bound_on_fairness_is_met_on_a_large_day():
    problem = scenario("sectors-2050").problem
    _, verdict = solved("sectors", problem, max_spread_min=1.0, gap=0.004, effort=100)
    delay, airline = verdict.ground_delay_min + verdict.airborne_delay_min, problem.flights.airline
    assert np.ptp(np.bincount(airline, delay) / np.bincount(airline)) <= 1 + 1e-6


def test_no_flight_is_rerouted_while_its_reference_is_free():
    choices = COMMON.choices(scenario("sectors-300").problem)
    plan, schedule = search(choices, SearchParams(), Control()).picks, choices.schedule
    rerouted = np.flatnonzero(plan.option != schedule.option)
    assert len(rerouted)
    for flight in rerouted:
        on_reference = plan.replaced(flight, schedule.take(flight))
        assert not audit(choices.problem, choices.plan(on_reference)).valid


@both_planners
def test_without_time_the_plan_is_the_start(planner):
    problem = random_problem(3, n_flights=18)
    solution, verdict = solved(planner, problem, Control(time_limit_s=0))
    assert (solution.status, solution.lower_bound) == ("time_limit", 0)
    assert verdict.cost.sum() == solution.details["first_departure_first_cost"]
    assert np.isnan(solution.tables["shadow_prices"]["shadow_price"]).all()


@both_planners
@pytest.mark.parametrize("spread", [None, 10.0])
def test_plan_and_bound_hold_whenever_time_runs_out(planner, spread):
    problem = random_problem(3, n_flights=18)
    best = solved("sectors", problem)[1].cost.sum()
    for looks in range(1, 90, 7):
        solution, verdict = solved(planner, problem, Ticking(looks=looks), max_spread_min=spread)
        assert solution.lower_bound <= best <= verdict.cost.sum()
        assert solution.status == "time_limit" or solution.details["objective_gap"] == 0


def test_a_seed_gives_one_plan_at_any_thread_count(monkeypatch):
    monkeypatch.setattr("optim.core.choices._FLIGHTS_A_THREAD", 20)
    monkeypatch.setattr("optim.core.network.choices._SEARCHES_A_THREAD", 20)
    problem = random_problem(1, n_nodes=8, n_flights=60)
    one, two = (solved("sectors", problem, Control(7, threads=n), effort=5)[0] for n in (1, 2))
    assert one.details == two.details
    assert one.plan.leg_entry.tolist() == two.plan.leg_entry.tolist()


@both_planners
def test_a_bound_above_the_cost_is_an_error(planner, monkeypatch):
    honest = SearchState.raise_bound
    monkeypatch.setattr(SearchState, "raise_bound", lambda s, b, stage: honest(s, b + 9, stage))
    with pytest.raises(SolverError, match="is above"):
        solved(planner, random_problem(3, n_flights=6))


def test_a_callers_own_threaded_solve_changes_nothing():
    script = """
import highspy
from tests.optim.trajectories.brute_force import solved
from tests.optim.trajectories.test_optimum import odd_cycles
h = highspy.Highs(); h.silent(); h.setOptionValue("threads", 2); h.maximize(h.addIntegral(0, 2.5))
solution, verdict = solved("sectors", odd_cycles(2))
print(solution.lower_bound, verdict.cost.sum())
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["6.0", "6.0"]


def test_a_listed_plan_and_its_bound_hold_whenever_time_runs_out():
    problem = random_listed(5, n_flights=21)
    best = listed_optimum(problem)
    for looks in range(1, 120, 9):
        solution, verdict = solved("columns", problem, Ticking(looks=looks))
        assert solution.lower_bound - 1e-6 <= best <= verdict.cost.sum() + 1e-6


@pytest.mark.parametrize(
    ("weights", "step_min", "unit"),
    [((2, 4), 5, 10), ((1, 1.5), 1 / 3, 1 / 6), ((1, 2**0.5), 1, 0)],
)
def test_bounds_round_up_only_to_a_true_divisor_of_every_cost(weights, step_min, unit):
    problem = random_problem(0, n_flights=2, step_min=step_min)
    problem = replace(problem, flights=replace(problem.flights, weight=np.array(weights, float)))
    assert cost_unit(COMMON.choices(problem)) == pytest.approx(unit)


@both_planners
@pytest.mark.parametrize(
    ("name", "best_known"),
    [("sectors-300", 240), ("sectors-2050", 9105), ("airways-500", 5905), ("market-384", 6476)],
)
def test_the_best_known_costs_are_reached_and_proven(planner, name, best_known):
    summary = run_planner(planner, scenario(name), params_type(planner)(gap=0)).summary
    assert summary["cost"] == summary["lower_bound"] == best_known


@both_planners
def test_the_independent_checker_accepts_what_the_command_writes(planner, tmp_path):
    folder = SCENARIOS / "sectors-300"
    assert (
        airlane("solve", planner, folder, "--out", tmp_path, "--set", "max_spread_min=1").status
        == 0
    )
    for table in ("shadow_prices", "cancellations", "bound_history"):
        assert (tmp_path / f"{table}.parquet").exists()
    assert check_plan(folder, tmp_path)["valid"]


@pytest.mark.parametrize("order", [("highs", "scip"), ("scip", "highs")])
def test_highs_and_or_tools_work_in_one_process(order):
    code = {
        "highs": "import highspy; h = highspy.Highs(); h.silent(); "
        "h.maximize(h.addIntegral(0, 2.5)); print(h.getObjectiveValue())",
        "scip": "from ortools.linear_solver import pywraplp; "
        "s = pywraplp.Solver.CreateSolver('SCIP'); "
        "s.Maximize(s.IntVar(0, 2.5, '')); s.Solve(); print(s.Objective().Value())",
    }
    script = "\n".join(code[name] for name in order * 2)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["2.0"] * 4
