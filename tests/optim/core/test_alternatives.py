import numpy as np
import pytest

from optim.builder import Flight, Link
from optim.core.network.alternatives import alternative_routes
from optim.routing import build_routing, fastest_route
from tests.support.problems import make_problem, random_problem


def routes_of(problem, most, flight):
    (routes,) = alternative_routes(problem, build_routing(problem), most, np.array([flight]))
    return list(map(tuple, routes))


def simple_routes(problem, flight, visited):
    links, level = problem.links, problem.flights.level[flight]
    if visited[-1] == problem.flights.destination[flight]:
        yield ()
        return
    for link in range(problem.n_links):
        barred = level < links.min_fl[link] or level >= links.max_fl[link]
        if links.tail[link] == visited[-1] and links.head[link] not in visited and not barred:
            for rest in simple_routes(problem, flight, [*visited, links.head[link]]):
                yield (link, *rest)


@pytest.mark.parametrize("seed", range(20))
def test_a_small_network_yields_every_route_within_the_detour(seed):
    problem = random_problem(seed, n_nodes=6, max_airborne=3)
    routing = build_routing(problem)
    for flight, origin in enumerate(problem.flights.origin):
        every = simple_routes(problem, flight, [origin])
        steps = {route: problem.links.steps[list(route)].sum() for route in every}
        allowed = [route for route in steps if steps[route] <= min(steps.values()) + 3]
        found = routes_of(problem, 12, flight)
        assert sorted(found) == sorted(allowed)
        assert found == sorted(found, key=steps.get)
        assert found[0] == tuple(fastest_route(routing, flight, origin))


def test_a_way_round_a_sector_comes_before_another_way_through_it():
    links = [Link(f"through{n}", "A", "B", 10, "S") for n in range(5)]
    problem = make_problem([*links, Link("round", "A", "B", 11, "T")], [Flight("F", "A", "B", 0)])
    assert routes_of(problem, 2, 0) == [(0,), (5,)]
