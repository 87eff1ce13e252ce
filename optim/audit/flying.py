"""The rules on how each flight flies: on a route of the network, or on one of its options."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Bools, Floats, Ints
from optim.plan import AnyPlan, ListedPlan, Plan
from optim.problem import Problem

Check = tuple[str, Bools, str]
"""A rule's name, the flights that break it, and what they do."""


class Flying(NamedTuple):
    """By flight."""

    flown: Bools
    airborne_delay: Array  # in steps
    cost_min: Floats  # of the way that it flies, before its weight
    checks: list[Check]


def malformed(problem: Problem, plan: AnyPlan) -> str | None:
    """What keeps the plan from being judged at all."""
    if isinstance(plan, ListedPlan) != (problem.listing is not None):
        return "is not in the form of its scenario"
    if isinstance(plan, ListedPlan):
        columns = (plan.option, plan.departure, plan.arrival)
        if any(len(column) != problem.n_flights for column in columns):
            return "does not hold each flight exactly once"
        if any(column.dtype.kind != "i" for column in columns):
            return "has times off the step grid"
        start = problem.listing.start if problem.listing else plan.option
        own = (start[:-1] <= plan.option) & (plan.option < start[1:])
        return None if (own | plan.cancelled).all() else "gives a flight an option not its own"
    start, n_legs = plan.leg_start, len(plan.leg_link)
    if len(plan.cancelled) != problem.n_flights or len(start) != problem.n_flights + 1:
        return "does not hold each flight exactly once"
    sizes = {n_legs, start[-1], len(plan.leg_entry), len(plan.leg_exit)}
    if start[0] != 0 or len(sizes) > 1 or (np.diff(start) < 0).any():
        return "has legs that belong to no flight"
    if any(legs.dtype.kind != "i" for legs in (plan.leg_link, plan.leg_entry, plan.leg_exit)):
        return "has times off the step grid"
    if ((plan.leg_link < 0) | (plan.leg_link >= problem.n_links)).any():
        return "uses an unknown link"
    return None


def judge_options(problem: Problem, plan: ListedPlan) -> Flying:
    flights, listing, flown = problem.flights, problem.listing, ~plan.cancelled
    assert listing is not None
    option = np.where(flown, plan.option, listing.reference)
    duration = listing.duration[option]
    moved = (plan.option != listing.reference) | (plan.departure != flights.departure)
    checks = [
        ("duration", flown & (plan.arrival != plan.departure + duration), "is not on its option"),
        ("exempt", flights.exempt & moved, "is exempt, but is moved or cancelled"),
    ]
    longer = np.maximum(duration - listing.duration[listing.reference], 0)
    return Flying(flown, longer, listing.cost[option], checks)


def judge_routes(problem: Problem, plan: Plan) -> Flying:
    rules, flown = problem.rules, np.diff(plan.leg_start) > 0
    airborne = np.where(flown, plan.arrival - plan.departure - _fastest_steps(problem), 0)
    checks = [
        ("cancelled", plan.cancelled & flown, "is cancelled but has legs"),
        ("no_legs", ~plan.cancelled & ~flown, "is not cancelled but has no legs"),
        ("airborne", airborne > rules.max_airborne, "has too much airborne delay"),
        *_route_checks(problem, plan),
    ]
    return Flying(flown, airborne, rules.airborne_factor * (airborne * rules.step_min), checks)


def _route_checks(problem: Problem, plan: Plan) -> Iterator[Check]:
    links, flights, link, owner = problem.links, problem.flights, plan.leg_link, plan.leg_flight
    tail, head, level = links.tail[link], links.head[link], flights.level[owner]
    legs = np.arange(len(link))
    first, last = legs == plan.leg_start[owner], legs + 1 == plan.leg_start[owner + 1]
    _, visit, visits = np.unique(
        owner * problem.n_nodes + head, return_inverse=True, return_counts=True
    )
    for rule, broken, detail in (
        ("origin", first & (tail != flights.origin[owner]), "starts away from its origin"),
        ("destination", last & (head != flights.destination[owner]), "misses its destination"),
        ("place", ~first & (tail != np.roll(head, 1)), "has legs that do not join in place"),
        (
            "time",
            ~first & (plan.leg_entry != np.roll(plan.leg_exit, 1)),
            "has legs that do not join in time",
        ),
        ("cycle", (visits[visit] > 1) | (head == flights.origin[owner]), "visits a node twice"),
        ("speed", plan.leg_exit - plan.leg_entry < links.steps[link], "flies a leg too fast"),
        (
            "level",
            (level < links.min_fl[link]) | (level >= links.max_fl[link]),
            "uses a link outside its level band",
        ),
    ):
        yield rule, np.bincount(owner[broken], minlength=problem.n_flights) > 0, detail


def _fastest_steps(problem: Problem) -> Floats:
    links, flights = problem.links, problem.flights
    # Levels between the same two band edges see the same links.
    edges = np.unique(np.concatenate((links.min_fl, links.max_fl)))
    layer = np.where(np.isnan(flights.level), NONE, np.searchsorted(edges, flights.level, "right"))
    fastest = np.empty(problem.n_flights)
    for each in np.unique(layer):
        own = np.flatnonzero(layer == each)
        level = flights.level[own[0]]
        usable = np.flatnonzero(~((level < links.min_fl) | (level >= links.max_fl)))
        fastest[own] = _first_arrivals(problem, usable, own)
    return fastest


def _first_arrivals(problem: Problem, usable: Ints, flights: Ints) -> Floats:
    """Spreads a wave from all origins at once, step by step, with one bit for each origin."""
    links, first = problem.links, np.full(len(flights), np.inf)
    if not len(usable):
        return first
    origins, bit = np.unique(problem.flights.origin[flights], return_inverse=True)
    usable = usable[np.argsort(links.head[usable])]
    tail, steps, destination = links.tail[usable], links.steps[usable], problem.flights.destination
    heads, first_link = np.unique(links.head[usable], return_index=True)
    word, mask = bit // 64, np.uint64(1) << (bit % 64).astype(np.uint64)
    memory = int(steps.max()) + 1
    reached = np.zeros((problem.n_nodes, len(origins) // 64 + 1), np.uint64)
    np.bitwise_or.at(reached, (origins[bit], word), mask)
    recent = np.zeros((memory, *reached.shape), np.uint64)
    recent[0], step, last_news = reached, 0, 0
    while np.isinf(first).any() and step - last_news < memory:
        step += 1
        arriving = np.bitwise_or.reduceat(recent[(step - steps) % memory, tail], first_link)
        if (arriving & ~reached[heads]).any():
            last_news = step
            reached[heads] |= arriving
            first[np.isinf(first) & (reached[destination[flights], word] & mask > 0)] = step
        recent[step % memory] = reached
    return first
