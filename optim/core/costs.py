"""What a flight's choices cost: the common cost, or a method's own."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.problem import Problem


class Costs(NamedTuple):
    """With p the flight's profile, an option flown from a slot costs

        weight * (depart[p, slot] + arrive[p, slot + its airborne delay])
        + charge_rate * its listed cost + fuel_cost_per_kg * its extra fuel

    No cost is negative, `arrive` never falls, and costs grow away from the schedule. An index past
    the end of `arrive` takes its last column.
    """

    profile: Ints  # these four by flight
    weight: Floats
    charge_rate: Floats
    cancel: Floats  # with the weight in it
    depart: Floats  # by profile and slot
    arrive: Floats
    fuel_cost_per_kg: float = 0.0


def common_costs(
    problem: Problem, exponents: tuple[float, float] | None = None, fuel_cost_per_kg: float = 0.0
) -> Costs:
    """The common cost. `exponents` of ground and total delay make it superlinear."""
    rules, weight = problem.rules, problem.flights.weight
    ground = np.arange(-rules.max_advance, rules.max_ground + 1.0)
    total = np.arange(-rules.max_advance, rules.max_ground + rules.max_airborne + 1.0)
    moved = np.abs(ground) ** (exponents[0] if exponents else 1)
    if problem.listing:  # an option's cost already holds its time in the air
        landing = np.zeros_like(ground)
    elif exponents:
        landing = np.where(total > 0, np.abs(total) ** exponents[1], total)
    else:
        landing = rules.airborne_factor * total
    return Costs(
        profile=np.zeros(problem.n_flights, np.int64),
        weight=weight,
        charge_rate=weight,
        cancel=weight * rules.cancel_cost,
        depart=(moved - landing[: len(ground)])[None] * rules.step_min,
        arrive=landing[None] * rules.step_min,
        fuel_cost_per_kg=float(fuel_cost_per_kg),
    )
