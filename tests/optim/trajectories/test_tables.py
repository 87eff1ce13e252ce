"""Shadow prices, reasons for cancelling and the history of the bound."""

from dataclasses import replace

import numpy as np
import pytest

from optim.builder import Flight, Limit, Link
from optim.problem import Kind
from tests.optim.trajectories.brute_force import solved
from tests.support.problems import make_problem, random_problem

pytestmark = pytest.mark.parametrize("planner", ["sectors", "columns"])

LINKS = [
    Link("AN", "A", "N", 1, "west"),
    Link("NB", "N", "B", 2, "storm"),
    Link("AS", "A", "S", 1, "west"),
    Link("SB", "S", "B", 3, "storm"),
    Link("BC", "B", "C", 2, "east"),
    Link("CB", "C", "B", 2, "east"),
]


def rows(solution, table, *names):
    return list(zip(*(solution.tables[table][name].tolist() for name in names), strict=True))


def reasons(planner, flights, limits, **rules):
    solution, _ = solved(planner, make_problem(LINKS, flights, limits, **rules))
    named = rows(
        solution, "cancellations", "flight_id", "cause", "previous_flight_id", "resource_id"
    )
    assert len(named) == solution.plan.cancelled.sum()
    return named


def test_a_closed_airport_is_named(planner):
    flights = [Flight("in", "A", "C", 0), Flight("out", "C", "B", 0), Flight("by", "A", "B", 0)]
    limits = [Limit(Kind.ARRIVAL, "C", 0), Limit(Kind.DEPARTURE, "C", 0)]
    limits.append(Limit(Kind.SECTOR, "west", 1))
    assert reasons(planner, flights, limits) == [
        ("in", "limit", None, "C"),
        ("out", "limit", None, "C"),
    ]


def test_a_storm_that_leaves_no_route_is_named_for_the_whole_rotation(planner):
    flights = [
        Flight("third", "C", "B", 9, previous="second"),
        Flight("second", "B", "C", 5, previous="first"),
        Flight("first", "A", "B", 0),
        Flight("after", "A", "B", 30),
    ]
    assert reasons(planner, flights, [Limit(Kind.SECTOR, "storm", 0, last=20)]) == [
        ("third", "previous_cancelled", "second", "storm"),
        ("second", "previous_cancelled", "first", "storm"),
        ("first", "limit", None, "storm"),
    ]


def test_a_full_limit_a_late_aircraft_and_a_cheap_cancellation_are_told_apart(planner):
    pair = [Flight("heavy", "B", "C", 0, weight=2), Flight("light", "B", "C", 0)]
    one_at_a_time = [Limit(Kind.SECTOR, "east", 1)]
    assert reasons(planner, pair, one_at_a_time, max_ground=1) == [("light", "limit", None, "east")]
    assert reasons(planner, pair, one_at_a_time, cancel_cost=1) == [("light", "cost", None, "east")]
    rotation = [pair[0], Flight("back", "C", "B", 2, previous="heavy", turnaround=7)]
    assert reasons(planner, rotation, []) == [("back", "previous_late", "heavy", None)]


def test_a_flight_cancelled_for_fairness_says_so(planner):
    flights = [Flight("F", "A", "B", 0, "one"), Flight("G", "B", "C", 0, "other")]
    no_waiting = [Limit(Kind.SECTOR, "storm", 0), Limit(Kind.DEPARTURE, "B", 0, first=1)]
    solution, _ = solved(planner, make_problem(LINKS, flights, no_waiting), max_spread_min=1.0)
    assert rows(solution, "cancellations", "cause") == [("limit",), ("fairness",)]


@pytest.mark.parametrize(("capacity", "saving"), [(0, 3), (1, 2), (2, 0)])
def test_a_shadow_price_is_what_one_more_unit_saves(planner, capacity, saving):
    flights = [Flight("F", "B", "C", 0, weight=3), Flight("G", "B", "C", 0, weight=2)]

    def with_capacity(units):
        limits = [Limit(Kind.DEPARTURE, "B", units, last=1)]
        return solved(planner, make_problem(LINKS, flights, limits))

    (solution, verdict), (_, wider) = with_capacity(capacity), with_capacity(capacity + 1)
    assert verdict.cost.sum() - wider.cost.sum() == saving
    table = rows(solution, "shadow_prices", "kind", "start", "load", "shadow_price")
    assert table == [("departure", 0, capacity, saving)]


@pytest.mark.parametrize("seed", range(6))
def test_more_capacity_never_takes_the_cost_below_what_the_prices_allow(planner, seed):
    problem = random_problem(seed, n_flights=9)
    solution, _ = solved(planner, problem, effort=0)
    wider = replace(problem, limits=replace(problem.limits, capacity=problem.limits.capacity + 1))
    most_saved = solution.tables["shadow_prices"]["shadow_price"].sum()
    unit = problem.rules.step_min  # the bound is rounded up to it
    assert solved("sectors", wider)[1].cost.sum() > solution.lower_bound - unit - most_saved


def test_the_history_closes_in_on_the_result(planner):
    solution, verdict = solved(planner, random_problem(3, n_flights=18), effort=20)
    history = solution.tables["bound_history"]
    bound, cost = (
        history[name][history["search"] == "plan"] for name in ("lower_bound", "best_cost")
    )
    assert (np.diff(bound) >= 0).all()
    assert (np.diff(cost) <= 0).all()
    assert (
        cost[0] == solution.details["first_departure_first_cost"] > cost[-1] == verdict.cost.sum()
    )
    assert bound[-1] == solution.details["objective_bound"]
