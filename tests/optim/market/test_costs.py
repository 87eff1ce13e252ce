import numpy as np
import pytest

from optim.audit import audit
from optim.core.mixture import Shares
from optim.core.rounding import greedy_plan
from optim.market.params import AirlineCost
from tests.optim.market.cases import FORMS, UNEQUAL, all_costs, leaving_at, one_gate, whole


def test_eq_8_squares_the_shortfall_at_the_cost_of_each_step():
    dearer = (AirlineCost("A", 10.0, 3, 4),)
    costs = all_costs(one_gate("AAAB"), linear_weight=0, backlog_weight=1, airline_costs=dearer)
    # Due at step 2, A is short of 3, 2 and 1 aircraft in steps 2, 3 and 4.
    assert costs.by_airline(leaving_at(costs, 1, 2, 3, 2)) == pytest.approx([9 + 10 * 4 + 1, 1 + 1])


def test_a_cancelled_flight_stays_in_the_backlog_for_as_long_as_it_could_be_late():
    costs = all_costs(one_gate("A", max_ground=6, max_airborne=2), backlog_weight=1)
    assert costs.by_airline(whole(costs.choices.cancelling(costs.flights))) == pytest.approx(
        [100 + 8]
    )


@FORMS
def test_without_a_backlog_the_cost_is_the_auditors(draw):
    for seed in range(10):
        costs = all_costs(problem := draw(seed), backlog_weight=0)
        plan = greedy_plan(costs.choices).booked
        audited = audit(problem, costs.choices.plan(plan)).cost
        by_airline = np.bincount(problem.flights.airline, audited)
        assert costs.by_airline(whole(plan)) == pytest.approx(by_airline)


@FORMS
def test_the_linear_costs_predict_what_moving_one_flight_changes(draw):
    for seed in range(10):
        costs = all_costs(draw(seed), backlog_weight=1, airline_costs=UNEQUAL)
        choices, before = costs.choices, greedy_plan(costs.choices).booked
        flight = np.argmax(choices.cost(before))
        after = before.take(choices.all_flights)
        after.option[flight], after.slot[flight] = choices.schedule.take(flight)
        total = costs.by_airline(whole(before)).sum()
        tangent = costs.marginal(costs.shortfall(whole(before)))
        for linear, share in ((costs.given_others(before), 1.0), (tangent, 1e-6)):
            view = choices.with_costs(linear)
            shares = np.repeat([1 - share, share], len(before.slot))
            moved = costs.by_airline(Shares(before.joined(before, after), shares)).sum()
            predicted = (view.cost(after) - view.cost(before)).sum()
            assert (moved - total) / share == pytest.approx(predicted, rel=1e-4, abs=1e-4)
