"""Enumeration and its proofs against brute force, with no branching to cover for them."""

from dataclasses import replace

import numpy as np
import pytest

from optim.audit import audit
from optim.builder import Flight, Limit, Link
from optim.capacity import build_grid
from optim.control import Control
from optim.plan import Trajectory
from optim.problem import Kind
from optim.routing import build_routing
from optim.trajectories import enumeration
from optim.trajectories.model import Model, as_plan, priced_costs
from optim.trajectories.objective import COMMON
from optim.trajectories.proof import Proof
from optim.trajectories.search import Search
from optim.trajectories.tree import Tree
from tests.optim.trajectories.brute_force import optimum, paces, routes
from tests.support.problems import make_problem, random_problem


def model_of(problem, objective=COMMON):
    routing = build_routing(problem)
    return Model(problem, routing, build_grid(problem, routing), objective)


def proof_of(problem):
    model = model_of(problem)
    return Proof(Tree(Search(model, model.first_departure_first(), 0, 0, Control()).root))


def every_column(model, flight):
    problem, rules = model.problem, model.problem.rules
    own = routes(problem, flight)
    fastest = min(problem.links.steps[route].sum() for route in own)
    yield model.column(flight, None)
    for route in own:
        spare = rules.max_airborne + fastest - problem.links.steps[route].sum()
        spare = spare if model.objective.holding else min(spare, 0)
        for pace in paces(problem.links.steps[route], spare):
            for ground in range(-rules.max_advance, rules.max_ground + 1):
                times = np.cumsum([problem.flights.departure[flight] + ground, *pace])
                yield model.column(flight, Trajectory(np.array(route, np.int64), times))


@pytest.mark.parametrize("seed", range(20))
def test_the_list_holds_or_betters_every_trajectory_within_the_limit(seed):
    objective = replace(COMMON, holding=seed % 4 > 0, fuel_cost_per_kg=0.02 * (seed % 2))
    model, rng = model_of(random_problem(seed), objective), np.random.default_rng(seed)
    price = np.where(model.capacity > 0, rng.exponential(5, len(model.capacity)), np.inf)
    for flight in range(model.problem.n_flights):
        columns = list(every_column(model, flight))
        value = priced_costs(columns, price)
        limit = np.quantile(value[np.isfinite(value)], rng.random()) + 1e-6
        wanted = [column for column, own in zip(columns, value, strict=True) if own <= limit]
        listed = enumeration.columns_within(
            model.space, price, np.array([flight]), np.array([limit])
        )
        assert {each.key for each in listed} <= {each.key for each in wanted}
        for column in wanted:
            assert any(c.cost <= column.cost and set(c.rows) <= set(column.rows) for c in listed)


@pytest.mark.parametrize("seed", range(24))
def test_proofs_alone_reach_the_optimum(seed):
    problem = random_problem(seed, n_flights=4)
    proof = proof_of(problem)
    while not proof.finished:
        proof.step(10)
    assert proof.tree.bound == proof.tree.cost == pytest.approx(optimum(problem))
    assert audit(problem, as_plan(proof.tree.best)).faults == []


def ring_of_clashes():
    """Each two of three flights clash once. Halves of all three fit, but only one whole flight."""
    legs = {"F0": "AB-", "F1": "A-C", "F2": "-BC"}
    links = [
        Link(f"{name}{n}", f"{name}{n}", f"{name}{n + 1}", 1, sector.strip("-") or None)
        for name, sectors in legs.items()
        for n, sector in enumerate(sectors)
    ]
    flights = [Flight(name, f"{name}0", f"{name}3", 0) for name in legs]
    limits = [Limit(Kind.SECTOR, sector, 1) for sector in "ABC"]
    return make_problem(links, flights, limits, max_ground=0, max_airborne=0, cancel_cost=10.0)


def test_each_step_closes_a_unit_of_the_linear_gap():
    problem = ring_of_clashes()
    proof, bounds = proof_of(problem), []
    while not proof.finished:
        bounds.append(proof.tree.bound)
        proof.step(10)
    assert bounds == [15, 16, 17, 18, 19]
    assert proof.tree.bound == optimum(problem) == 20


def test_a_list_that_is_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(enumeration, "MAX_STEPS", 2)
    proof = proof_of(ring_of_clashes())
    proof.step(10)
    assert proof.finished
    assert proof.tree.bound == 15
