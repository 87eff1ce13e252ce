"""What the tests of the distributed planner share."""

from dataclasses import replace
from itertools import product

import numpy as np

from optim.audit import audit
from optim.builder import Option, with_options
from optim.control import Control
from optim.distributed.params import Params
from optim.distributed.solve import solve
from tests.support.problems import random_problem


def planned(problem, **settings):
    return solve(problem, Params(**settings), Control())


def cost(problem, solution):
    verdict = audit(problem, solution.plan)
    assert verdict.valid, verdict.faults
    return verdict.cost.sum()


def records(solution, table):
    columns = solution.tables[table]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def measured_problem(seed, n_flights=14):
    """A random problem whose links have lengths, so that some end in a fractional cell."""
    problem = random_problem(seed, n_nodes=6, n_flights=n_flights)
    stretch = np.random.default_rng(seed).uniform(-0.4, 0.6, problem.n_links)
    return replace(
        problem, links=replace(problem.links, length_nm=10 * (problem.links.steps + stretch))
    )


def with_every_path_listed(problem):
    """A network problem in the listed form: each path without a loop, with each way to hold."""
    links, flights, rules, options = problem.links, problem.flights, problem.rules, []

    def routes(flight, nodes):
        if nodes[-1] == flights.destination[flight]:
            yield []
            return
        level = flights.level[flight]
        usable = np.isnan(level) | ((links.min_fl <= level) & (level < links.max_fl))
        for link in np.flatnonzero(usable & (links.tail == nodes[-1])):
            if links.head[link] not in nodes:
                yield from ([link, *rest] for rest in routes(flight, [*nodes, links.head[link]]))

    for flight, name in enumerate(flights.ids):
        own = sorted(routes(flight, [flights.origin[flight]]), key=lambda r: links.steps[r].sum())
        fastest, first = links.steps[own[0]].sum(), len(options)
        for route in own:
            for holds in product(range(rules.max_airborne + 1), repeat=len(route)):
                times = np.cumsum([0, *links.steps[route] + holds]).tolist()
                if (late := times[-1] - fastest) > rules.max_airborne:
                    continue
                stays = list(zip(route, times, times[1:], strict=False))
                legs = [(links.ids[link], *span) for link, *span in stays]
                crossings = [
                    (problem.sector_ids[links.sector[link]], *span)
                    for link, *span in stays
                    if links.sector[link] >= 0
                ]
                charge = late * rules.step_min * rules.airborne_factor
                change = "none" if len(options) == first else "route"
                number = str(len(options))
                options.append(Option(name, number, times[-1], crossings, charge, change, legs))
    return with_options(problem, options, [])
