import pytest

from benchmarks.common import scenario
from optim.builder import Flight, Limit, Link
from optim.problem import Kind
from tests.optim.trajectories.brute_force import solved
from tests.support.problems import make_problem


@pytest.mark.parametrize(
    ("limit", "delays"),
    [(Limit(Kind.LINK_ENTRY, "airway", 1), [0, 1]), (Limit(Kind.SECTOR, "one", 1), [0, 2])],
)
def test_in_section_4_4_2_an_entrance_limit_lets_the_second_flight_leave_sooner(limit, delays):
    flights = [Flight(name, "origin", "destination", 1) for name in ("f1", "f2")]
    problem = make_problem([Link("airway", "origin", "destination", 2, "one")], flights, [limit])
    assert sorted(solved("columns", problem)[1].ground_delay_min) == delays


def test_the_start_serves_the_first_departure_first_and_may_reroute():
    links = [Link("fast", "A", "B", 2), Link("slow", "A", "B", 3)]
    flights = [Flight("light", "A", "B", 0), Flight("heavy", "A", "B", 1, weight=10)]
    limits = [Limit(Kind.LINK_ENTRY, "fast", 1, window=6)]
    solution, verdict = solved("columns", make_problem(links, flights, limits))
    assert solution.details["first_departure_first_cost"] == 10 * 3
    assert verdict.cost.tolist() == [3, 0]


@pytest.mark.parametrize(("price", "link", "fuel_kg"), [(0.01, "low", 900), (0.02, "high", 700)])
def test_dear_fuel_buys_a_slower_airway(price, link, fuel_kg):
    links = [Link("low", "A", "B", 2, fuel_kg=900.0), Link("high", "A", "B", 3, fuel_kg=700.0)]
    problem = make_problem(links, [Flight("F", "A", "B", 0)])
    solution, _ = solved("columns", problem, fuel_cost_per_kg=price)
    assert problem.links.ids[solution.plan.leg_link].tolist() == [link]
    assert (solution.details["fuel_kg"], solution.lower_bound) == (fuel_kg, 0)


def test_the_restricted_master_improves_on_rounding():
    problem = scenario("firs-1200").problem
    solution, verdict = solved("columns", problem, finish="restricted_master", gap=0.01, effort=5)
    history = solution.tables["bound_history"]
    rounded = history["best_cost"][history["stage"] == "rounding"][0]
    assert 1890 <= verdict.cost.sum() < rounded
