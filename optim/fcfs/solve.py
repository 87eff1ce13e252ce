"""In order of scheduled departure, each flight takes the first free slot of its reference.

It never leaves early, reroutes or holds. A flight with no slot within the longest ground delay is
cancelled, and so are the later flights of its aircraft.
"""

import numpy as np

from optim.control import Control
from optim.core.build import build_choices
from optim.core.choices import Choices, Picks
from optim.core.costs import common_costs
from optim.core.rounding import greedy_plan
from optim.fcfs.params import Params
from optim.plan import Solution
from optim.problem import OPEN, Problem


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    choices = build_choices(problem)
    return Solution(choices.plan(first_come_first_served(choices)))


def first_come_first_served(choices: Choices) -> Picks:
    return greedy_plan(slots_only(choices)).booked


def slots_only(choices: Choices) -> Choices:
    """References, never early. Weights play no part, and any slot comes before cancelling."""
    count = choices.problem.n_flights
    costs = common_costs(choices.problem)._replace(
        weight=np.ones(count), cancel=np.full(count, float(OPEN))
    )
    return choices.on_references().with_costs(costs).with_bans(first_slot=choices.on_time)
