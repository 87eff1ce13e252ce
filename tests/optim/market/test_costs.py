import numpy as np
import pytest

from optim.audit import audit
from optim.market.allocation import Allocation
from optim.market.params import AirlineCost
from tests.optim.market.cases import all_costs, crowded, leaving_at, one_gate, run


def test_eq_8_squares_the_shortfall_at_the_cost_of_each_step():
    dearer = (AirlineCost("A", 10.0, 3, 4),)
    costs = all_costs(one_gate("AAAB"), linear_weight=0, backlog_weight=1, airline_costs=dearer)
    # Due at step 2, A is short of 3, 2 and 1 aircraft in steps 2, 3 and 4.
    assert costs.by_airline(leaving_at(1, 2, 3, 2)) == pytest.approx([9 + 10 * 4 + 1, 1 + 1])


def test_a_cancelled_flight_stays_in_the_backlog_for_as_long_as_it_could_be_late():
    costs = all_costs(one_gate("A", max_ground=6, max_airborne=2), backlog_weight=1)
    assert costs.by_airline(leaving_at()) == pytest.approx([100 + 8])


@pytest.mark.parametrize("seed", range(6))
def test_without_a_backlog_the_cost_is_the_auditors(seed):
    plan = run(problem := crowded(seed)).plan
    audited = np.bincount(problem.flights.airline, audit(problem, plan).cost)
    own = all_costs(problem, backlog_weight=0).by_airline(Allocation.of_plan(plan))
    assert own == pytest.approx(audited)
