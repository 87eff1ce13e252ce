"""Every planner keeps a kind of limit that only the rows and the audit know."""

from dataclasses import replace

import pytest

from optim.audit import audit
from optim.builder import Flight, Limit, Option
from optim.control import Control
from optim.problem import Kind
from optim.registry import PLANNERS, params_type, solver
from tests.support.listed import make_listed


def two_crossings(kind):
    """One flight is inside at steps 0 and 1, the other from step 3; five steps may hold one."""
    flights = [Flight("first", "A", "B", 0), Flight("second", "A", "B", 3)]
    options = [Option(each.id, "flown", 2, [("S", 0, 2)]) for each in flights]
    limit = Limit(kind, "S", 1, window=5, stride=1)
    return make_listed(flights, options, [limit], max_ground=20)


def planned(planner, problem):
    return solver(planner)(problem, params_type(planner)(), Control()).plan


@pytest.mark.parametrize("planner", PLANNERS)
def test_presence_holds_a_flight_until_the_other_has_been_gone_for_a_window(planner):
    problem = two_crossings(Kind.SECTOR_PRESENT)
    verdict = audit(problem, planned(planner, problem))
    assert verdict.faults == []
    assert verdict.ground_delay_min.tolist() == [0, 3]


def test_the_audit_tells_presence_from_entries():
    entries, presence = two_crossings(Kind.SECTOR_ENTRY), two_crossings(Kind.SECTOR_PRESENT)
    plan = planned("fcfs", entries)
    assert plan.departure.tolist() == [0, 5]
    assert audit(entries, plan).valid
    assert not audit(replace(entries, limits=presence.limits), plan).valid
