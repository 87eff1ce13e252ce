from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchmarks.common import scenario
from optim.audit import audit, overloads
from optim.builder import Flight, Limit, Link, Option, Sector
from optim.control import Control
from optim.plan import Plan, Trajectory
from optim.problem import Kind
from optim.setting import ParameterError
from optim.smoothing.params import Params, SectorGroup
from optim.smoothing.solve import solve
from tests.optim.smoothing import plain
from tests.support.listed import listed_optimum, make_listed, random_listed
from tests.support.problems import make_problem, random_problem

QUICK = Params(population=12, generations=15, repair_sweeps=20)
LINKS = [Link("near", "A", "B", 2, "N"), Link("far", "A", "B", 3, "F")]


def crowd(size, limits=(), **rules):
    return make_problem(LINKS, [Flight(f"F{n}", "A", "B", 0) for n in range(size)], limits, **rules)


def flown(problem, link, departure):
    return Trajectory(np.array([link]), departure + np.array([0, problem.links.steps[link]]))


@pytest.fixture(scope="module")
def enumerated():
    """A case of 4,096 choices, with its true front and the least cost of a valid plan."""
    flights = [Flight(f"F{n}", "A", "B", step) for n, step in enumerate((0, 0, 1))]
    flights.append(Flight("next", "A", "B", 2, previous="F0"))
    limits = [Limit(Kind.SECTOR, "N", 1), Limit(Kind.SECTOR, "N", 0, 4, 5)]
    limits.append(Limit(Kind.SECTOR, "F", 1))
    problem = make_problem(LINKS, flights, limits, max_ground=3, airborne_factor=1.5)
    params, points, costs = Params(window_min=3), [], []
    for choice in product(product(range(2), range(4)), repeat=4):
        slots = zip(choice, problem.flights.departure, strict=True)
        plan = Plan.from_trajectories([flown(problem, link, at + by) for (link, by), at in slots])
        if plan.departure[3] >= plan.arrival[0]:
            congestion = plain.congestion(problem, params, plan, 10)
            points.append((round(plain.delay_squared(problem, plan), 8), round(congestion, 8)))
            if (verdict := audit(problem, plan)).valid:
                costs.append(verdict.cost.sum())
    front = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return problem, params, front, min(costs)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_true_front_and_the_cheapest_valid_plan(enumerated, seed):
    problem, params, true_front, least_cost = enumerated
    solution = solve(problem, params, Control(seed))
    table = solution.tables["pareto_front"]
    found = np.column_stack((table["delay_squared"], table["congestion"]))[~table["dominated"]]
    assert len(true_front) >= 6
    assert found == pytest.approx(np.array(true_front), abs=1e-7)
    assert audit(problem, solution.plan).cost.sum() == least_cost


def published_plan(problem, tables, plan_id):
    """A plan of the front, rebuilt as a user would from its slots and routes."""
    slots, routes = tables["smoothing_slots"], tables["smoothing_routes"]
    trajectories, link_ids = [], problem.links.ids.tolist()
    for name, departure in zip(problem.flights.ids, problem.flights.departure, strict=True):
        row = (slots["plan_id"] == plan_id) & (slots["flight_id"] == name)
        legs = (routes["flight_id"] == name) & (routes["route"] == slots["route"][row].sum())
        links = np.array([link_ids.index(each) for each in routes["link_id"][legs]], np.int64)
        shift = round(slots["ground_delay_min"][row].sum() / problem.rules.step_min)
        times = departure + shift + np.cumsum([0, *problem.links.steps[links]])
        trajectories.append(None if slots["cancelled"][row].any() else Trajectory(links, times))
    return Plan.from_trajectories(trajectories)


@pytest.mark.parametrize("seed", range(30))
def test_the_plan_is_valid_and_the_tables_tell_the_truth(seed):
    problem = random_problem(seed, n_flights=(6, 11, 24)[seed % 3])
    params = replace(QUICK, front_plans=6, seeded_start=seed % 4 > 0, guided_operators=seed % 5 > 0)
    solution = solve(problem, params, Control(seed))
    assert audit(problem, solution.plan).valid
    front = solution.tables["pareto_front"]
    assert front["recommended"].sum() == 1 and len(front["plan_id"]) <= 7
    assert (np.diff(front["congestion_ratio"][~front["dominated"]]) > 0).all()
    assert (np.diff(front["delay_squared"][~front["dominated"]]) > 0).all()
    for plan_id in front["plan_id"]:
        plan = published_plan(problem, solution.tables, plan_id)
        verdict = audit(problem, plan)
        assert not plain.faults_beyond_overload(problem, plan)
        assert front["cost"][plan_id] == pytest.approx(verdict.cost.sum())
        assert front["overload"][plan_id] == overloads(problem, plan).excess.sum()
        if front["recommended"][plan_id]:
            assert plan.leg_entry.tolist() == solution.plan.leg_entry.tolist()
            assert plan.leg_link.tolist() == solution.plan.leg_link.tolist()
    assert (np.diff(solution.tables["smoothing_convergence"]["hypervolume"]) >= -1e-12).all()


