"""The fuel that a plan burns."""

import numpy as np

from optim.arrays import Floats
from optim.plan import AnyPlan, ListedPlan
from optim.problem import Problem


def flight_fuel_kg(problem: Problem, plan: AnyPlan) -> Floats:
    """A link burns its own `fuel_kg` if it has one; all other time aloft burns the flight's flow.

    A cancelled flight burns nothing.
    """
    if isinstance(plan, ListedPlan):
        return np.where(plan.cancelled, 0.0, option_fuel_kg(problem)[plan.option])
    owner, link_kg = plan.leg_flight, problem.links.fuel_kg[plan.leg_link]
    paid_steps = np.where(np.isnan(link_kg), 0, problem.links.steps[plan.leg_link])
    minutes = (plan.leg_exit - plan.leg_entry - paid_steps) * problem.rules.step_min
    leg_kg = np.nan_to_num(link_kg) + minutes * problem.flights.fuel_kg_per_min[owner]
    return np.bincount(owner, leg_kg, problem.n_flights).astype(np.float64)


def option_fuel_kg(problem: Problem) -> Floats:
    """Where a listed option gives no fuel, its flight's flow and any `extra_fuel_kg` do."""
    listing = problem.listing
    assert listing is not None
    flow_kg = problem.flights.fuel_kg_per_min[listing.flight] * problem.rules.step_min
    reference, given = listing.reference[listing.flight], listing.fuel_kg
    base = np.where(np.isnan(given), flow_kg * listing.duration, given)[reference]
    longer_kg = flow_kg * (listing.duration - listing.duration[reference])
    extra = np.where(np.isnan(listing.extra_fuel_kg), longer_kg, listing.extra_fuel_kg)
    return np.where(np.isnan(given), np.maximum(base + extra, 0), given)
