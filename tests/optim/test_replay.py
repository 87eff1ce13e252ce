import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import triang

from optim.arrays import NONE
from optim.audit.windows import Windows
from optim.builder import Flight, Limit, Option
from optim.control import Control
from optim.fcfs.params import Params
from optim.fcfs.solve import solve
from optim.problem import Kind
from optim.replay import DepartureErrors, replay
from optim.routing import reference_plan
from tests.support.counting import capacities, loads, windows_of
from tests.support.listed import make_listed, random_listed
from tests.support.problems import random_problem

FORMS = pytest.mark.parametrize("make", [random_listed, random_problem])


@FORMS
def test_a_valid_plan_flown_without_errors_has_no_overload(make):
    for seed in range(10):
        problem = make(seed, n_flights=12)
        windows, plan = (
            Windows(problem, reference_plan(problem)),
            solve(problem, Params(), Control()),
        )
        errors = DepartureErrors(0, 0).draw(problem, 3, seed)
        assert not replay(windows, windows.uses(plan.plan), errors).overload.any()


@FORMS
def test_each_draw_is_counted_as_by_hand(make):
    errors, total = DepartureErrors(), 0
    for seed in range(15):
        problem = make(seed, n_flights=9)
        schedule, capacity = reference_plan(problem), capacities(problem)
        windows = Windows(problem, schedule, errors.reach(problem))
        (draws,) = errors.draw(problem, 4, seed)
        for plan in (schedule, solve(problem, Params(), Control()).plan):
            flown = [loads(problem, plan, shifts) for shifts in draws]
            by_hand = sum(max(n - capacity(each), 0) for load in flown for each, n in load.items())
            outcome = replay(windows, windows.uses(plan), np.split(draws, 2))
            assert outcome.overload.sum() == pytest.approx(by_hand / 4)
            total += by_hand
    assert total > 100


def test_the_mean_and_the_chance_agree_with_exact_enumeration():
    flights = [Flight(f"F{n}", "A", "B", time) for n, time in enumerate((0, 4, 9))]
    options = [Option(each.id, "o", 4, [("S", 0, 3)]) for each in flights]
    limits = [Limit(Kind.SECTOR, "S", 1), Limit(Kind.SECTOR_ENTRY, "S", 2, window=8, stride=4)]
    problem = make_listed(flights, options, limits)
    plan, capacity, minutes = reference_plan(problem), capacities(problem), range(-5, 11)
    share = dict(zip(minutes, np.diff(triang(1 / 3, -5, 15).cdf(np.arange(-5.5, 11))), strict=True))
    used = [{late: windows_of(problem, plan, n, late) for late in minutes} for n in range(3)]
    mean = chance = 0
    for shifts in itertools.product(minutes, repeat=3):
        load = Counter(each for own, late in zip(used, shifts, strict=True) for each in own[late])
        over = {each: n - capacity(each) for each, n in load.items() if n > 1}
        likelihood = np.prod([share[late] for late in shifts])
        mean += likelihood * sum(over.values())
        chance += likelihood * any(n > 0 and each[0] == Kind.SECTOR for each, n in over.items())

    windows = Windows(problem, plan, (-5, 10))
    group = np.where(windows.kind[windows.series] == Kind.SECTOR, 0, NONE)
    errors = DepartureErrors().draw(problem, 40_000, 0)
    outcome = replay(windows, windows.uses(plan), errors, group)
    assert outcome.overload.sum() == pytest.approx(mean, rel=0.02)
    assert outcome.chance == pytest.approx([chance], abs=0.01)
