from itertools import pairwise

import pytest

from optim.equilibrium.screening import label_series
from tests.support.equilibria import Network, random_network

CHAIN = [(*ends, 1, 1) for step in pairwise(range(4)) for ends in (step, step[::-1])]


def test_a_two_way_airway_is_one_series_each_way():
    east, west, *rest = label_series(Network(CHAIN, [(0, 3, 1), (3, 0, 1)]).traffic)
    assert east != west
    assert rest == [east, west, east, west]


@pytest.mark.parametrize("pair", [(1, 3, 1), (0, 1, 1)])
def test_a_series_ends_where_flights_join_or_leave(pair):
    first, second, third = label_series(Network(CHAIN, [(0, 3, 1), pair]).traffic)[::2]
    assert first != second == third


@pytest.mark.parametrize("seed", range(30))
def test_every_route_takes_all_of_a_series_or_none(seed):
    network = random_network(seed)
    series = label_series(network.traffic)
    for origin, destination, _ in network.pairs:
        for route in network.routes(origin, destination):
            taken = set(series[list(route)])
            assert set(route) == {link for link, label in enumerate(series) if label in taken}
