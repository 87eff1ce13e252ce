"""What a search minimises."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.arrays import Floats
from optim.core.build import build_choices
from optim.core.choices import Choices
from optim.core.costs import common_costs
from optim.problem import Problem

_DENOMINATOR = 360_000  # takes in seconds, and decimals to four places


@dataclass(frozen=True)
class Objective:
    """The default is the common cost over all valid plans."""

    holding: bool = True
    exponents: tuple[float, float] | None = None  # of ground and total delay, if superlinear
    fuel_cost_per_kg: float = 0.0

    def choices(self, problem: Problem, threads: int = 1) -> Choices:
        costs = common_costs(problem, self.exponents, self.fuel_cost_per_kg)
        return build_choices(problem, costs, holding=self.holding, threads=threads)


COMMON = Objective()


def cost_unit(choices: Choices) -> float:
    """A number that divides the cost of every plan, so that bounds round up to it; 0 if none."""
    costs, options = choices.costs, choices.pool.table
    if costs.fuel_cost_per_kg:
        return 0.0
    delay = np.outer(np.unique(costs.weight), np.unique(np.append(costs.depart, costs.arrive)))
    charges = costs.charge_rate[options["flight"]] * options["charge"]
    scaled = _DENOMINATOR * np.concatenate((delay.ravel(), costs.cancel, charges))
    if not np.allclose(scaled, scaled.round(), rtol=1e-13, atol=0) or (scaled > 2**53).any():
        return 0.0
    return float(np.gcd.reduce(scaled.round().astype(np.int64))) / _DENOMINATOR


def round_up(bound: Floats | float, unit: float) -> Any:
    """The least cost that a plan can have at or above a bound, which may hold rounding error."""
    if not unit:
        return bound
    return unit * np.ceil((bound - 1e-5 - 1e-9 * np.abs(bound)) / unit) + 0.0
