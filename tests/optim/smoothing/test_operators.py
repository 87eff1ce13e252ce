import numpy as np
import pytest

from optim.builder import Flight, Link
from optim.smoothing.evolution import cross, mutants, mutated
from optim.smoothing.genes import build_genome
from optim.smoothing.params import Params
from optim.smoothing.solve import gene_choices
from tests.support.problems import make_problem


def test_crossover_copies_much_better_genes_and_swaps_half_of_the_rest():
    couple = np.repeat(np.array([[1], [2]], np.int32), 3000, axis=1)
    exposure = np.repeat([[1.0, 9.0, 5.0], [9.0, 1.0, 5.0]], 1000, axis=1)
    cross(couple, exposure, np.random.default_rng(0))
    assert (couple[:, :1000] == 1).all()
    assert (couple[:, 1000:2000] == 2).all()
    assert (couple[:, 2000:].sum(axis=0) == 3).all()
    assert couple[0, 2000:].mean() == pytest.approx(1.5, abs=0.05)


def test_mutation_picks_the_most_exposed_flights_most_often():
    exposure = np.tile(np.array([0, 1, 5, 10], np.float32), (2000, 1))
    plan, flight = mutants(exposure, np.full(2000, 4), np.random.default_rng(0))
    assert len(set(plan)) == 2000
    counts = np.bincount(flight)
    assert 0 == counts[0] < counts[1] < counts[2] < counts[3]


@pytest.mark.parametrize(("trend", "share_later"), [(1, 1), (0.5, 0.75), (0, 0.5), (-1, 0)])
def test_mutation_follows_the_trend_or_changes_the_route(trend, share_later):
    links = [Link("fast", "A", "B", 1), Link("slow", "A", "B", 2)]
    problem = make_problem(links, [Flight("F", "A", "B", 9)], max_ground=6, max_advance=4)
    genome, flight = build_genome(gene_choices(problem, Params())), np.zeros(2000, np.int64)
    genes = mutated(genome, flight, flight + 4, np.full(2000, trend), np.random.default_rng(0))
    route, shift = genes // 11, genes % 11 - 4
    assert ((shift != 0) != (route == 1)).all()
    assert route.any() and shift.min() >= -4 and shift.max() <= 6
    assert (shift[route == 0] > 0).mean() == pytest.approx(share_later, abs=0.05)
