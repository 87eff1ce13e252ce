"""The rules that hold in both forms, and the verdict on a plan."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Floats
from optim.audit.flying import judge_options, judge_routes, malformed
from optim.audit.loads import overloads
from optim.plan import AnyPlan, ListedPlan
from optim.problem import Kind, Problem


class Fault(NamedTuple):
    rule: str
    subject: str  # a flight or a resource
    detail: str

    def __str__(self) -> str:
        return f"{self.subject} {self.detail} ({self.rule})"


@dataclass(frozen=True)
class Audit:
    """Arrays are by flight; delays are zero for a cancelled one."""

    faults: list[Fault]
    ground_delay_min: Floats  # negative when early
    airborne_delay_min: Floats
    cost: Floats

    @property
    def valid(self) -> bool:
        return not self.faults


def audit(problem: Problem, plan: AnyPlan) -> Audit:
    flights, rules = problem.flights, problem.rules
    if detail := malformed(problem, plan):
        nothing = np.full(problem.n_flights, np.nan)
        return Audit([Fault("shape", "the plan", detail)], nothing, nothing, nothing)

    if isinstance(plan, ListedPlan):
        flying = judge_options(problem, plan)
    else:
        flying = judge_routes(problem, plan)
    ground = np.where(flying.flown, plan.departure - flights.departure, 0)
    ready = np.where(flying.flown, plan.arrival, math.inf)[flights.previous] + flights.turnaround
    waits = flying.flown & (flights.previous != NONE) & ~flights.exempt
    checks = [
        ("early", ground < -rules.max_advance, "departs too early"),
        ("late", ground > rules.max_ground, "departs too late"),
        ("turnaround", waits & (plan.departure < ready), "departs before its aircraft is ready"),
        *flying.checks,
    ]
    faults = [
        Fault(rule, f"flight {flights.ids[flight]}", detail)
        for rule, broken, detail in checks
        for flight in np.flatnonzero(broken)
    ]
    faults += [
        Fault(
            Kind(kind).label,
            problem.resource_id(kind, resource),
            f"is {excess} over capacity at step {step - rules.start_step}",
        )
        for kind, resource, step, _, excess in zip(*overloads(problem, plan), strict=True)
    ]
    ground_min = ground * rules.step_min
    delay_cost = np.abs(ground_min) + flying.cost_min
    cost = flights.weight * np.where(plan.cancelled, rules.cancel_cost, delay_cost)
    return Audit(faults, ground_min, flying.airborne_delay * rules.step_min, cost)
