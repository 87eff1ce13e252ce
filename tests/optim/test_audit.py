from dataclasses import replace

import numpy as np
import pytest

from optim.audit import audit, overloads
from optim.builder import Flight, Limit, Link
from optim.plan import Plan, Trajectory
from optim.problem import Kind
from tests.support.problems import make_problem

LINKS = [
    Link("AB", "A", "B", 2, "west"),
    Link("BC", "B", "C", 1, "east"),
    Link("AC", "A", "C", 4, None, 300, 400),
    Link("BA", "B", "A", 1),
    Link("CA", "C", "A", 3),
]
AB, BC, AC, BA, CA = range(5)
OUT = Flight("out", "A", "C", 1, weight=2, level=200)


def plan_of(*flights):
    return Plan.from_trajectories(
        [each and Trajectory(np.array(each[0]), np.array(each[1])) for each in flights]
    )


def broken_rules(plan, flights=(OUT,), limits=(), **rules):
    problem = make_problem(LINKS, flights, limits, **{"max_advance": 1} | rules)
    return {fault.rule for fault in audit(problem, plan).faults}


ON_TIME = ([AB, BC], [1, 3, 4])


def test_prices_a_valid_plan_by_the_common_cost():
    flights = [
        OUT,
        OUT._replace(id="early"),
        OUT._replace(id="high", level=300),
        OUT._replace(id="x"),
    ]
    problem = make_problem(LINKS, flights, step_min=5.0, max_advance=1)
    verdict = audit(
        problem, plan_of(([AB, BC], [3, 6, 7]), ([AB, BC], [0, 2, 3]), ([AC], [1, 5]), None)
    )
    assert verdict.valid
    assert verdict.ground_delay_min.tolist() == [10, -5, 0, 0]
    assert verdict.airborne_delay_min.tolist() == [5, 0, 5, 0]
    assert verdict.cost.tolist() == [2 * (10 + 3 * 5), 2 * 5, 2 * 3 * 5, 2 * 100]


@pytest.mark.parametrize(
    ("rule", "flight"),
    [
        ("early", ([AB, BC], [-1, 1, 2])),
        ("late", ([AB, BC], [8, 10, 11])),
        ("airborne", ([AB, BC], [1, 6, 7])),
        ("origin", ([BC], [1, 4])),
        ("destination", ([AB], [1, 4])),
        ("speed", ([AB, BC], [1, 2, 4])),
        ("level", ([AC], [1, 5])),
    ],
)
def test_catches_a_flight_that_breaks_one_rule(rule, flight):
    assert broken_rules(plan_of(flight)) == {rule}


def test_the_bounds_on_delay_are_inclusive():
    assert not broken_rules(plan_of(([AB, BC], [7, 11, 12])))


def test_a_band_excludes_its_ceiling():
    assert broken_rules(plan_of(([AC], [1, 5])), [OUT._replace(level=400)]) == {"level"}


def test_catches_legs_that_do_not_join():
    anywhere = [OUT._replace(level=None)]
    assert broken_rules(plan_of(([AB, AC], [1, 3, 7])), anywhere, max_airborne=9) == {"place"}
    waiting = replace(plan_of(([AB, BC], [1, 4, 5])), leg_exit=np.array([3, 5]))
    assert broken_rules(waiting) == {"time"}


def test_catches_a_node_visited_twice():
    circling = plan_of(([AB, BA, AC], [1, 3, 4, 8]))
    assert broken_rules(circling, [OUT._replace(level=None)], max_airborne=9) == {"cycle"}


def test_catches_cancellation_that_disagrees_with_the_legs():
    assert broken_rules(replace(plan_of(ON_TIME), cancelled=np.array([True]))) == {"cancelled"}
    assert broken_rules(replace(plan_of(None), cancelled=np.array([False]))) == {"no_legs"}


@pytest.mark.parametrize(
    "plan",
    [
        plan_of(ON_TIME, ON_TIME),
        plan_of(([AB, 9], [1, 3, 4])),
        plan_of(([AB, BC], [1, 3.5, 4.5])),
        replace(plan_of(ON_TIME), leg_start=np.array([0, 1])),
    ],
)
def test_catches_a_malformed_plan(plan):
    assert broken_rules(plan) == {"shape"}


def test_catches_a_flight_that_leaves_before_its_aircraft_is_ready():
    flights = [OUT, Flight("back", "C", "A", 5, previous="out", turnaround=2)]
    assert not broken_rules(plan_of(ON_TIME, ([CA], [6, 9])), flights)
    assert broken_rules(plan_of(ON_TIME, ([CA], [5, 8])), flights) == {"turnaround"}
    assert broken_rules(plan_of(None, ([CA], [6, 9])), flights) == {"turnaround"}


PAIR = [OUT, OUT._replace(id="second")]


def shifted(steps):
    return plan_of(ON_TIME, ([AB, BC], [time + steps for time in ON_TIME[1]]))


@pytest.mark.parametrize(
    ("limit", "too_close", "far_enough"),
    [
        (Limit(Kind.SECTOR, "west", 1), 1, 2),
        (Limit(Kind.LINK_LOAD, "AB", 1), 1, 2),
        (Limit(Kind.LINK_ENTRY, "BC", 1), 0, 1),
        (Limit(Kind.DEPARTURE, "A", 1, window=4), 2, 3),
        (Limit(Kind.ARRIVAL, "C", 1, window=4), 3, 4),
    ],
)
def test_catches_each_kind_of_limit(limit, too_close, far_enough):
    assert broken_rules(shifted(too_close), PAIR, [limit]) == {limit.kind.label}
    assert not broken_rules(shifted(far_enough), PAIR, [limit])


def test_a_limit_covers_the_steps_from_its_start_up_to_its_end():
    def closed(first, last):
        return broken_rules(plan_of(ON_TIME), limits=[Limit(Kind.SECTOR, "east", 0, first, last)])

    assert closed(3, 4)
    assert not closed(0, 3)
    assert not closed(4, None)


def test_overlapping_limits_count_once_at_the_lowest():
    limits = [Limit(Kind.SECTOR, "east", 1), Limit(Kind.SECTOR, "east", 0, 3, 4)]
    found = overloads(make_problem(LINKS, PAIR, limits, max_advance=1), shifted(0))
    assert (found.step.tolist(), found.excess.tolist()) == ([3], [2])
