"""Bounds from parts and short lists, and recombination, with no other step to cover for them."""

from dataclasses import replace

import numpy as np
import pytest

from optim.audit import audit
from optim.control import Control
from optim.core.network import choices as network
from optim.core.rounding import greedy_plan, round_to_plan
from optim.trajectories.enumeration import nearly_cheapest
from optim.trajectories.objective import COMMON
from optim.trajectories.params import SearchParams
from optim.trajectories.recombination import recombine
from optim.trajectories.relaxation import lagrangian
from optim.trajectories.search import bound_only
from optim.trajectories.state import SearchState
from tests.optim.trajectories.brute_force import optimum
from tests.optim.trajectories.test_optimum import odd_cycles
from tests.support.listed import listed_optimum, random_listed
from tests.support.problems import random_problem


def proven(problem, **tuning):
    choices, params = COMMON.choices(problem), SearchParams(gap=0, effort=1000)
    state = SearchState(choices, greedy_plan(choices).booked, params, Control())
    state.tuning = replace(state.tuning, **tuning)
    bound_only(state, None)
    assert audit(problem, choices.plan(state.picks)).faults == []
    return state


@pytest.mark.parametrize("seed", range(12))
def test_proofs_alone_reach_the_optimum(seed):
    problem = random_problem(seed, n_flights=4)
    state = proven(problem)
    assert state.bound == state.cost == pytest.approx(optimum(problem))


@pytest.mark.parametrize("seed", range(12))
def test_short_lists_and_inexact_prices_give_true_bounds(seed):
    problem = random_listed(seed, n_flights=21)
    # Costs without a common unit leave no rounding to hide behind.
    weight = np.random.default_rng(seed).uniform(1, 2, problem.n_flights)
    problem = replace(problem, flights=replace(problem.flights, weight=weight))
    state = proven(problem, first_columns=2, most_columns=32, most_simplex_rows=0)
    relaxed = listed_optimum(problem, relaxed=True)
    assert 0.97 * relaxed <= state.bound <= listed_optimum(problem) + 1e-5


def test_a_list_that_is_cut_short_proves_nothing(monkeypatch):
    assert proven(odd_cycles(2)).bound == 6
    monkeypatch.setattr(network, "MAX_LISTING_STEPS", 2)
    assert proven(odd_cycles(2)).bound == 4  # the linear 1.5 of each part, rounded up


@pytest.mark.parametrize("seed", range(6))
def test_no_choice_within_the_margin_is_missing_from_a_short_list(seed):
    choices = COMMON.choices(random_listed(seed))
    price = np.random.default_rng(seed).exponential(1, len(choices.rows))
    prices, _ = lagrangian(choices, price, greedy_plan(choices).booked)
    listed, margin = nearly_cheapest(choices, prices, choices.all_flights, 50, 10)
    wanted = choices.within(prices.row, choices.all_flights, prices.value + margin - 1e-6)
    assert len(listed.option) == choices.problem.n_flights + 10
    assert margin > 0
    assert set(choices.keys(wanted)) <= set(choices.keys(listed))


@pytest.mark.parametrize("seed", range(8))
def test_two_plans_recombine_to_a_valid_one_that_is_no_dearer(seed):
    problem, rng = random_listed(seed, n_flights=21), np.random.default_rng(seed)
    choices = COMMON.choices(problem)
    wishes = choices.schedule
    plans = [round_to_plan(choices, wishes, rng.random(21)).booked for _ in range(2)]
    verdict = audit(problem, choices.plan(recombine(choices, *plans)))
    assert verdict.faults == []
    assert verdict.cost.sum() <= min(choices.cost(each).sum() for each in plans) + 1e-9
