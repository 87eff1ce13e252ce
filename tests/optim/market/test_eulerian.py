import numpy as np
import pytest

from optim.arrays import NONE
from optim.builder import Flight, Link
from optim.market.adjoint import evaluate
from optim.market.bidders import Quote
from optim.market.corridors import build_corridors
from optim.market.eulerian import Move, flow_model
from tests.optim.market.cases import UNEQUAL, all_costs, crowded, one_gate
from tests.support.problems import make_problem


def model_of(problem, **params):
    return flow_model(all_costs(problem, **params), build_corridors(problem))


def random_controls(model, rng):
    weights = rng.uniform(0.1, 1, len(model.arcs.tail))
    return weights / np.bincount(model.arcs.tail, weights)[model.arcs.tail]


def per_step(model, flux, move, place):
    own = (model.arcs.move == move) & (model.arcs.place == place)
    return np.bincount(model.arcs.step[own], flux[own], model.arcs.step.max() + 1)


@pytest.mark.parametrize("seed", range(8))
def test_aircraft_are_conserved_under_any_controls(seed):
    problem = crowded(seed)
    model, links = model_of(problem), problem.links
    flux = model.flux(random_controls(model, np.random.default_rng(seed)))
    assert flux.min() >= 0
    assert flux[model.arcs.head == NONE].sum() == pytest.approx(problem.n_flights)
    entering, leaving = (
        np.array([per_step(model, flux, move, link) for link in range(problem.n_links)])
        for move in (Move.ENTER, Move.LEAVE)
    )
    assert entering.sum() > 1
    assert entering.sum(axis=1) == pytest.approx(leaving.sum(axis=1))
    for node in range(problem.n_nodes):
        come = leaving[links.head == node].sum(axis=0) + per_step(model, flux, Move.DEPART, node)
        go = entering[links.tail == node].sum(axis=0) + per_step(model, flux, Move.LAND, node)
        assert come == pytest.approx(go, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_no_flow_arrives_sooner_than_the_top_speed_allows(seed):
    problem = crowded(seed)
    model, flights = model_of(problem), problem.flights
    flux = model.flux(random_controls(model, np.random.default_rng(seed)))
    for link, steps in enumerate(problem.links.steps):
        entered = np.append(np.zeros(steps), per_step(model, flux, Move.ENTER, link).cumsum())
        left = per_step(model, flux, Move.LEAVE, link).cumsum()
        assert (left <= entered[: len(left)] + 1e-12).all()
    soonest = flights.departure - problem.rules.max_advance + model.costs.choices.routing.fastest
    for node in range(problem.n_nodes):
        landed = per_step(model, flux, Move.LAND, node).cumsum()
        could = np.bincount(soonest[flights.destination == node], minlength=len(landed)).cumsum()
        assert (landed <= could + 1e-12).all()


def test_the_model_is_the_upwind_scheme_on_a_link():
    model = model_of(one_gate("A", max_ground=0, max_airborne=4))
    speed = np.array([0, 0.25, 0.5, 0.1, 0.8, 1.0])  # of the last cell, by step
    move, step = model.arcs.move, model.arcs.step
    controls = (move != Move.CANCEL).astype(float)
    controls[move == Move.LEAVE] = speed[step[move == Move.LEAVE] - 1]
    controls[move == Move.STAY] = 1 - speed[step[move == Move.STAY] - 1]

    density, landed = np.array([1.0, 0.0]), [0.0]
    for last_cell in speed:
        flux = density * (1.0, last_cell)
        density += (0, flux[0]) - flux
        landed.append(flux[1])
    assert per_step(model, model.flux(controls), Move.LAND, 1) == pytest.approx(landed)


@pytest.mark.parametrize("seed", range(4))
def test_the_adjoint_gradient_matches_finite_differences(seed):
    rng = np.random.default_rng(seed)
    model = model_of(crowded(seed), airline_costs=UNEQUAL, backlog_weight=1.0)
    n_rows = model.uses.shape[0]
    quote = Quote(rng.normal(2, 4, n_rows), rng.uniform(0, 3, n_rows) * (rng.random(n_rows) < 0.7))
    controls = random_controls(model, rng)
    exact, flux = evaluate(model, quote, controls).gradient, model.flux(controls)
    for move in (Move.DEPART, Move.CANCEL, Move.ENTER, Move.STAY, Move.LEAVE):
        for arc in rng.choice(np.flatnonzero((model.arcs.move == move) & (flux > 0.005)), 5):
            nudge = 1e-6 * (np.arange(len(controls)) == arc)
            up, down = (evaluate(model, quote, controls + each).cost for each in (nudge, -nudge))
            assert exact[arc] == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-4)


def test_a_corridor_keeps_a_detour_that_first_leads_away_but_has_no_loop():
    ends = ["XY", "YX", "XZ", "ZX", "ZY", "YZ", "XW", "WY"]
    steps = {"XY": 2, "ZY": 3, "WY": 9}
    links = [Link(each, *each, steps.get(each, 1)) for each in ends]
    problem = make_problem(links, [Flight("F", "X", "Y", 0)])
    assert sorted(problem.links.ids[build_corridors(problem).link]) == ["XY", "XZ", "ZY"]
