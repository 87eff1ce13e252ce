from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from optim.audit import audit, overloads
from optim.builder import Flight, Limit, Link, Option
from optim.problem import Kind
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.evolution import starting_genes
from optim.smoothing.params import Params, SectorGroup
from optim.smoothing.solve import gene_choices
from optim.smoothing.traffic import Offspring
from optim.smoothing.workload import resolve_groups, with_groups
from tests.optim.smoothing import plain
from tests.support.listed import make_listed, random_listed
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
    def build(problem, params):
        groups = resolve_groups(problem, params.groups)
        choices = gene_choices(with_groups(problem, groups), params)
        return Evaluator(choices, params, groups, pool, 2)

    with ThreadPoolExecutor(2) as pool:
        yield build


def random_plans(evaluator, seed, size=5):
    params = Params(population=size, seeded_start=False)
    return evaluator.score(starting_genes(evaluator, params, np.random.default_rng(seed)))


def plan_of(evaluator, genes):
    return evaluator.choices.plan(evaluator.genome.picks(genes))


def one_sector(departures, capacity, steps=4, **rules):
    flights = [Flight(f"F{n}", "A", "B", step) for n, step in enumerate(departures)]
    links, limits = [Link("AB", "A", "B", steps, "S")], [Limit(Kind.SECTOR, "S", capacity)]
    return make_problem(links, flights, limits, **rules)


@pytest.mark.parametrize("seed", range(24))
def test_objectives_agree_with_a_plain_implementation(evaluator_of, seed):
    problem = random_problem(seed, n_flights=11, step_min=(1.0, 0.5)[seed % 3 == 0], max_ground=3)
    params = VARIANTS[seed % 4]
    evaluator = evaluator_of(problem, params)
    scored = random_plans(evaluator, seed)
    plans = [plan_of(evaluator, genes) for genes in scored.genes]
    horizon = evaluator.choices.rows.meters.start[1]
    congestion = np.array([plain.congestion(problem, params, plan, horizon) for plan in plans])
    assert congestion[0] > 0
    assert scored.congestion == pytest.approx(congestion)
    assert scored.objectives[:, 0] == pytest.approx(np.maximum(congestion / congestion[0], 1e-3))
    squared = [plain.delay_squared(problem, plan) for plan in plans]
    assert scored.objectives[:, 1] ** 2 == pytest.approx(squared)


@pytest.mark.parametrize("seed", range(20))
def test_listed_objectives_are_the_load_above_every_limit_and_the_squared_cost(evaluator_of, seed):
    problem = random_listed(seed, n_flights=13)
    evaluator = evaluator_of(problem, Params(surface_exponent=1, peak_exponent=0))
    scored = random_plans(evaluator, seed)
    assert scored.congestion.any()
    stranded = plan_of(evaluator, evaluator.unchanged).cancelled
    for genes, congestion, (_, delay) in zip(*scored[:3], strict=True):
        plan = plan_of(evaluator, genes)
        assert not plain.faults_beyond_overload(problem, plan)
        assert congestion == overloads(problem, plan).excess.sum()
        unweighted = audit(problem, plan).cost / problem.flights.weight
        assert delay**2 == pytest.approx((unweighted[~stranded] ** 2).sum())


def test_a_listed_flight_meets_the_same_workload_as_one_on_the_network(evaluator_of):
    network = one_sector([0, 0, 1, 3], 2)
    flights = [Flight(f"F{n}", "A", "B", step) for n, step in enumerate([0, 0, 1, 3])]
    options = [Option(each.id, "filed", 4, [("S", 0, 4)]) for each in flights]
    listed = make_listed(flights, options, [Limit(Kind.SECTOR, "S", 2)])
    papers = Params(coordination_weight=0.25, conflict_weight=0.02, window_min=5)
    expected = evaluator_of(network, Params()).unchanged_congestion
    assert evaluator_of(listed, papers).unchanged_congestion == pytest.approx(expected)
    assert evaluator_of(listed, Params()).unchanged_congestion == pytest.approx(4**0.9 * 2**0.1)


def test_congestion_worked_out_by_hand(evaluator_of):
    # Workload is 3.06 with three flights inside, and 0.75 more as they enter and as they leave.
    # Over three steps it averages 3.31 in the middle two; a capacity of two flights allows 2.02.
    evaluator = evaluator_of(one_sector([0, 0, 0], 2), Params(window_min=3))
    middle, edge = 3.31 - 2.02, (3.81 + 3.06) / 3 - 2.02
    assert evaluator.unchanged_congestion == pytest.approx(
        (2 * middle + 2 * edge) ** 0.9 * middle**0.1
    )


def test_a_group_has_no_hand_overs_inside_it_and_counts_for_each_sector(evaluator_of):
    links = [Link("AB", "A", "B", 1, "one"), Link("BC", "B", "C", 1, "two")]
    problem = make_problem(links, [Flight("F", "A", "C", 0)])
    params = Params(window_min=0, groups=(SectorGroup("both", ("one", "two"), 1),))
    assert evaluator_of(problem, params).unchanged_congestion == pytest.approx(
        2 * 0.5**0.9 * 0.25**0.1
    )


def test_the_trend_advances_flights_before_a_peak_and_delays_those_after(evaluator_of):
    problem = one_sector([0, 2, 2, 2, 4, 20], 2)
    evaluator = evaluator_of(problem, Params(window_min=0, coordination_weight=0))
    scored = evaluator.score(evaluator.unchanged[None])
    assert scored.trend[0] == pytest.approx(scored.exposure[0] * [-1, 0, 0, 0, 1, 0])
    assert scored.exposure[0] == pytest.approx(2.1 * np.array([2, 4, 4, 4, 2, 0]))


def searched(evaluator, genes, price):
    zeros = np.zeros(len(genes), np.int64)
    prices = np.full(len(genes), price)
    return evaluator.develop(Offspring(genes.copy(), genes, prices, zeros, zeros + 10**6))


@pytest.mark.parametrize(("price", "shift"), [(100.0, 4), (2.0, 1), (0.1, 0)])
def test_the_local_search_keeps_only_the_delay_that_pays(evaluator_of, price, shift):
    params = Params(window_min=0, coordination_weight=0)
    evaluator = evaluator_of(one_sector([0, 0, 20], 1), params)
    genes = np.array([[0, 6, 5]], np.int32)
    assert searched(evaluator, genes, price).genes[0].tolist() == [0, shift, 0]


@pytest.mark.parametrize("seed", range(10))
def test_connections_hold_before_and_after_the_local_search(evaluator_of, seed):
    problem = random_problem(seed, n_flights=30, max_ground=3)
    evaluator = evaluator_of(problem, Params())
    mended = random_plans(evaluator, seed).genes
    for genes in (*mended, *searched(evaluator, mended, 5.0).genes):
        assert not plain.faults_beyond_overload(problem, plan_of(evaluator, genes))


def test_a_flight_leaves_early_if_only_that_makes_its_connection(evaluator_of):
    flights = [Flight("in", "A", "B", 5), Flight("out", "A", "B", 5, previous="in", turnaround=1)]
    links = [Link("AB", "A", "B", 4)]
    for advance, shifts in ((2, [-2, 3]), (1, [0])):
        problem = make_problem(links, flights, max_ground=3, max_advance=advance)
        evaluator = evaluator_of(problem, Params())
        plan = plan_of(evaluator, evaluator.unchanged)
        assert (plan.departure - problem.flights.departure)[~plan.cancelled].tolist() == shifts
