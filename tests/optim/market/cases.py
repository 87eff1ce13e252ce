"""Problems and shorthands that the market's tests share."""

from functools import cache

import numpy as np
import pytest

from benchmarks.common import scenario
from optim.builder import Flight, Limit, Link
from optim.control import Control
from optim.core.build import build_choices
from optim.market.costs import AirlineCosts, whole
from optim.market.params import AirlineCost, Params
from optim.market.solve import solve
from optim.problem import OPEN, Kind
from tests.support.listed import random_listed
from tests.support.problems import make_problem, random_problem

# A0 and A1 of `random_problem` differ from the standard, and A1's cost changes in time.
UNEQUAL = (
    AirlineCost("A0", 3.0, -OPEN, OPEN),
    AirlineCost("A1", 0.5, -OPEN, OPEN),
    AirlineCost("A1", 4.0, 4, 8),
)


def all_costs(problem, **params):
    return AirlineCosts(build_choices(problem), Params(**params), np.arange(problem.n_flights))


def run(problem, **params):
    return solve(problem, Params(**params), Control())


def crowded(seed, **rules):
    """The most flights that `random_problem` gives its tightest limits."""
    return random_problem(seed, n_flights=11, **rules)


def one_gate(airlines, capacity=1, **rules):
    """One flight of each listed airline, all wanting to enter the only link at once."""
    flights = [Flight(f"F{n}", "X", "Y", 0, airline) for n, airline in enumerate(airlines)]
    limits = [Limit(Kind.LINK_ENTRY, "XY", capacity)]
    return make_problem([Link("XY", "X", "Y", 2)], flights, limits, **rules)


FORMS = pytest.mark.parametrize("draw", [random_listed, crowded])


def leaving_at(costs, *steps):
    """A flow for `one_gate`: its flights leave whole, at these steps."""
    return whole(costs.choices.schedule._replace(slot=np.array(steps)))


@cache
def market_384():
    return run(scenario("market-384").problem)
