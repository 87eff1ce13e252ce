import numpy as np
import pytest

from optim.builder import Flight, Limit, Link
from optim.core.build import build_choices
from optim.market.baseline import proportional_allocation
from optim.problem import Kind
from tests.optim.market.cases import FORMS, one_gate
from tests.support.problems import make_problem


def departures(problem):
    """Aircraft leaving, by airline and step."""
    picks, share = proportional_allocation(choices := build_choices(problem))
    step = choices.departure(picks)
    leaving = np.zeros((len(problem.airline_ids), step.max() + 1))
    np.add.at(leaving, (problem.flights.airline[choices.flight(picks)], step), share)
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
    picks, share = proportional_allocation(choices := build_choices(one_gate("ABCD", max_ground=1)))
    assert share[choices.cancelled(picks)] == pytest.approx([0.5] * 4)


def test_a_flight_leaves_only_as_far_as_its_aircraft_has_come():
    links = [Link("XY", "X", "Y", 2), Link("YX", "Y", "X", 2)]
    flights = [Flight("a", "X", "Y", 0, "A"), Flight("b", "X", "Y", 0, "B")]
    flights.append(Flight("back", "Y", "X", 3, "A", previous="a", turnaround=1))
    problem = make_problem(links, flights, [Limit(Kind.LINK_ENTRY, "XY", 1)])
    assert departures(problem)[0] == pytest.approx([0.5, 0.5, 0, 0.5, 0.5])


@FORMS
def test_the_baseline_keeps_every_row_and_only_delays(draw):
    for seed in range(30):
        picks, share = proportional_allocation(choices := build_choices(draw(seed)))
        assert (choices.load(picks, share) <= choices.rows.capacity + 1e-7).all()
        assert np.bincount(choices.flight(picks), share) == pytest.approx(1)
        assert (picks.slot >= choices.on_time).all()
        assert np.isin(picks.option[~choices.cancelled(picks)], choices.schedule.option).all()
