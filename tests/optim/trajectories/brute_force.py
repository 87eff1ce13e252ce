"""The optimum of a tiny problem by trying every plan. It shares no code with the planners."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from optim.audit import audit
from optim.control import Control
from optim.problem import Kind
from optim.registry import params_type, solver


class Option(NamedTuple):
    cost: float
    delay: int
    departure: float
    arrival: float
    uses: list


def solved(planner, problem, control=None, **params):
    """A planner's solution at gap zero, and the auditor's verdict, which must be valid."""
    settings = params_type(planner)(**{"gap": 0.0, "effort": 1000} | params)
    solution = solver(planner)(problem, settings, control or Control())
    verdict = audit(problem, solution.plan)
    assert verdict.faults == []
    assert solution.lower_bound <= verdict.cost.sum() + 1e-6
    return solution, verdict


def routes(problem, flight):
    links, flights = problem.links, problem.flights
    level = flights.level[flight]

    def extend(nodes, route):
        if nodes[-1] == flights.destination[flight]:
            yield route
            return
        for link in np.flatnonzero(links.tail == nodes[-1]):
            outside_band = level < links.min_fl[link] or level >= links.max_fl[link]
            if links.head[link] not in nodes and not outside_band:
                yield from extend([*nodes, links.head[link]], [*route, link])

    return list(extend([flights.origin[flight]], []))


def paces(steps, spare):
    """Every way to fly these legs with at most `spare` steps of holding."""
    if not len(steps):
        yield []
        return
    for held in range(spare + 1):
        yield from ([steps[0] + held, *rest] for rest in paces(steps[1:], spare - held))


def uses(problem, flight, route, times):
    """The limits, each with its period, that a trajectory counts against."""
    limits, flights = problem.limits, problem.flights
    events = [
        (Kind.DEPARTURE, flights.origin[flight], times[0]),
        (Kind.ARRIVAL, flights.destination[flight], times[-1]),
    ]
    for link, entry, leaves in zip(route, times, times[1:], strict=False):
        events.append((Kind.LINK_ENTRY, link, entry))
        for step in range(entry, leaves):
            events += [
                (Kind.LINK_LOAD, link, step),
                (Kind.SECTOR, problem.links.sector[link], step),
            ]
    used = []
    for kind, resource, step in events:
        for limit in np.flatnonzero((limits.kind == kind) & (limits.resource == resource)):
            begins = step - (step - problem.rules.start_step) % limits.window[limit]
            if limits.first[limit] <= begins < limits.last[limit]:
                used.append((limit, begins))
    return used


def options(problem, flight, holding, exponents, fuel_cost_per_kg):
    """Every choice of a flight that crosses no closure, the cheapest first."""
    rules, links, flights = problem.rules, problem.links, problem.flights
    weight, step_kg = flights.weight[flight], flights.fuel_kg_per_min[flight] * rules.step_min
    link_kg = np.where(np.isnan(links.fuel_kg), step_kg * links.steps, links.fuel_kg)
    own = routes(problem, flight)
    fastest, least_kg = (min(each[route].sum() for route in own) for each in (links.steps, link_kg))
    longest = max(rules.max_ground, rules.max_advance) + rules.max_airborne
    found = [Option(weight * rules.cancel_cost, longest, math.inf, math.inf, [])]
    for route in own:
        spare = rules.max_airborne + fastest - links.steps[route].sum()
        for pace in paces(links.steps[route], spare if holding else min(0, spare)):
            airborne, held = sum(pace) - fastest, sum(pace) - links.steps[route].sum()
            fuel = fuel_cost_per_kg * (link_kg[route].sum() + held * step_kg - least_kg)
            for ground in range(-rules.max_advance, rules.max_ground + 1):
                times = np.cumsum([flights.departure[flight] + ground, *pace]).tolist()
                steps = abs(ground) + rules.airborne_factor * airborne
                if exponents:
                    low, high = exponents
                    steps = (ground + airborne) ** high - (ground**high - ground**low)
                cost, used = (
                    weight * steps * rules.step_min + fuel,
                    uses(problem, flight, route, times),
                )
                if all(problem.limits.capacity[limit] for limit, _ in used):
                    found.append(Option(cost, abs(ground) + airborne, times[0], times[-1], used))
    return sorted(found, key=lambda option: option.cost)


def optimum(problem, holding=True, exponents=None, fuel_cost_per_kg=0.0, max_spread_min=None):
    """Each flight must be listed after its previous flight."""
    flights, load, best = problem.flights, Counter(), math.inf
    choices = [
        options(problem, flight, holding, exponents, fuel_cost_per_kg)
        for flight in range(problem.n_flights)
    ]

    def fair(taken):
        delays = np.bincount(flights.airline, [option.delay for option in taken])
        spread = np.ptp(delays / np.bincount(flights.airline)) * problem.rules.step_min
        return max_spread_min is None or spread <= max_spread_min + 1e-9

    def still_open(flight, taken, choices):
        previous, ready = flights.previous[flight], -math.inf
        if 0 <= previous < len(taken):
            ready = taken[previous].arrival + flights.turnaround[flight]
        full = {use for use, count in load.items() if count >= problem.limits.capacity[use[0]]}
        return [each for each in choices if each.departure >= ready and full.isdisjoint(each.uses)]

    def extend(taken, cost, remaining):
        nonlocal best
        if not remaining:
            best = cost if fair(taken) else best
            return
        own, *later = (still_open(f, taken, each) for f, each in enumerate(remaining, len(taken)))
        at_least = cost + sum(each[0].cost for each in later)
        for option in own:
            if at_least + option.cost < best - 1e-9:
                load.update(option.uses)
                extend([*taken, option], cost + option.cost, later)
                load.subtract(option.uses)

    extend([], 0.0, choices)
    return best