def test_listed_plans_are_valid_and_near_the_optimum_of_the_whole_integer_program():
    optimal = 0
    for seed in range(30):
        problem = random_listed(seed, n_flights=(7, 14)[seed % 2])
        solution = solve(problem, Params(generations=30), Control(seed))
        verdict, optimum = audit(problem, solution.plan), listed_optimum(problem)
        assert verdict.valid, seed
        cost, front = verdict.cost.sum(), solution.tables["pareto_front"]
        assert optimum - 1e-6 <= cost <= solution.details["cost_before_improvement"], seed
        assert cost <= 1.3 * optimum + 1e-6, seed
        assert front["cost"][front["recommended"]] == pytest.approx([cost])
        assert (front["cost"][front["overload"] == 0] >= optimum - 1e-6).all(), seed
        optimal += cost <= optimum + 1e-6
    assert optimal >= 24


def two_levels(size, limits):
    flights = [Flight(f"F{n}", "A", "B", 0) for n in range(size)]
    options = [Option(each.id, "filed", 4, [("high", 0, 4)]) for each in flights]
    options += [Option(each.id, "capped", 4, [("low", 0, 4)], 2.5, "level") for each in flights]
    return make_listed(flights, options, limits, [Sector("both", None, ("high", "low"))])


def test_a_level_cap_counts_as_delay_and_is_named_in_the_slots():
    solution = solve(two_levels(2, [Limit(Kind.SECTOR, "high", 1)]), Params(), Control())
    front, slots = solution.tables["pareto_front"], solution.tables["smoothing_slots"]
    assert front["delay_squared"].tolist() == [0, 1, 4, 2.5**2]
    assert front["overload"].tolist() == [4, 3, 2, 0]
    assert slots["option_id"].tolist() == ["filed", "filed", "capped"]


def test_a_group_of_listed_sectors_is_kept_and_may_not_name_a_volume():
    problem = two_levels(2, [Limit(Kind.SECTOR, "high", 1)])
    params = replace(QUICK, groups=(SectorGroup("night", ("high", "low"), 1),))
    assert sorted(solve(problem, params, Control()).plan.departure) == [0, 4]
    with pytest.raises(ParameterError, match="'both' is a volume"):
        solve(problem, Params(groups=(SectorGroup("night", ("both",), 1),)), Control())


def test_a_seed_gives_the_same_tables_at_any_number_of_threads():
    problem = scenario("sectors-300").problem
    one, *others = (solve(problem, QUICK, Control(7, threads=n)).tables for n in (1, 2, 5, 64))
    for other in others:
        np.testing.assert_equal(other, one)
    reseeded = solve(problem, QUICK, Control(8)).tables["pareto_front"]
    assert reseeded["congestion"].tolist() != one["pareto_front"]["congestion"].tolist()


@pytest.mark.parametrize(("name", "optimum"), [("airways-500", 5905), ("market-384", 6476)])
def test_limits_on_links_give_a_plan_near_the_proven_optimum(name, optimum):
    problem = scenario(name).problem
    verdict = audit(problem, solve(problem, Params(generations=10), Control()).plan)
    assert verdict.valid and optimum <= verdict.cost.sum() <= 1.25 * optimum


def test_the_front_keeps_the_unchanged_plan_beside_a_free_change_of_route():
    links = [Link("near", "A", "B", 2, "N"), Link("twin", "A", "B", 2, "T")]
    flights = [Flight(name, "A", "B", 0) for name in "FG"]
    problem = make_problem(links, flights, [Limit(Kind.SECTOR, "N", 1)])
    solution = solve(problem, replace(QUICK, window_min=0, coordination_weight=0), Control())
    front = solution.tables["pareto_front"]
    assert front["congestion_ratio"].tolist() == [1, 1000]
    assert front["delay_squared"].tolist() == [0, 1e-6]
    assert front["recommended"].tolist() == [False, True]


