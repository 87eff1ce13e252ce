import math

import numpy as np
import pytest

from optim.smoothing.pareto import (
    hypervolume,
    non_dominated,
    pareto_ranks,
    shared_fitness,
    survivors,
    thin,
    tournament_winners,
)


def peeled_ranks(points):
    ranks, rank = {}, 0
    while left := [n for n in range(len(points)) if n not in ranks]:
        rank += 1
        for n in left:
            if not any(all(points[m] <= points[n]) and any(points[m] < points[n]) for m in left):
                ranks[n] = rank
    return [ranks[n] for n in range(len(points))]


@pytest.mark.parametrize("seed", range(5))
def test_ranks_front_and_hypervolume_agree_with_brute_force(seed):
    points = np.random.default_rng(seed).integers(1, 12, (30, 2)).astype(float)
    ranks = pareto_ranks(points)
    assert ranks.tolist() == peeled_ranks(points)
    front = points[non_dominated(points)]
    assert sorted(map(tuple, front)) == sorted(set(map(tuple, points[ranks == 1])))
    covered = sum((points <= (x, y)).all(axis=1).any() for x in range(10) for y in range(8))
    assert hypervolume(front, np.array([10.0, 8.0])) == pytest.approx(covered / 80)


def test_sharing_lowers_crowded_plans_but_not_to_the_next_rank():
    points = np.array([[0.1, 9.0], [0.1, 9.0], [0.9, 1.0], [1.0, 10.0]])
    crowded = 1 - (2 - 1) / 3 * (1 - math.exp(-1)) * 0.99
    assert shared_fitness(points) == pytest.approx([crowded, crowded, 1, math.exp(-1)])


def test_a_tournament_of_two_picks_the_better_half_three_times_in_four():
    winners = tournament_winners(np.arange(4000.0), 2, np.random.default_rng(0))
    assert (winners >= 2000).mean() == pytest.approx(0.75, abs=0.03)


def test_thinning_keeps_the_ends_and_drops_the_plan_that_adds_least():
    front = np.array([[1.0, 0.0], [0.99, 1.0], [0.3, 2.0], [0.1, 9.0]])
    assert thin(front, 3).tolist() == [0, 2, 3]
    assert thin(front, 2).tolist() == [0, 3]


def test_the_front_survives_and_copies_go_first():
    points = np.array([[0.5, 5.0], [0.5, 5.0], [1.0, 0.0], [0.6, 6.0], [0.7, 7.0]])
    assert sorted(survivors(points, 2)) == [0, 2]
    assert sorted(survivors(points, 3)) == [0, 2, 3]
