from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from optim.builder import Flight, Limit, Link
from optim.problem import Kind
from optim.smoothing.choices import ROUTE, SHIFT, to_plan
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.model import build_model
from optim.smoothing.params import Params, SectorGroup
from optim.smoothing.population import Brood
from optim.smoothing.search import starting_genes
from tests.optim.smoothing import plain
from tests.support.problems import make_problem, random_problem

GROUPS = (SectorGroup("a", ("S0", "S1"), 2, None, 4), SectorGroup("b", ("S1", "S2"), 1, 4, 9))
VARIANTS = [
    Params(),
    Params(groups=GROUPS, window_min=3),
    Params(window_min=0, surface_exponent=0, peak_exponent=1),
    Params(monitoring_weight=0.5, coordination_weight=2, conflict_weight=0.3, window_min=8),
]


@pytest.fixture
def evaluator_of():
    with ThreadPoolExecutor(2) as pool:
        yield lambda problem, params: Evaluator(build_model(problem, params), pool, 2)


def random_plans(model, seed, size=5):
    params = Params(population=size, seeded_start=False)
    return starting_genes(model, params, np.random.default_rng(seed))


def one_sector(departures, capacity, steps=4, **rules):
    flights = [Flight(f"F{n}", "A", "B", step) for n, step in enumerate(departures)]
    links, limits = [Link("AB", "A", "B", steps, "S")], [Limit(Kind.SECTOR, "S", capacity)]
    return make_problem(links, flights, limits, **rules)


@pytest.mark.parametrize("seed", range(24))
def test_objectives_agree_with_a_plain_implementation(evaluator_of, seed):
    problem = random_problem(seed, n_flights=11, step_min=(1.0, 0.5)[seed % 3 == 0], max_ground=3)
    params = VARIANTS[seed % 4]
    evaluator = evaluator_of(problem, params)
    model = evaluator.model
    scored = evaluator.evaluate(random_plans(model, seed))
    plans = [to_plan(model.choices, model.routes, genes) for genes in scored.genes]
    congestion = np.array(
        [plain.congestion(problem, params, plan, model.grid.horizon) for plan in plans]
    )
    assert congestion[0] > 0
    assert scored.congestion == pytest.approx(congestion)
    assert scored.objectives[:, 0] == pytest.approx(np.maximum(congestion / congestion[0], 1e-3))
    squared = [plain.delay_squared(problem, plan) for plan in plans]
    assert scored.objectives[:, 1] ** 2 == pytest.approx(squared)


def test_congestion_worked_out_by_hand(evaluator_of):
    # Workload is 3.06 with three flights inside, and 0.75 more as they enter and as they leave.
    # Over three steps it averages 3.31 in the middle two; a capacity of two flights allows 2.02.
    evaluator = evaluator_of(one_sector([0, 0, 0], 2), Params(window_min=3))
    middle, edge = 3.31 - 2.02, (3.81 + 3.06) / 3 - 2.02
    assert evaluator.reference == pytest.approx((2 * middle + 2 * edge) ** 0.9 * middle**0.1)


def test_a_group_has_no_hand_overs_inside_it_and_counts_for_each_sector(evaluator_of):
    links = [Link("AB", "A", "B", 1, "one"), Link("BC", "B", "C", 1, "two")]
    problem = make_problem(links, [Flight("F", "A", "C", 0)])
    params = Params(window_min=0, groups=(SectorGroup("both", ("one", "two"), 1),))
    assert evaluator_of(problem, params).reference == pytest.approx(2 * 0.5**0.9 * 0.25**0.1)


def test_the_trend_advances_flights_before_a_peak_and_delays_those_after(evaluator_of):
    problem = one_sector([0, 2, 2, 2, 4, 20], 2)
    evaluator = evaluator_of(problem, Params(window_min=0, coordination_weight=0))
    scored = evaluator.evaluate(evaluator.model.unchanged()[None])
    assert scored.trend[0].tolist() == [-1, 0, 0, 0, 1, 0]
    assert scored.exposure[0] == pytest.approx(2.1 * np.array([2, 4, 4, 4, 2, 0]))


def searched(evaluator, genes, price):
    zeros = np.zeros(len(genes), np.int64)
    prices = np.full(len(genes), price)
    return evaluator.develop(Brood(genes.copy(), genes, zeros, prices, zeros, zeros + 10**6))


@pytest.mark.parametrize(("price", "shift"), [(100.0, 4), (2.0, 1), (0.1, 0)])
def test_the_local_search_keeps_only_the_delay_that_pays(evaluator_of, price, shift):
    params = Params(window_min=0, coordination_weight=0)
    evaluator = evaluator_of(one_sector([0, 0, 20], 1), params)
    genes = np.array([[[0, 6, 5], [0, 0, 0]]], np.int32)
    assert searched(evaluator, genes, price).genes[0, SHIFT].tolist() == [0, shift, 0]


@pytest.mark.parametrize("seed", range(10))
def test_connections_hold_before_and_after_the_local_search(evaluator_of, seed):
    problem = random_problem(seed, n_flights=30, max_ground=3)
    evaluator = evaluator_of(problem, Params())
    model = evaluator.model
    mended = evaluator.evaluate(random_plans(model, seed)).genes
    for genes in (*mended, *searched(evaluator, mended, 5.0).genes):
        plan = to_plan(model.choices, model.routes, genes)
        assert not plain.faults_beyond_overload(problem, plan)


def test_a_flight_leaves_early_if_only_that_makes_its_connection():
    flights = [Flight("in", "A", "B", 5), Flight("out", "A", "B", 5, previous="in", turnaround=1)]
    links = [Link("AB", "A", "B", 4)]
    problem = make_problem(links, flights, max_ground=3, max_advance=2)
    assert build_model(problem, Params()).unchanged().tolist() == [[-2, 3], [0, 0]]
    problem = make_problem(links, flights, max_ground=3, max_advance=1)
    assert build_model(problem, Params()).unchanged()[ROUTE].tolist() == [0, -1]