def test_a_peak_that_smoothing_hides_is_repaired_and_counted():
    problem = crowd(3, [Limit(Kind.SECTOR, "N", 2)])
    solution = solve(problem, replace(QUICK, window_min=20, front_plans=2), Control())
    assert solution.details["stopped_by"] == "uncongested"
    assert solution.details["repaired_flights"] == 1
    front = solution.tables["pareto_front"]
    assert front["congestion_ratio"].tolist() == [1, 1]
    assert front["overload"].tolist() == [2, 0]
    assert front["dominated"].tolist() == front["recommended"].tolist() == [False, True]


def test_the_recommended_plan_keeps_within_a_group():
    groups = (SectorGroup("night", ("N", "F"), 1, end_min=4),)
    solution = solve(crowd(4), replace(QUICK, groups=groups), Control())
    assert sorted(solution.plan.departure) == [0, 2, 4, 4]
    load = solution.tables["smoothing_load"]
    assert set(zip(load["kind"], load["resource_id"], strict=True)) == {("group", "night")}
    assert load["load_before"].tolist() == [4, 4, 0, 0]
    assert load["load_after"].tolist() == [1, 1, 1, 1]
    assert load["workload_before"][0] == pytest.approx(2 * (4 + 1 + 0.12) / 5)
    assert load["congestion_before"][0] == pytest.approx(load["workload_before"][0] - 1)


@pytest.mark.parametrize(
    ("second", "key", "cause"),
    [
        (SectorGroup("b", ("X",), 1), "sectors", "no sector 'X'"),
        (SectorGroup("b", (), 1), "sectors", "at least one"),
        (SectorGroup("b", ("F", "F"), 1), "sectors", "twice"),
        (SectorGroup("b", ("F", "N"), 1, 4), "sectors", "'N' is in 'a'"),
        (SectorGroup("a", ("F",), 1), "name", "another group"),
        (SectorGroup("b", ("F",), 1, 3, 3), "end_min", "after start_min"),
    ],
)
def test_a_bad_group_is_refused(second, key, cause):
    with pytest.raises(ParameterError, match=cause) as caught:
        solve(crowd(1), Params(groups=(SectorGroup("a", ("N",), 1, 0, 5), second)), Control())
    assert caught.value.key == f"groups[1].{key}"


def test_the_search_stops_when_the_front_stalls():
    problem = crowd(3, [Limit(Kind.SECTOR, "N", 1)])
    details = solve(problem, Params(stall_generations=5), Control()).details
    assert details["stopped_by"] == "stalled" and 5 <= details["generations"] < 100
    details = solve(problem, replace(QUICK, stall_generations=0), Control()).details
    assert (details["stopped_by"], details["evaluations"]) == ("generations", 12 * 16)


def test_no_time_still_gives_a_valid_plan():
    problem = random_problem(3, n_flights=24)
    solution = solve(problem, Params(), Control(time_limit_s=0))
    assert solution.status == "time_limit" and solution.details["generations"] == 0
    assert audit(problem, solution.plan).valid


@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (crowd(0), 0),
        (crowd(0, [Limit(Kind.SECTOR, "N", 1)]), 0),
        (crowd(3), 0),
        (crowd(2, [Limit(Kind.SECTOR, "N", 10**9)]), 0),
        (crowd(2, [Limit(Kind.DEPARTURE, "A", 0)]), 200),
        (crowd(2, [Limit(Kind.SECTOR, "N", 1)], max_ground=0, max_airborne=0), 100),
        (crowd(2, [Limit(Kind.SECTOR, "N", 1)], cancel_cost=1.0), 1),
    ],
)
def test_edge_cases(problem, cost):
    verdict = audit(problem, solve(problem, QUICK, Control()).plan)
    assert verdict.valid and verdict.cost.sum() == cost


def test_a_flight_of_no_weight_takes_the_delay_but_no_more_than_is_needed():
    flights = [Flight("free", "A", "B", 0, weight=0.0), Flight("dear", "A", "B", 0)]
    problem = make_problem(LINKS, flights, [Limit(Kind.SECTOR, "N", 1)])
    assert solve(problem, QUICK, Control()).plan.departure.tolist() == [2, 0]
