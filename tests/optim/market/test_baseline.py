import numpy as np
import pytest

from optim.builder import Flight, Limit, Link
from optim.market.airspace import build_airspace
from optim.market.baseline import proportional_allocation
from optim.problem import Kind
from tests.optim.market.cases import crowded, one_gate
from tests.support.problems import make_problem


def departures(problem):
    """Aircraft leaving, by airline and step."""
    baseline = proportional_allocation(build_airspace(problem))
    leaving = np.zeros((len(problem.airline_ids), baseline.paths.departure.max() + 1))
    at = (problem.flights.airline[baseline.flight], baseline.paths.departure)
    np.add.at(leaving, at, baseline.share)
    return leaving


def test_a_contested_limit_is_shared_in_proportion_to_the_schedule():
    assert departures(one_gate("AAAB", capacity=2)) == pytest.approx(
        np.array([[1.5, 1.5], [0.5, 0.5]])
    )


def test_room_that_a_blocked_airline_cannot_use_goes_to_the_others():
    links = [Link("XY", "X", "Y", 1), Link("XZ", "X", "Z", 1)]
    flights = [Flight(f"F{n}", "X", "YZ"[n // 4], 0, "AB"[n // 4]) for n in range(8)]
    limits = [Limit(Kind.DEPARTURE, "X", 4), Limit(Kind.LINK_ENTRY, "XY", 1)]
    assert departures(make_problem(links, flights, limits))[:, 0] == pytest.approx([1, 3])


def test_what_cannot_leave_within_the_longest_ground_delay_is_cancelled():
    problem = one_gate("ABCD", max_ground=1)
    assert proportional_allocation(build_airspace(problem)).cancelled(4) == pytest.approx([0.5] * 4)


@pytest.mark.parametrize("seed", range(10))
def test_the_baseline_keeps_the_limits_and_only_delays(seed):
    airspace = build_airspace(problem := crowded(seed))
    baseline = proportional_allocation(airspace)
    assert (baseline.load(airspace) <= airspace.grid.capacity + 1e-9).all()
    assert np.bincount(baseline.flight, baseline.share).max() <= 1 + 1e-12
    assert (baseline.paths.departure >= problem.flights.departure[baseline.flight]).all()
    flying = baseline.paths.arrival - baseline.paths.departure
    assert (flying == airspace.routing.fastest[baseline.flight]).all()
