from itertools import combinations

import numpy as np
import pytest

from optim.control import Control
from optim.equilibrium.best_set import close_flagged
from optim.equilibrium.clock import Clock
from optim.equilibrium.closures import close, try_closures
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.screening import closure_bound
from optim.equilibrium.solver import system_equilibrium, user_equilibrium
from optim.equilibrium.study import firm_saving
from optim.equilibrium.traffic import Curves, build_traffic
from tests.support.equilibria import (
    BRIDGE,
    PAPER_LINKS,
    A,
    B,
    C,
    Network,
    Z,
    paper_example,
    random_network,
    study_of,
)


def braess_links(study):
    return [paradox.closure.links[0] for paradox in study.links]


def test_the_papers_example_is_flagged_and_verified():
    study = study_of(paper_example())
    assert np.flatnonzero(study.flagged).tolist() == [BRIDGE]
    (paradox,) = study.links
    assert paradox.closure.links == (BRIDGE,)
    assert paradox.closure.pair_saving == pytest.approx([92 - 83])
    assert [each.closure.links for each in study.sets.values()] == [(BRIDGE,)] * 2
    assert study.user.total_time / study.system.total_time == pytest.approx(92 / 83)


@pytest.mark.parametrize("demand", [2.6, 3.0, 6.0, 8.8])
def test_the_range_is_80_31_to_80_9_from_anywhere_inside(demand):
    (paradox,) = study_of(paper_example(demand)).links
    assert demand * np.array(paradox.demand_range) == pytest.approx([80 / 31, 80 / 9], rel=1e-7)


@pytest.mark.parametrize("demand", [1.0, 2.5, 80 / 31, 80 / 9, 9.0])
def test_there_is_no_paradox_outside_that_range(demand):
    study = study_of(paper_example(demand), min_saving_min=0)
    assert (study.links, study.sets) == ([], {})


def test_an_end_beyond_the_search_is_open():
    (paradox,) = study_of(paper_example(), demand_span=2).links
    assert np.isnan(paradox.demand_range[0])
    assert paradox.demand_range[1] == pytest.approx(80 / 54)


def test_the_link_test_finds_what_the_papers_flags_miss():
    study = study_of(paper_example(3.0))  # the system optimum uses the bridge too
    assert not study.flagged.any()
    assert braess_links(study) == [BRIDGE]


def test_a_flag_is_not_verified_when_the_flow_only_moves_to_another_bridge():
    study = study_of(Network([*PAPER_LINKS[:4], (B, C, 10, 0), (B, C, 10, 0)], [(A, Z, 6)]))
    assert study.flagged.sum() == 1
    assert (study.links, list(study.sets)) == ([], ["best"])
    assert study.sets["best"].closure.links == (4, 5)
    assert study.sets["best"].closure.after.pair_time == pytest.approx([83])


def test_of_two_links_in_series_the_best_set_closes_one():
    study = study_of(Network([*PAPER_LINKS[:4], (B, 4, 5, 1), (4, C, 5, 0)], [(A, Z, 6)]))
    assert [paradox.closure.saving for paradox in study.links] == pytest.approx([54, 54])
    assert study.sets["paper"].closure.links == (4, 5)
    assert len(study.sets["best"].closure.links) == 1


def test_many_separate_paradoxes_are_all_closed_at_any_thread_count():
    shifts = range(0, 80, 4)
    links = [(tail + by, head + by, *curve) for by in shifts for tail, head, *curve in PAPER_LINKS]
    network = Network(links, [(A + by, Z + by, 3) for by in shifts])
    one, two = (study_of(network, threads, screen_links=False) for threads in (1, 2))
    assert one.sets["best"].closure.links == tuple(range(BRIDGE, len(links), 5))
    assert one.sets["best"].closure.saving == pytest.approx(20 * 3 * (73 - 66.5))
    assert one.sets["best"].demand_range == two.sets["best"].demand_range
    assert np.array_equal(one.tests.total_time, two.tests.total_time, equal_nan=True)


def test_no_closure_cuts_a_pair_off():
    network = Network(PAPER_LINKS, [(A, Z, 6), (B, C, 0.001)])
    study = study_of(network)
    assert study.flagged[BRIDGE]
    assert study_of(network, screen_links=False).tests.total_time[BRIDGE] == np.inf
    assert (study.links, study.sets) == ([], {})
    assert close_flagged(study.user, np.isin(range(5), [0, BRIDGE])).links == (0,)


