"""A bound on the difference between the mean delays of airlines."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.core.choices import Choices, Picks


class Fairness(NamedTuple):
    most_spread_min: float
    per_step: Floats  # by airline: what a step of one flight's delay adds to its mean
    penalty: float  # for each minute by which a mean is out of line; more than any plan costs
    fixed_min: Floats | float = 0.0  # by airline: the part of the mean that other flights make

    def means_min(self, choices: Choices, picks: Picks) -> Floats:
        airline = choices.problem.flights.airline[choices.flight(picks)]
        steps = np.bincount(airline, choices.delay(picks), len(self.per_step))
        return self.fixed_min + steps * self.per_step

    def spread_min(self, choices: Choices, picks: Picks) -> float:
        return float(np.ptp(self.means_min(choices, picks))) if len(self.per_step) else 0.0

    def surcharge(self, choices: Choices, picks: Picks) -> float:
        """0 if fair. Else more than any plan costs, by the means' distance from the best band."""
        means, width = self.means_min(choices, picks), self.most_spread_min
        above = means - np.concatenate(([0], means, means - width))[:, None]
        excess = float(np.abs(above - above.clip(0, width)).sum(axis=1).min())
        return self.penalty * (1 + excess) if excess > 1e-7 else 0.0


def bound_spread(choices: Choices, most_spread_min: float) -> Fairness:
    problem, costs = choices.problem, choices.costs
    per_step = problem.rules.step_min / np.maximum(np.bincount(problem.flights.airline), 1)
    longest = costs.weight * (costs.depart.max(initial=0) + costs.arrive.max(initial=0))
    return Fairness(most_spread_min, per_step, 1 + float((costs.cancel + longest).sum()))
