import numpy as np
import pytest

from benchmarks.market_central import central_cost
from optim.audit import audit
from optim.control import Control
from optim.market.adjoint import MOST_CELLS
from optim.market.bidders import ConvexBidder, pool_airlines
from optim.market.clearing import within_limits
from optim.market.costs import AirlineCosts
from optim.market.params import AirlineCost, Params
from optim.market.trading import Coordinator
from optim.problem import OPEN
from optim.setting import ParameterError
from tests.optim.market.cases import FORMS, UNEQUAL, all_costs, crowded, one_gate, run
from tests.support.listed import listed_optimum, random_listed

FLOW_ONLY = {"firming_waves": 0, "swap_tries": 0}


def closed_market(problem, **params):
    costs, params = all_costs(problem, **params), Params(**params)
    pools = pool_airlines(problem, params.max_bidders)
    bidders = [ConvexBidder(AirlineCosts(costs.choices, params, each)) for each in pools]
    return costs, Coordinator(costs.choices, params, bidders).trade(Control())


def unhurried(seed):
    """The central solve knows no rotations and no limit on airborne delay, so neither binds."""
    problem = crowded(seed, max_airborne=8, max_ground=16, cancel_cost=120.0)
    problem.flights.previous[:] = -1
    return problem


@pytest.mark.parametrize("seed", range(12))
def test_on_a_network_the_market_is_within_one_percent_of_a_central_solve(seed):
    weights = [{}, {"backlog_weight": 0.0}, {"linear_weight": 0.0, "backlog_weight": 1.0}][seed % 3]
    problem, given = unhurried(seed), {"airline_costs": UNEQUAL, **weights}
    central, details = (
        central_cost(problem, Params(**given)),
        run(problem, **given, **FLOW_ONLY).details,
    )
    # The market may also take a route that doubles back, so it can do better.
    assert details["delay_cost_bound"] - 1e-4 <= details["delay_cost"] <= 1.01 * central
    assert 0.9 * details["delay_cost"] <= details["delay_cost_bound"] <= central + 1e-4


def test_on_listed_problems_the_flow_and_the_plan_are_near_their_optima():
    planned = best = 0
    for seed in range(15):
        solution = run(problem := random_listed(seed), backlog_weight=0)
        relaxed, details = listed_optimum(problem, relaxed=True), solution.details
        assert 0.99 * relaxed <= details["delay_cost_bound"] <= relaxed + 1e-6
        assert relaxed - 1e-5 <= details["delay_cost"] <= 1.01 * relaxed
        verdict = audit(problem, solution.plan)
        assert verdict.faults == []
        assert verdict.cost.sum() <= details["cost_before_improvement"] + 1e-9
        planned, best = planned + verdict.cost.sum(), best + listed_optimum(problem)
    assert best - 1e-6 <= planned <= 1.03 * best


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
    total = run(problem, **given, **params, **FLOW_ONLY).details["delay_cost"]
    assert total == pytest.approx(central_cost(problem, Params(**given)), rel=margin)


@pytest.mark.parametrize("seed", range(2))
def test_the_adjoint_solver_agrees_with_the_convex_one_on_a_network(seed):
    adjoint, convex = (
        run(unhurried(seed), local_solver=solver, max_rounds=200, **FLOW_ONLY).details["delay_cost"]
        for solver in ("adjoint", "convex")
    )
    assert adjoint == pytest.approx(convex, rel=0.03)


@FORMS
@pytest.mark.parametrize("rounds", [1, 3, 30])
def test_the_allocation_keeps_every_row_however_early_the_market_closes(draw, rounds):
    for seed in range(10):
        costs, close = closed_market(draw(seed), max_rounds=rounds)
        (picks, share), choices = within_limits(costs, close.requested, Control()), costs.choices
        assert (choices.load(picks, share) <= choices.rows.capacity + 1e-7).all()
        assert share.min() > 0
        assert np.bincount(choices.flight(picks), share) == pytest.approx(1)


def test_confirming_requests_makes_a_long_queue_whole_at_the_least_cost():
    """Whatever their order, 24 flights through a gate for 2 wait 2 x (0 + ... + 11) minutes."""
    details = run(one_gate("ABC" * 8, capacity=2, max_ground=14), swap_tries=0).details
    assert details["repaired_flights"] == 0 and details["cost_before_improvement"] == 132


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
