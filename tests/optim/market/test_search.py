import itertools

import numpy as np
import pytest

from optim.builder import Flight, Limit, Link
from optim.market.airspace import build_airspace
from optim.market.search import Search
from optim.plan import Trajectory
from optim.problem import Kind
from tests.optim.market.cases import crowded
from tests.support.problems import make_problem


def routes(corridors, corridor, node=0):
    if node == corridors.size[corridor] - 1:
        yield []
    for leg in range(*corridors.start[corridor : corridor + 2]):
        if corridors.tail[leg] == node:
            for rest in routes(corridors, corridor, corridors.head[leg]):
                yield [corridors.link[leg], *rest]


def trajectories(airspace, flight):
    timetable, slack = airspace.timetable, airspace.timetable.max_airborne
    for route in routes(airspace.corridors, airspace.corridors.of_flight[flight]):
        for holds in itertools.product(range(slack + 1), repeat=len(route)):
            elapsed = np.cumsum([0, *(airspace.problem.links.steps[route] + holds)])
            if elapsed[-1] <= airspace.routing.fastest[flight] + slack:
                for slot in range(timetable.n_departures):
                    start = timetable.first_departure[flight] + slot
                    yield Trajectory(np.array(route), start + elapsed)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_what_trying_every_trajectory_finds(seed):
    rng, airspace = np.random.default_rng(seed), build_airspace(crowded(seed))
    search, timetable = Search(airspace), airspace.timetable
    price = rng.normal(0, 5, len(airspace.grid.capacity))
    # Dear departures make holding attractive, so that the limit on it binds.
    depart = rng.uniform(0, 30, timetable.n_departures)
    arrive = rng.uniform(0, 0.3, timetable.n_arrivals).cumsum()

    def cost(flight, each):
        slots = each.times[[0, -1]]
        slots -= timetable.first_departure[flight], timetable.first_arrival[flight]
        return depart[slots[0]] + arrive[slots[1]] + price[search.rows(flight, each)].clip(0).sum()

    for flight in range(airspace.problem.n_flights):
        least = min(cost(flight, each) for each in trajectories(airspace, flight))
        claimed, found = search.cheapest(flight, price, depart, arrive, np.inf)
        assert claimed == pytest.approx(least)
        assert cost(flight, found) == pytest.approx(least)
        assert search.cheapest(flight, price, depart, arrive, least - 1e-6)[1] is None


def test_a_corridor_keeps_a_detour_that_first_leads_away_but_has_no_loop():
    ends = ["XY", "YX", "XZ", "ZX", "ZY", "YZ", "XW", "WY"]
    steps = {"XY": 2, "ZY": 3, "WY": 9}
    links = [Link(each, *each, steps.get(each, 1)) for each in ends]
    problem = make_problem(links, [Flight("F", "X", "Y", 0)], [Limit(Kind.LINK_LOAD, "XY", 0)])
    found = routes(build_airspace(problem).corridors, 0)
    assert sorted(problem.links.ids[each].tolist() for each in found) == [["XY"], ["XZ", "ZY"]]
