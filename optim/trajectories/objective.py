"""What a search minimises, and its tables of costs."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from optim.arrays import Floats, Ints
from optim.problem import Problem, Rules
from optim.routing import Routing


@dataclass(frozen=True)
class Objective:
    """The default is the common cost over all valid plans."""

    holding: bool = True
    exponents: tuple[float, float] | None = None  # of ground and total delay, if superlinear
    fuel_cost_per_kg: float = 0.0
    max_spread_min: float | None = None  # between the mean delays of airlines


COMMON = Objective()


class Tariff(NamedTuple):
    """A slot is a departure step, counted from the earliest that the flight is allowed."""

    holding: bool
    weight: Floats  # by flight
    delay: Floats  # by slot and steps of airborne delay, before the weight; rises with the latter
    cancel: float  # before the weight
    fuel_group: Ints  # by flight
    link_fuel: Floats  # by group and link: the cost of fuel above that of the thriftiest route
    hold_fuel: Floats  # by flight: the cost of the fuel for one step of holding


def build_tariff(problem: Problem, routing: Routing, objective: Objective) -> Tariff:
    step_kg = problem.flights.fuel_kg_per_min * problem.rules.step_min
    group, link_kg = np.zeros(problem.n_flights, np.int64), np.zeros((1, problem.n_links))
    if objective.fuel_cost_per_kg:
        group, link_kg = _excess_fuel_kg(problem, routing, step_kg)
    leaving, landing = delay_terms(problem.rules, objective)
    return Tariff(
        holding=objective.holding,
        weight=problem.flights.weight,
        delay=leaving[:, None] + sliding_window_view(landing, problem.rules.max_airborne + 1),
        cancel=float(problem.rules.cancel_cost),
        fuel_group=group,
        link_fuel=link_kg * objective.fuel_cost_per_kg,
        hold_fuel=step_kg * objective.fuel_cost_per_kg,
    )


def delay_terms(rules: Rules, objective: Objective) -> tuple[Floats, Floats]:
    """The cost of delay as the sum of two terms: one by slot, one by slot plus airborne delay."""
    ground = np.arange(-rules.max_advance, rules.max_ground + 1.0)
    total = np.arange(-rules.max_advance, rules.max_ground + rules.max_airborne + 1.0)
    if objective.exponents is None:
        moved, landing = np.abs(ground), rules.airborne_factor * total
    else:
        moved = np.abs(ground) ** objective.exponents[0]
        landing = np.where(total > 0, np.abs(total) ** objective.exponents[1], total)
    return (moved - landing[: len(ground)]) * rules.step_min, landing * rules.step_min


def _excess_fuel_kg(problem: Problem, routing: Routing, step_kg: Floats) -> tuple[Ints, Floats]:
    """Each link's fuel, less the fall in the least fuel to the destination. Never negative."""
    links, keys = problem.links, np.column_stack((routing.target, step_kg))
    _, sample, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    burn = np.where(np.isnan(links.fuel_kg), step_kg[sample, None] * links.steps, links.fuel_kg)
    burn[~routing.admits[routing.layer[sample]]] = np.inf
    ends = problem.flights.destination[sample]
    least = least_to(ends, links.tail, links.head, burn, problem.n_nodes)
    from_tail = np.nan_to_num(least[:, links.tail], posinf=0)
    return group, np.ascontiguousarray(burn + least[:, links.head] - from_tail)


def least_to(ends: Ints, tail: Ints, head: Ints, cost: Floats, n_nodes: int) -> Floats:
    """By end and node, the cost of the cheapest route. Each end has its own row of link costs."""
    least, each = np.full((len(ends), n_nodes), np.inf), np.arange(len(ends))
    least[each, ends] = 0
    while ((onward := cost + least[:, head]) < least[:, tail]).any():
        np.minimum.at(least, (each[:, None], tail), onward)
    return least


def cost_unit(problem: Problem, objective: Objective) -> float:
    """A number that divides the cost of every plan, so that bounds round up to it; 0 if none."""
    if objective.exponents or objective.fuel_cost_per_kg:
        return 0.0
    rules = problem.rules
    rates = (rules.step_min, rules.step_min * rules.airborne_factor, rules.cancel_cost)
    costs = np.outer(np.unique(problem.flights.weight), rates).ravel().tolist()
    exact = [Fraction(cost).limit_denominator(6000) for cost in costs]
    if not np.allclose(costs, [float(each) for each in exact], rtol=1e-13, atol=0):
        return 0.0
    denominator = math.lcm(*(each.denominator for each in exact))
    return math.gcd(*(int(each * denominator) for each in exact)) / denominator
