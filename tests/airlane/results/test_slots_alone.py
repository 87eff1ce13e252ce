from dataclasses import replace

import numpy as np
import pytest

from airlane.results.planning import audited
from airlane.results.slots_alone import best_slots
from optim.control import Control
from optim.routing import reference_plan
from optim.trajectories.params import SearchParams
from tests.support.listed import listed_optimum, random_listed
from tests.support.problems import random_problem


def test_the_cost_and_the_bound_are_those_of_an_integer_program_without_options():
    options_help = 0
    for seed in range(10):
        problem = random_listed(seed, n_flights=9)
        listing = problem.listing
        too_dear = replace(listing, cost=np.where(listing.change == 0, 0, 1e4))
        optimum = listed_optimum(replace(problem, listing=too_dear))
        solution = best_slots(problem, SearchParams(gap=0), Control())
        assert audited("slots", problem, solution).cost.sum() == pytest.approx(optimum)
        assert solution.lower_bound == pytest.approx(optimum)
        options_help += listed_optimum(problem) < optimum - 1e-6
    assert options_help


def test_in_the_network_form_no_flight_holds_or_leaves_its_fastest_route():
    for seed in range(10):
        problem = random_problem(seed, n_flights=9)
        solution, schedule = best_slots(problem, SearchParams(), Control()), reference_plan(problem)
        assert not audited("slots", problem, solution).airborne_delay_min.any()
        flown = ~solution.plan.cancelled[schedule.leg_flight]
        assert solution.plan.leg_link.tolist() == schedule.leg_link[flown].tolist()
