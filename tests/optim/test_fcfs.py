import numpy as np
import pytest

from optim.audit import audit, overloads
from optim.booking import row_buffer, trajectory_rows
from optim.builder import Flight, Limit, Link
from optim.capacity import build_grid, describe_rows
from optim.control import Control
from optim.cost import flight_costs
from optim.equity import gini
from optim.fcfs.params import Params
from optim.fcfs.solve import solve
from optim.problem import Kind
from optim.repair import repair
from optim.routing import build_routing, scheduled_plan
from tests.support.problems import make_problem, random_problem

ONE_AT_A_TIME = (
    [Link("AB", "A", "B", 2, "S"), Link("BA", "B", "A", 2)],
    [Limit(Kind.SECTOR, "S", 1)],
)


def queue(flights, **rules):
    links, limits = ONE_AT_A_TIME
    problem = make_problem(links, flights, limits, **rules)
    return problem, solve(problem, Params(), Control()).plan


def test_serves_in_order_of_schedule_whatever_the_weights():
    flights = [
        Flight("late", "A", "B", 1, weight=9),
        Flight("a", "A", "B", 0),
        Flight("b", "A", "B", 0),
    ]
    problem, plan = queue(flights, max_advance=3)
    assert audit(problem, plan).ground_delay_min.tolist() == [3, 0, 2]


def test_cancels_what_finds_no_slot_and_the_rest_of_its_rotation():
    flights = [Flight(name, "A", "B", 0) for name in "ab"] + [
        Flight("c", "B", "A", 9, previous="b")
    ]
    assert queue(flights, max_ground=1)[1].cancelled.tolist() == [False, True, True]


def test_waits_for_a_previous_flight_that_is_scheduled_later():
    flights = [
        Flight("back", "B", "A", 0, previous="out", turnaround=1),
        Flight("out", "A", "B", 1),
    ]
    assert queue(flights)[1].departure.tolist() == [4, 1]


def test_plans_a_day_without_flights():
    assert queue([])[1].cancelled.size == 0


def plan_load(problem, grid, plan):
    """The number of flights that a plan puts on each row."""
    flights = problem.flights
    load, rows = np.zeros_like(grid.capacity), row_buffer(grid)
    for flight in range(problem.n_flights):
        if trajectory := plan.trajectory(flight):
            ends = flights.origin[flight], flights.destination[flight]
            load[rows[: trajectory_rows(grid, *ends, *trajectory, rows)]] += 1
    return load


@pytest.mark.parametrize("seed", range(40))
def test_the_solvers_helpers_agree_with_the_auditor(seed):
    problem = random_problem(seed, n_flights=12)
    routing = build_routing(problem)
    grid, schedule = build_grid(problem, routing), scheduled_plan(problem, routing)
    excess = np.maximum(plan_load(problem, grid, schedule) - grid.capacity, 0).sum()
    assert excess == sum(each.excess for each in overloads(problem, schedule))

    repaired = repair(problem, routing, grid, schedule)
    assert (repaired.moved == (repaired.plan.departure != schedule.departure)).all()
    for plan in (repaired.plan, solve(problem, Params(), Control()).plan):
        verdict = audit(problem, plan)
        assert verdict.faults == []
        assert flight_costs(problem, routing, plan) == pytest.approx(verdict.cost)
    assert not repair(problem, routing, grid, repaired.plan).moved.any()


def test_a_row_is_assumed_unless_a_declared_limit_sets_it():
    limits = [Limit(Kind.SECTOR, "S", 2, 0, 4, assumed=True), Limit(Kind.SECTOR, "S", 1, 1, 2)]
    limits.append(Limit(Kind.SECTOR, "S", 3, 2, 3))
    problem = make_problem(ONE_AT_A_TIME[0], [Flight("a", "A", "B", 0)], limits)
    rows = describe_rows(problem, build_grid(problem, build_routing(problem)), np.arange(4))
    assert rows["capacity"].tolist() == [2, 1, 2, 2]
    assert rows["assumed"].tolist() == [True, False, True, True]


def test_gini_equals_the_mean_difference_over_all_pairs():
    values, weights = np.array([4.0, 0.0, 1.0, 9.0]), np.array([1, 3, 2, 2])
    each = np.repeat(values, weights)
    assert gini(values, weights) == pytest.approx(
        np.abs(each[:, None] - each).mean() / 2 / each.mean()
    )
    assert gini(values * 0, weights) == 0