def test_a_saving_must_clear_both_the_error_and_the_least_size():
    closure = close(user_equilibrium(paper_example().traffic), (BRIDGE,))
    assert closure.proven(Criteria())
    assert not closure.proven(Criteria(error_margin=55 / closure.error))
    assert not study_of(paper_example(), min_saving_min=55).links


def test_a_saving_is_firm_only_if_the_slopes_that_cause_it_are():
    closure = close(user_equilibrium(paper_example().traffic), (BRIDGE,))
    assert firm_saving(closure, np.isin(range(5), [BRIDGE]), Criteria()) == pytest.approx(54)
    assert firm_saving(closure, np.isin(range(5), [2, 3]), Criteria()) == 0


@pytest.mark.parametrize("seed", range(40))
def test_every_link_test_agrees_with_brute_force(seed):
    network = random_network(seed)
    before = network.total()
    after = np.array([network.total(closed=[link]) for link in range(len(network.links))])
    study, unscreened = study_of(network), study_of(network, screen_links=False)
    found = {paradox.closure.links[0]: paradox.closure.saving for paradox in study.links}
    expected = {link: saving for link, saving in enumerate(before - after) if saving > 0.01}
    assert found == pytest.approx(expected, abs=1e-6 * before)
    assert braess_links(unscreened) == braess_links(study)
    used, tests = study.user.used, unscreened.tests
    assert np.array_equal(np.isinf(tests.total_time[used]), np.isinf(after[used]))
    solved = np.isfinite(tests.total_time)
    missed_by = np.abs(tests.total_time[solved] - after[solved])
    assert np.all(missed_by <= tests.error[solved] + 1e-6 * before)


@pytest.mark.parametrize("seed", range(40))
def test_no_set_of_up_to_three_links_beats_the_best_set(seed):
    network = random_network(seed)
    study, links = study_of(network), range(len(network.links))
    subsets = [each for size in (1, 2, 3) for each in combinations(links, size)]
    trials = try_closures(study.user, subsets, Criteria(), Clock(network.traffic, Control()))
    least = min(trial.after.total_time for trial in trials if not trial.cuts_off)
    best = study.sets["best"].closure.links if study.sets else ()
    assert network.total(closed=best) <= least + 0.01


@pytest.mark.parametrize("seed", range(40))
def test_the_saving_changes_sign_at_each_end_of_its_range(seed):
    network = random_network(seed)
    for paradox in study_of(network).links:
        for end, inward in zip(paradox.demand_range, (1.001, 0.999), strict=True):
            if not np.isnan(end):
                inside, outside = (
                    close(user_equilibrium(network.traffic.scaled(factor)), paradox.closure.links)
                    for factor in (end * inward, end / inward)
                )
                assert inside.saving > 0
                assert outside.saving <= outside.error


def test_the_random_networks_hold_enough_paradoxes_to_test_on():
    assert sum(bool(study_of(random_network(seed)).links) for seed in range(40)) >= 12


def sparse_traffic(seed):
    """Few trips on a wide grid, where searches use A* and the bound rules most closures out."""
    rng, side = np.random.default_rng(seed), 12
    grid = np.arange(side**2).reshape(side, side)
    one = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    other = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    links = np.concatenate([one, other]), np.concatenate([other, one])
    intercept = rng.uniform(1, 3, 2 * len(one)) * (rng.random(2 * len(one)) > 0.05)
    curves = Curves(intercept, rng.uniform(0, 0.1, len(intercept)), np.ones(len(intercept)))
    pairs = rng.choice(side**2, 4)[rng.integers(4, size=8)], rng.choice(side**2, 8)
    return build_traffic(links, curves, pairs, rng.uniform(1, 6, 8), np.ones(side**2, bool))


@pytest.mark.parametrize("seed", range(8))
def test_a_star_searches_and_the_closure_bound_agree_with_plain_solves(seed):
    traffic = sparse_traffic(seed)
    plain = traffic._replace(demand=traffic.demand._replace(target=np.full(8, -1)))
    user = user_equilibrium(traffic)
    bound = closure_bound(system_equilibrium(traffic), np.inf)
    for link in np.flatnonzero(user.used):
        wanted = user_equilibrium(plain.without([link])).total_time
        assert close(user, (link,)).after.total_time == pytest.approx(wanted, rel=1e-7)
        assert bound[link] <= system_equilibrium(plain.without([link])).total_time + 1e-7
    assert (bound > user.total_time).any()
