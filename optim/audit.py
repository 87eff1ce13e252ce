"""Checks a plan against every rule and prices it.

It shares nothing with the solvers but the data types, and finds fastest routes and loads its own
way, so that a mistake in a solver cannot hide itself here.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Bools, Floats, Ints
from optim.plan import Plan
from optim.problem import Kind, Problem


class Fault(NamedTuple):
    rule: str
    subject: str  # a flight or a resource
    detail: str

    def __str__(self) -> str:
        return f"{self.subject} {self.detail} ({self.rule})"


class Overload(NamedTuple):
    kind: Kind
    resource: int
    step: int
    window: int
    excess: int


@dataclass(frozen=True)
class Audit:
    """Arrays are by flight; delays are zero for a cancelled one."""

    faults: list[Fault]
    ground_delay_min: Floats  # negative when early
    airborne_delay_min: Floats
    rerouted: Bools  # on a route slower than its fastest
    cost: Floats

    @property
    def valid(self) -> bool:
        return not self.faults


def audit(problem: Problem, plan: Plan) -> Audit:
    flights, rules, count = problem.flights, problem.rules, problem.n_flights
    if fault := _malformed(problem, plan):
        nothing = np.full(count, np.nan)
        return Audit([fault], nothing, nothing, np.zeros(count, np.bool_), nothing)

    flown = np.diff(plan.leg_start) > 0
    fastest = _fastest_steps(problem)
    ground = np.where(flown, plan.departure - flights.departure, 0)
    airborne = np.where(flown, plan.arrival - plan.departure - fastest, 0)
    route_steps = np.bincount(plan.leg_flight, problem.links.steps[plan.leg_link], count)
    ready = np.where(flown, plan.arrival, math.inf)[flights.previous] + flights.turnaround
    checks = [
        ("cancelled", plan.cancelled & flown, "is cancelled but has legs"),
        ("no_legs", ~plan.cancelled & ~flown, "is not cancelled but has no legs"),
        ("early", ground < -rules.max_advance, "departs too early"),
        ("late", ground > rules.max_ground, "departs too late"),
        ("airborne", airborne > rules.max_airborne, "has too much airborne delay"),
        (
            "turnaround",
            flown & (flights.previous != NONE) & (plan.departure < ready),
            "departs before its aircraft is ready",
        ),
        *_route_checks(problem, plan),
    ]
    faults = [
        Fault(rule, f"flight {flights.ids[flight]}", detail)
        for rule, broken, detail in checks
        for flight in np.flatnonzero(broken)
    ]
    faults += [
        Fault(
            over.kind.label,
            problem.resource_id(over.kind, over.resource),
            f"is {over.excess} over capacity at step {over.step - rules.start_step}",
        )
        for over in overloads(problem, plan)
    ]
    ground_min, airborne_min = ground * rules.step_min, airborne * rules.step_min
    delay_cost = np.abs(ground_min) + rules.airborne_factor * airborne_min
    cost = flights.weight * np.where(plan.cancelled, rules.cancel_cost, delay_cost)
    return Audit(faults, ground_min, airborne_min, route_steps > fastest, cost)


def _malformed(problem: Problem, plan: Plan) -> Fault | None:
    start, n_legs = plan.leg_start, len(plan.leg_link)
    if len(plan.cancelled) != problem.n_flights or len(start) != problem.n_flights + 1:
        return Fault("shape", "the plan", "does not hold each flight exactly once")
    sizes = {n_legs, start[-1], len(plan.leg_entry), len(plan.leg_exit)}
    if start[0] != 0 or len(sizes) > 1 or (np.diff(start) < 0).any():
        return Fault("shape", "the plan", "has legs that belong to no flight")
    if any(legs.dtype.kind != "i" for legs in (plan.leg_link, plan.leg_entry, plan.leg_exit)):
        return Fault("shape", "the plan", "has times off the step grid")
    if ((plan.leg_link < 0) | (plan.leg_link >= problem.n_links)).any():
        return Fault("shape", "the plan", "uses an unknown link")
    return None


def _route_checks(problem: Problem, plan: Plan) -> Iterator[tuple[str, Bools, str]]:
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
    leaving = defaultdict(list)
    columns = (links.tail, links.head, links.steps, links.min_fl, links.max_fl)
    for tail, *link in zip(*(column.tolist() for column in columns), strict=True):
        leaving[tail].append(link)

    def tree(origin: int, level: float) -> dict[int, int]:
        reached: dict[int, int] = {}
        queue = [(0, origin)]
        while queue:
            elapsed, node = heapq.heappop(queue)
            if node in reached:
                continue
            reached[node] = elapsed
            for head, steps, low, high in leaving[node]:
                if head not in reached and not (level < low or level >= high):
                    heapq.heappush(queue, (elapsed + steps, head))
        return reached

    # Levels between the same two band edges see the same links, so they can share a tree.
    edges = np.unique(np.concatenate((links.min_fl, links.max_fl)))
    slices = np.where(np.isnan(flights.level), NONE, np.searchsorted(edges, flights.level, "right"))
    sharing = defaultdict(list)
    for flight, key in enumerate(zip(flights.origin.tolist(), slices.tolist(), strict=True)):
        sharing[key].append(flight)
    fastest = np.empty(problem.n_flights)
    for (origin, _), group in sharing.items():
        reached = tree(origin, float(flights.level[group[0]]))
        fastest[group] = [reached.get(node, math.inf) for node in flights.destination[group]]
    return fastest


def usage(problem: Problem, plan: Plan, kind: Kind) -> tuple[Ints, Ints]:
    """The resource and the step of each thing that a limit of this kind counts."""
    link, flown = plan.leg_link, np.diff(plan.leg_start) > 0
    if kind == Kind.DEPARTURE:
        return problem.flights.origin[flown], plan.departure[flown]
    if kind == Kind.ARRIVAL:
        return problem.flights.destination[flown], plan.arrival[flown]
    if kind == Kind.LINK_ENTRY:
        return link, plan.leg_entry
    length = np.maximum(plan.leg_exit - plan.leg_entry, 0)
    steps = np.arange(length.sum()) + np.repeat(plan.leg_entry - length.cumsum() + length, length)
    resource = np.repeat(problem.links.sector[link] if kind == Kind.SECTOR else link, length)
    return resource[resource != NONE], steps[resource != NONE]


def overloads(problem: Problem, plan: Plan) -> list[Overload]:
    """Each step or window with more flights than its lowest limit allows."""
    limits, start = problem.limits, problem.rules.start_step
    found = []
    for kind in Kind:
        rows = defaultdict(list)
        for row in np.flatnonzero(limits.kind == kind):
            rows[int(limits.resource[row]), int(limits.window[row])].append(row)
        if not rows:
            continue
        resources, steps = usage(problem, plan, kind)
        for (resource, window), own in rows.items():
            index = (steps[resources == resource] - start) // window
            begins, load = np.unique(start + index * window, return_counts=True)
            covered = (limits.first[own, None] <= begins) & (begins < limits.last[own, None])
            excess = np.where(covered, load - limits.capacity[own, None], 0).max(axis=0)
            found += [
                Overload(kind, resource, int(step), window, int(count))
                for step, count in zip(begins[excess > 0], excess[excess > 0], strict=True)
            ]
    return found
