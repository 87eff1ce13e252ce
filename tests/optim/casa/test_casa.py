from collections import Counter

import numpy as np
import pytest

from optim.audit import audit
from optim.builder import Flight, Limit, Link, Option
from optim.casa.params import Params
from optim.casa.solve import solve
from optim.control import Control
from optim.problem import Kind
from optim.routing import reference_plan
from tests.support.counting import capacities, loads, windows_of
from tests.support.listed import make_listed, random_listed
from tests.support.problems import make_problem, random_problem


def allocate(passages, limits, exempt=(), stay=1, **params):
    """`passages` gives each flight its departure and its time over each sector."""
    flights = [
        Flight(name, "A", "B", departure, exempt=name in exempt)
        for name, (departure, _) in passages.items()
    ]
    options = [
        Option(name, "o", 60, [(s, t - departure, t - departure + stay) for s, t in over.items()])
        for name, (departure, over) in passages.items()
    ]
    problem = make_listed(flights, options, limits, max_ground=60)
    solution = solve(problem, Params(**params), Control())
    verdict = audit(problem, solution.plan)
    assert verdict.valid
    return dict(zip(passages, verdict.ground_delay_min.tolist(), strict=True)), solution


def one_entry(sector, every, **fields):
    return Limit(Kind.SECTOR_ENTRY, sector, 1, window=every, **{"stride": 1} | fields)


# Twelve an hour from minute 30 gives slots at 30, 35, 40 and 45. They leave in the reverse order.
WORKED = {
    "d": (0, {"S": 33}),
    "c": (5, {"S": 32}),
    "b": (10, {"S": 31}),
    "a": (15, {"S": 30}),
    "later": (20, {"S": 55}),
}


@pytest.mark.parametrize("improve_slots", [True, False])
def test_slots_go_in_order_of_time_over_whatever_the_order_of_departure(improve_slots):
    delays, solution = allocate(WORKED, [one_entry("S", 5)], improve_slots=improve_slots)
    assert delays == {"a": 0, "b": 4, "c": 8, "d": 12, "later": 0}
    shown = "resource_id", "start", "end", "rate_per_hour", "flights_delayed", "delay_min"
    regulation = [solution.tables["regulations"][name].item() for name in shown]
    assert regulation == ["S", 30, 46, 12, 3, 24]


def test_the_network_form_gives_the_same_slots():
    links = [Link(f"{n}X", n, "X", over["S"] - left) for n, (left, over) in WORKED.items()]
    flights = [Flight(name, name, "Y", left) for name, (left, _) in WORKED.items()]
    limit = Limit(Kind.LINK_ENTRY, "XY", 1, window=5)
    problem = make_problem([*links, Link("XY", "X", "Y", 1)], flights, [limit], max_ground=60)
    plan = solve(problem, Params(), Control()).plan
    assert audit(problem, plan).ground_delay_min.tolist() == [12, 8, 4, 0, 0]


def test_an_exempt_flight_keeps_its_time_and_uses_a_slot():
    passages = {"a": (0, {"S": 30}), "b": (0, {"S": 31}), "rescue": (0, {"S": 35})}
    delays, solution = allocate(passages, [one_entry("S", 5)], exempt=["rescue"])
    assert delays == {"a": 0, "b": 9, "rescue": 0}
    assert solution.causes["cause_kind"].tolist() == [None, "regulation", None]


def test_a_flight_in_two_regulations_takes_the_delay_of_the_most_penalising():
    passages = {
        "first in S": (0, {"S": 10}),
        "first in T": (0, {"T": 20}),
        "both": (0, {"S": 11, "T": 21}),
        "only S": (0, {"S": 12}),
    }
    delays, solution = allocate(passages, [one_entry("S", 5), one_entry("T", 10)])
    # T asks for 9 minutes and S for 4. Forced into S at 20, it leaves the slot at 15 free.
    assert list(delays.values()) == [0, 0, 9, 3]
    assert solution.causes["cause_resource_id"].tolist() == [None, None, "T", "S"]
    regulations = solution.tables["regulations"]
    charged = zip(regulations["resource_id"], regulations["delay_min"], strict=True)
    assert dict(charged) == {"S": 3, "T": 9}


def test_an_occupancy_limit_gets_a_rate_and_no_more_delay_than_it_needs():
    passages = {name: (0, {"S": 10 + n}) for n, name in enumerate("abcd")}
    delays, solution = allocate(passages, [Limit(Kind.SECTOR, "S", 2)], stay=10)
    assert delays == {"a": 0, "b": 0, "c": 8, "d": 8}
    # Two at a time, for ten minutes each, is about twelve an hour.
    assert 12 <= solution.tables["regulations"]["rate_per_hour"].item() <= 15


def test_a_users_regulation_spaces_flights_at_its_own_rate():
    given = Limit(Kind.SECTOR_ENTRY, "S", 4, 20, 40, window=20, regulation="MINE")
    passages = {name: (0, {"S": 20 + n}) for n, name in enumerate("abc")}
    delays, solution = allocate(passages, [given])
    assert delays == {"a": 0, "b": 4, "c": 8}
    assert solution.tables["regulations"]["regulation_id"].tolist() == ["MINE"]
    assert solution.tables["regulations"]["rate_per_hour"].item() == 12


@pytest.mark.parametrize("make", [random_listed, random_problem])
def test_no_flight_waits_while_there_is_room_and_no_regulation_is_idle(make):
    checked = 0
    for seed in range(30):
        problem = make(seed, n_flights=12)
        solution, schedule = solve(problem, Params(), Control()), reference_plan(problem)
        plan, flights, capacity = solution.plan, problem.flights, capacities(problem)
        verdict, load = audit(problem, plan), loads(problem, plan)
        assert verdict.valid
        assert not verdict.airborne_delay_min.any()
        assert (verdict.ground_delay_min >= 0).all()
        if regulations := solution.tables["regulations"]:
            assert (regulations["flights_delayed"] + regulations["flights_cancelled"] > 0).all()
        for flight in np.flatnonzero(~plan.cancelled & (flights.previous == -1)):
            others = load - Counter(windows_of(problem, plan, flight))
            for delay in range(plan.departure[flight] - flights.departure[flight]):
                wanted = windows_of(problem, schedule, flight, delay)
                assert any(others[each] >= capacity(each) for each in wanted)
                checked += 1
    assert checked > 100


def test_a_day_without_flights_or_limits_has_no_regulation():
    assert allocate({}, [])[1].details["regulations"] == 0
    assert allocate(WORKED, [])[1].details["regulations"] == 0
