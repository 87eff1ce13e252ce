from itertools import combinations

import numpy as np
import pytest

from optim.control import Control
from optim.equilibrium.braess_equilibrium import braess_equilibrium
from optim.equilibrium.limited_program import LimitedProgram
from optim.equilibrium.solver import system_equilibrium, user_equilibrium
from tests.support.equilibria import Network, paper_example, random_network


def equilibria(network):
    user = user_equilibrium(network.traffic)
    system = system_equilibrium(network.traffic, start=user)
    return user, system, braess_equilibrium(user, system, Control())


@pytest.mark.parametrize("seed", range(60))
def test_it_lies_between_the_other_two_and_nobody_loses(seed):
    network = random_network(seed)
    user, system, braess = equilibria(network)
    assert braess.converged
    assert system.total_time - system.error <= braess.total_time <= user.total_time
    paths, times = braess.paths, network.times(braess.link_flow)
    carried = np.bincount(paths.pair, paths.flow, len(network.pairs))
    assert carried == pytest.approx(network.traffic.demand.volume * user.routed)
    for pair, route, flow in zip(paths.pair, paths.routes(), paths.flow, strict=True):
        assert tuple(route) in network.routes(*network.pairs[pair][:2])
        assert flow == 0 or times[route].sum() <= user.pair_time[pair] * (1 + 1.001e-6)


@pytest.mark.parametrize("demand", [2.0, 2.7, 3.0, 4.0, 6.0, 10.0])
def test_it_is_the_best_of_every_choice_of_paths_on_the_papers_example(demand):
    network = paper_example(demand)
    user, _, braess = equilibria(network)
    every_route, totals = network.routes(*network.pairs[0][:2]), []
    for routes in (each for size in (1, 2, 3) for each in combinations(every_route, size)):
        flow = network.solve("se", routes=[routes], limits=user.pair_time + 1e-9)
        times = network.times(flow)
        if all(times[list(route)].sum() <= user.pair_time[0] + 1e-6 for route in routes):
            totals.append(flow @ times)
    assert braess.total_time == pytest.approx(min(totals), rel=1e-5)


def test_it_is_the_user_equilibrium_where_the_optimum_needs_a_loser():
    user, system, braess = equilibria(Network([(0, 1, 0, 1), (0, 1, 1.5, 0)], [(0, 1, 1)]))
    assert system.total_time == pytest.approx(0.9375)
    assert braess.total_time == user.total_time == 1


def test_a_failed_program_is_reported(monkeypatch):
    monkeypatch.setattr(LimitedProgram, "solve", lambda *_: None)
    user, _, braess = equilibria(paper_example(2.7))
    assert not braess.converged
    assert braess.total_time == user.total_time
