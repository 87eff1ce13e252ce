import numpy as np
import pytest

from optim.equilibrium.solver import system_equilibrium, user_equilibrium
from tests.support.equilibria import BRIDGE, Network, paper_example, random_network


def test_the_papers_example_costs_92_with_the_bridge_and_83_without():
    traffic = paper_example().traffic
    user = user_equilibrium(traffic)
    assert user.link_flow == pytest.approx([2, 2, 4, 4, 2])
    assert user.pair_time == pytest.approx([92], rel=1e-12)
    assert user_equilibrium(traffic.without([BRIDGE])).pair_time == pytest.approx([83], rel=1e-12)
    assert system_equilibrium(traffic).link_flow == pytest.approx([3, 3, 3, 3, 0])


@pytest.mark.parametrize("seed", range(60))
def test_both_equilibria_agree_with_a_convex_solve_over_all_paths(seed):
    network = random_network(seed)
    user, system = user_equilibrium(network.traffic), system_equilibrium(network.traffic)
    assert max(user.relative_gap, system.relative_gap) <= 1e-14
    assert user.link_time == pytest.approx(network.times(network.solve()), rel=1e-5, abs=1e-5)
    assert user.total_time == pytest.approx(network.total(), rel=1e-6)
    assert system.total_time == pytest.approx(network.total("se"), rel=1e-9)
    assert user.routed.tolist() == [bool(network.routes(*pair[:2])) for pair in network.pairs]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("gap", [0.3, 1e-2, 1e-5])
def test_a_rough_solve_reports_its_true_gap_and_an_error_that_holds(seed, gap):
    network = random_network(seed)
    rough = user_equilibrium(network.traffic, gap)
    times = network.times(rough.link_flow)
    least = sum(
        volume * min((times[list(route)].sum() for route in network.routes(*ends)), default=0)
        for *ends, volume in network.pairs
    )
    assert rough.relative_gap == pytest.approx(1 - least / rough.total_time, abs=1e-13)
    assert rough.relative_gap <= gap
    for solve in (user_equilibrium, system_equilibrium):
        rough, exact = solve(network.traffic, gap), solve(network.traffic)
        assert abs(rough.total_time - exact.total_time) <= rough.error


@pytest.mark.parametrize("seed", range(30))
def test_a_warm_start_reaches_the_cold_answer_and_is_left_unchanged(seed):
    traffic = random_network(seed).traffic
    start = user_equilibrium(traffic)
    flow, trees = start.paths.flow.copy(), start.trees.copy()
    changed = traffic.without(np.flatnonzero(start.used)[-2:]).scaled(1.7)
    warm = user_equilibrium(changed, start=start)
    assert warm.total_time == pytest.approx(user_equilibrium(changed).total_time, rel=1e-9)
    assert user_equilibrium(traffic, start=warm).total_time == pytest.approx(start.total_time)
    assert user_equilibrium(traffic, start=start).rounds == 0
    assert np.array_equal(flow, start.paths.flow)
    assert np.array_equal(trees, start.trees)


def test_parallel_links_share_the_flow_and_a_constant_one_takes_the_rest():
    network = Network([(0, 1, 0, 1), (0, 1, 0, 2), (0, 1, 4, 0)], [(0, 1, 10)])
    assert user_equilibrium(network.traffic).link_flow == pytest.approx([4, 2, 4])


def test_a_cycle_of_free_links_carries_no_flow_round_itself():
    links = [(0, 1, 0, 0), (1, 0, 0, 0), (1, 1, 0, 0), (1, 2, 0, 0)]
    user = user_equilibrium(Network(links, [(0, 2, 3)]).traffic)
    assert user.link_flow.tolist() == [3, 0, 0, 3]
    assert (user.total_time, user.relative_gap) == (0, 0)


def test_a_terminal_starts_and_ends_trips_but_is_not_passed():
    links = [(0, 1, 1, 0), (1, 2, 1, 0), (0, 2, 9, 0)]
    pairs = [(0, 2, 1), (0, 1, 2), (1, 2, 3), (1, 1, 4)]
    user = user_equilibrium(Network(links, pairs, terminals=[1]).traffic)
    assert user.link_flow.tolist() == [2, 3, 1]
    assert user.pair_time.tolist() == [9, 1, 1, 0]


def test_demand_without_a_route_is_marked_and_left_out_of_the_total():
    user = user_equilibrium(Network([(0, 1, 2, 1)], [(1, 0, 5), (0, 1, 3)]).traffic)
    assert user.routed.tolist() == [False, True]
    assert np.isnan(user.pair_time[0])
    assert user.total_time == 15


def test_pairs_that_trade_a_steep_link_for_a_tiny_gain_still_converge():
    # Step by step, the first pair would take 1e-6 of a flight from the second in each sweep.
    links = [(0, 2, 0, 0), (1, 2, 0, 0), (2, 3, 0, 1), (0, 3, 10 + 1e-6, 0), (1, 3, 10, 0)]
    user = user_equilibrium(Network(links, [(1, 3, 8), (0, 3, 8)]).traffic)
    assert user.link_flow == pytest.approx([8, 2, 10, 0, 6], abs=1e-9)


@pytest.mark.parametrize(
    "link", [(0, 1, -1, 0), (0, 1, 0, -1), (0, 1, np.nan, 0), (0, 1, 0, 1, 0.5)]
)
def test_curves_that_the_proofs_do_not_cover_are_refused(link):
    with pytest.raises(ValueError, match="must"):
        Network([link], [(0, 1, 1)])
