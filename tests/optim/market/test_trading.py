import numpy as np
import pytest

from optim.audit import audit
from optim.control import Control
from optim.market.adjoint import MOST_CELLS
from optim.market.bidder import pool_airlines
from optim.market.central import central_cost
from optim.market.clearing import least_total_cost, within_limits
from optim.market.params import AirlineCost, Params
from optim.market.trading import Market
from optim.plan import Plan
from optim.problem import OPEN
from optim.setting import ParameterError
from tests.optim.market.cases import UNEQUAL, all_costs, crowded, one_gate, run


def closed_market(problem, **params):
    costs, params = all_costs(problem, **params), Params(**params)
    return costs, Market(costs.airspace, params).run(params.max_rounds, Control())


def unhurried(seed):
    """The central solve does not limit airborne delay, so here that limit never binds."""
    return crowded(seed, max_airborne=8, max_ground=16, cancel_cost=120.0)


@pytest.mark.parametrize("seed", range(9))
def test_the_market_is_within_one_percent_of_a_central_solve(seed):
    weights = [{}, {"backlog_weight": 0.0}, {"linear_weight": 0.0, "backlog_weight": 1.0}][seed % 3]
    costs, close = closed_market(unhurried(seed), airline_costs=UNEQUAL, **weights)
    central, total = central_cost(costs), costs.by_airline(within_limits(costs, close.requested))
    assert central - 1e-4 <= total.sum() <= 1.01 * central
    assert 0.9 * central <= least_total_cost(costs, close.requested, close.price) <= central + 1e-4


@pytest.mark.parametrize(
    ("params", "margin"),
    [
        ({"local_solver": "adjoint"}, 0.02),
        ({"price_update": "subgradient"}, 0.25),
        ({"local_solver": "adjoint", "price_update": "subgradient"}, 0.25),
        ({"max_bidders": 1}, 0.01),
    ],
)
def test_the_papers_methods_and_pooling_approach_the_same_optimum(params, margin):
    problem = one_gate("AAABBC", capacity=2)
    given = {"backlog_weight": 1.0, "airline_costs": (AirlineCost("B", 3.0, -OPEN, OPEN),)}
    costs, close = closed_market(problem, **given, **params)
    total = costs.by_airline(within_limits(costs, close.requested)).sum()
    assert total == pytest.approx(central_cost(costs), rel=margin)


@pytest.mark.parametrize("seed", range(2))
def test_the_adjoint_solver_agrees_with_the_convex_one_on_a_network(seed):
    adjoint, convex = (
        run(unhurried(seed), local_solver=solver, max_rounds=200).details["delay_cost"]
        for solver in ("adjoint", "convex")
    )
    assert adjoint == pytest.approx(convex, rel=0.03)


@pytest.mark.parametrize("rounds", [1, 3, 500])
@pytest.mark.parametrize("seed", range(6))
def test_the_allocation_keeps_every_rule_however_early_the_market_closes(seed, rounds):
    costs, close = closed_market(problem := crowded(seed), max_rounds=rounds)
    allocation, airspace = within_limits(costs, close.requested), costs.airspace
    assert (allocation.load(airspace) <= airspace.grid.capacity + 1e-9).all()
    assert allocation.share.min() >= 0
    assert np.bincount(allocation.flight, allocation.share).max() <= 1 + 1e-8
    for piece, flight in enumerate(allocation.flight):
        alone = [None] * problem.n_flights
        alone[flight] = allocation.paths.trajectory(piece)
        broken = {fault.rule for fault in audit(problem, Plan.from_trajectories(alone)).faults}
        assert broken <= {"turnaround"}


def test_the_price_of_a_slot_is_the_delay_that_it_saves_the_marginal_flight():
    given = (AirlineCost("A", 5.0, -OPEN, OPEN), AirlineCost("B", 2.0, -OPEN, OPEN))
    problem = one_gate("ABBBB", capacity=3)
    _, close = closed_market(problem, airline_costs=given, backlog_weight=0)
    assert close.reason == "cleared"
    assert close.price[:3] == pytest.approx([2, 0, 0], abs=0.02)


def test_large_airlines_bid_alone_and_small_ones_in_pools():
    problem = one_gate("AAAAAABBBBBCDEFG")
    pools = [problem.flights.airline[each] for each in pool_airlines(problem, 3)]
    assert ["".join(problem.airline_ids[each]) for each in pools] == ["AAAAAA", "BBBBB", "CDEFG"]


def test_the_adjoint_solver_refuses_a_scenario_that_would_not_fit():
    with pytest.raises(ParameterError, match="use convex"):
        run(one_gate("A", max_ground=MOST_CELLS), local_solver="adjoint")
