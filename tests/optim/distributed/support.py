"""What the tests of the distributed planner share."""

from dataclasses import replace

import numpy as np

from optim.capacity import build_grid
from optim.control import Control
from optim.distributed.model import build_model
from optim.distributed.params import Params
from optim.distributed.partition import partition
from optim.distributed.relaxation import Relaxation, Target
from optim.distributed.schedule import Schedule
from optim.distributed.solve import solve
from optim.routing import build_routing
from tests.support.problems import random_problem


def planned(problem, **settings):
    return solve(problem, Params(**settings), Control())


def open_schedule(problem, **settings):
    """Every flight admitted and none fixed."""
    routing = build_routing(problem)
    model = build_model(problem, routing, build_grid(problem, routing), Params(**settings))
    schedule = Schedule(problem, model)
    schedule.admit(np.inf)
    return schedule


def relaxed(problem, **settings):
    params, schedule = Params(**settings), open_schedule(problem, **settings)
    relaxation = Relaxation(schedule, partition(problem, params.centres), params, Control(), map)
    return relaxation.solve(Target(params.tolerance, params.gap, params.max_rounds))


def measured_problem(seed, n_flights=14):
    """A random problem whose links have lengths, so that some end in a fractional cell."""
    problem = random_problem(seed, n_nodes=6, n_flights=n_flights)
    stretch = np.random.default_rng(seed).uniform(-0.4, 0.6, problem.n_links)
    return replace(
        problem, links=replace(problem.links, length_nm=10 * (problem.links.steps + stretch))
    )


def records(solution, table):
    columns = solution.tables[table]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
