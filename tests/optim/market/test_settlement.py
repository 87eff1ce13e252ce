import numpy as np
import pytest

from optim.market.baseline import proportional_allocation
from optim.market.params import AirlineCost
from optim.market.settlement import settle
from optim.problem import OPEN
from tests.optim.market.cases import (
    UNEQUAL,
    all_costs,
    crowded,
    leaving_at,
    market_384,
    one_gate,
    run,
)

DEAR_A = (AirlineCost("A", 5.0, -OPEN, OPEN),)


def assert_acceptable(baseline_cost, delay_cost, payment, slack=1e-9):
    assert (delay_cost + payment <= baseline_cost + slack).all()
    assert payment.sum() >= -slack


def test_on_market_384_eq_13_alone_leaves_no_airline_worse_off():
    table = market_384().tables["airline_settlement"]
    assert not table["rebate"].any() and not table["levy"].any()
    assert_acceptable(table["baseline_cost"], table["delay_cost"], table["payment"], 0)
    assert_acceptable(table["baseline_cost"], table["plan_delay_cost"], table["plan_payment"])


@pytest.mark.parametrize("seed", range(10))
def test_at_market_prices_eq_13_is_acceptable_without_a_rebate(seed):
    flights = (problem := crowded(seed)).flights
    # Nobody pays for a rotation, so eq. 14 needs each aircraft to stay with one airline.
    for flight in np.flatnonzero(flights.previous >= 0):
        flights.airline[flight] = flights.airline[flights.previous[flight]]
    solution = run(problem, airline_costs=UNEQUAL, tolerance=1e-6, max_bidders=2 + seed % 2)
    table = solution.tables["airline_settlement"]
    slack = 1e-3 * table["baseline_cost"].sum()
    assert_acceptable(table["baseline_cost"], table["delay_cost"], table["trade_payment"], slack)


@pytest.mark.parametrize("seed", range(18))
def test_no_airline_loses_and_the_takings_are_not_negative_at_any_close(seed):
    update = ["accelerated", "subgradient"][seed % 2]
    rounds = [2, 10, 500][seed % 3]
    solution = run(crowded(seed), airline_costs=UNEQUAL, price_update=update, max_rounds=rounds)
    table = solution.tables["airline_settlement"]
    assert_acceptable(table["baseline_cost"], table["delay_cost"], table["payment"])
    if table["plan_delay_cost"].sum() <= table["baseline_cost"].sum():
        assert_acceptable(table["baseline_cost"], table["plan_delay_cost"], table["plan_payment"])
    else:
        assert np.isnan(table["plan_payment"]).all()


@pytest.mark.parametrize(
    ("price", "trade_payment", "rebate", "levy"),
    [
        (3.0, [1.5, -1.5], [0, 0], [0, 0]),
        (0.2, [0.1, -0.1], [0, 0.4], [0.4, 0]),
        (7.0, [3.5, -3.5], [1, 0], [0, 1]),
    ],
)
def test_a_rebate_makes_up_for_a_wrong_price(price, trade_payment, rebate, levy):
    """Each airline owns half of the first slot, which is worth 5 to A and 1 to B."""
    costs = all_costs(one_gate("AB"), airline_costs=DEAR_A, backlog_weight=0)
    prices = price * (costs.choices.rows.begin(np.arange(len(costs.choices.rows))) == 0)
    settled = settle(costs, proportional_allocation(costs.choices), leaving_at(costs, 0, 1), prices)
    assert settled.baseline_cost == pytest.approx([2.5, 0.5])
    assert settled.trade_payment == pytest.approx(trade_payment)
    assert settled.rebate == pytest.approx(rebate)
    assert settled.levy == pytest.approx(levy)


def test_the_baseline_stands_when_the_market_has_found_no_gain():
    solution = run(one_gate("AB"), backlog_weight=1.0, max_rounds=1, max_bidders=1)
    assert not solution.details["traded"]
    assert not solution.tables["airline_settlement"]["payment"].any()
