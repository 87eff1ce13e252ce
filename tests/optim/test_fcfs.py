import numpy as np
import pytest

from optim.audit import audit
from optim.builder import Flight, Limit, Link
from optim.control import Control
from optim.equity import gini
from optim.fcfs.params import Params
from optim.fcfs.solve import solve
from optim.problem import Kind
from tests.support.problems import make_problem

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


def test_gini_equals_the_mean_difference_over_all_pairs():
    values, weights = np.array([4.0, 0.0, 1.0, 9.0]), np.array([1, 3, 2, 2])
    each = np.repeat(values, weights)
    assert gini(values, weights) == pytest.approx(
        np.abs(each[:, None] - each).mean() / 2 / each.mean()
    )
    assert gini(values * 0, weights) == 0
