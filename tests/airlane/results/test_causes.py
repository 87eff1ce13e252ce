from collections import Counter

import numpy as np
import polars as pl
import pytest

from airlane.results.causes import Restraints
from airlane.results.plan_tables import plan_tables
from airlane.results.planning import audited, run_planner
from airlane.results.unplanned import Unplanned
from optim.builder import Flight, Limit, Option
from optim.core.build import build_choices
from optim.core.rounding import greedy_plan
from optim.fcfs.params import Params
from optim.plan import ListedPlan, Solution
from optim.problem import Kind
from optim.registry import params_type
from optim.routing import reference_plan
from tests.support.counting import capacities, loaded, loads, windows_of
from tests.support.listed import make_listed, random_listed
from tests.support.problems import random_problem

FORMS = pytest.mark.parametrize("make", [random_listed, random_problem])


def tables_of(problem, plan, restraints=None):
    solution = Solution(plan)
    verdict, unplanned = audited("test", problem, solution), Unplanned(loaded(problem))
    tables, _ = plan_tables(unplanned, solution, verdict, restraints or Restraints())
    return {table.name: rows for table, rows in tables.items()}


def holds_by_limit(problem, plan, flight):
    """For each limit that the flight's reference would break on time: the steps that it waits."""
    others = loads(problem, plan) - Counter(windows_of(problem, plan, flight))
    capacity, schedule, holds = capacities(problem), reference_plan(problem), Counter()
    for delay in range(problem.rules.max_ground + 1):
        wanted = windows_of(problem, schedule, flight, delay)
        for kind, place in {each[:2] for each in wanted if others[each] >= capacity(each)}:
            name = Kind(kind).label, problem.resource_id(kind, place)
            holds[name] += holds[name] == delay
    return +holds


@FORMS
def test_a_cause_is_the_broken_limit_that_would_hold_the_reference_longest(make):
    seen = Counter()
    for seed in range(25):
        problem = make(seed, n_flights=9)
        choices, schedule = build_choices(problem), reference_plan(problem)
        plan = choices.plan(greedy_plan(choices).booked)
        for flight, row in enumerate(tables_of(problem, plan)["plan_flights"].rows(named=True)):
            same = windows_of(problem, plan, flight) == windows_of(problem, schedule, flight)
            seen[row["cause_kind"]] += 1
            if row["cause_kind"] is None:
                assert same
                assert row["cost"] == 0
            elif holds := holds_by_limit(problem, plan, flight):
                assert holds[row["cause_kind"], row["cause_resource_id"]] == max(holds.values())
            else:
                assert row["cause_kind"] in ("rotation", "none")
    assert {"sector", "link_entry", "departure", "arrival", "rotation"} <= set(seen)


@FORMS
@pytest.mark.parametrize("method", ["fcfs", "casa"])
def test_delay_by_cause_adds_up_to_the_plan(make, method):
    for seed in range(8):
        result = run_planner(method, loaded(make(seed, n_flights=12)), params_type(method)())
        tables = {table.name: rows for table, rows in result.tables.items()}
        causes, moved = tables["delay_causes"], result.audit.cost > 0
        assert causes["ground_delay_min"].sum() == np.abs(result.audit.ground_delay_min).sum()
        assert causes["cost"].sum() == pytest.approx(result.audit.cost.sum())
        assert causes["flights"].sum() == moved.sum() > 0
        assert "none" not in causes["cause_kind"]


def test_a_move_that_no_limit_explains_is_put_down_to_fairness_or_to_nothing():
    problem = make_listed([Flight("F", "A", "B", 0)], [Option("F", "o", 2)])
    late = ListedPlan(*np.array([[0], [3], [5]]))
    for fairness, cause in ((False, "none"), (True, "fairness")):
        flights = tables_of(problem, late, Restraints(fairness))["plan_flights"]
        assert flights["cause_kind"].to_list() == [cause]


@FORMS
def test_hotspots_hold_every_overload_and_name_its_flights(make):
    for seed in range(15):
        scenario = loaded(problem := make(seed, n_flights=9))
        tables = {
            t.name: rows for t, rows in run_planner("fcfs", scenario, Params()).tables.items()
        }
        schedule, capacity = reference_plan(problem), capacities(problem)
        load, overloads, involved = loads(problem, schedule), Counter(), set()
        for window in (each for each in load if load[each] > capacity(each)):
            kind, resource, width, begin = window
            start, end = scenario.times(np.array([begin, begin + width]))
            (spot,) = tables["hotspots"].filter(
                (pl.col("start") <= start) & (pl.col("end") >= end),
                kind=Kind(kind).label,
                resource_id=problem.resource_id(kind, resource),
                window_min=width * problem.rules.step_min,
            )["hotspot_id"]
            overloads[spot] += load[window] - capacity(window)
            involved |= {
                (spot, name)
                for flight, name in enumerate(problem.flights.ids)
                if window in windows_of(problem, schedule, flight)
            }
        assert dict(tables["hotspots"].select("hotspot_id", "overload").rows()) == overloads
        assert set(tables["hotspot_flights"].select("hotspot_id", "flight_id").rows()) == involved


def test_a_hotspot_gives_its_period_and_its_peak():
    flights = [Flight(f"F{n}", "A", "B", time) for n, time in enumerate((0, 1, 2, 20))]
    options = [Option(each.id, "o", 4, [("S", 0, 4)]) for each in flights]
    problem = make_listed(flights, options, [Limit(Kind.SECTOR, "S", 1)], max_ground=9)
    tables = {
        t.name: rows for t, rows in run_planner("fcfs", loaded(problem), Params()).tables.items()
    }
    (spot,) = tables["hotspots"].rows(named=True)
    assert (spot["start"].minute, spot["end"].minute) == (1, 5)
    assert [spot[name] for name in ("demand", "capacity", "overload", "flights")] == [3, 1, 6, 3]
