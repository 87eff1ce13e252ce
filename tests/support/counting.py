"""Counts flights against limits with plain sets, in either form, apart from the auditor."""

from collections import Counter
from datetime import UTC, datetime

from airlane.scenario.model import LoadedScenario, ScenarioRules
from optim.problem import Kind
from optim.routing import reference_plan
from tests.support.listed import limited_windows
from tests.support.problems import trajectory


def loaded(problem):
    """The tables take only the clock and the provenance from these rules."""
    bounds = dict.fromkeys(("max_ground_min", "max_airborne_min", "max_advance_min"), 0)
    start, step_s = datetime(2024, 4, 28, tzinfo=UTC), int(problem.rules.step_min * 60)
    rules = ScenarioRules(start=start, step_s=step_s, airborne_factor=0, cancel_cost=0, **bounds)
    return LoadedScenario(rules, problem)


def windows_of(problem, plan, flight, shift=0):
    """The kind, resource, length and start of each limited window that the flight counts in."""
    limits = problem.limits
    if plan.cancelled[flight]:
        return set()
    if problem.listing:
        found = limited_windows(problem, plan.option[flight], plan.departure[flight] + shift)
    else:
        found = {
            (n, begin)
            for n in range(len(limits.kind))
            for step in _route_steps(problem, plan, flight, limits.kind[n], limits.resource[n])
            for begin in range(step + shift - limits.window[n] + 1, step + shift + 1)
            if _holds(problem, n, begin)
        }
    return {(limits.kind[n], limits.resource[n], limits.window[n], begin) for n, begin in found}


def loads(problem, plan, shifts=None):
    flights = range(problem.n_flights)
    shifts = [0] * len(flights) if shifts is None else shifts
    return Counter(each for f in flights for each in windows_of(problem, plan, f, shifts[f]))


def capacities(problem):
    """A function from a window to the flights that it may hold."""
    limits, schedule, exempt = problem.limits, reference_plan(problem), Counter()
    for flight in problem.flights.exempt.nonzero()[0]:
        exempt.update(windows_of(problem, schedule, flight))

    def capacity(window):
        own = (
            limits.capacity[n]
            for n in range(len(limits.kind))
            if (limits.kind[n], limits.resource[n], limits.window[n]) == window[:3]
            and _holds(problem, n, window[3])
        )
        return max(min(own), exempt[window])

    return capacity


def _holds(problem, n, begin):
    limits = problem.limits
    on_stride = (begin - problem.rules.start_step) % limits.stride[n] == 0
    return on_stride and limits.first[n] <= begin < limits.last[n]


def _route_steps(problem, plan, flight, kind, resource):
    links, times = trajectory(plan, flight)
    if kind == Kind.DEPARTURE:
        return times[:1] if problem.flights.origin[flight] == resource else []
    if kind == Kind.ARRIVAL:
        return times[-1:] if problem.flights.destination[flight] == resource else []
    places = problem.links.sector[links] if kind == Kind.SECTOR else links
    stays = [range(times[i], times[i + 1]) for i in (places == resource).nonzero()[0]]
    return [step for stay in stays for step in (stay[:1] if kind == Kind.LINK_ENTRY else stay)]
