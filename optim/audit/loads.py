"""Counts a plan's flights against the limits, step by step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Bools, Ints, ranges
from optim.plan import AnyPlan, ListedPlan
from optim.problem import OPEN, Kind, Problem, Stays


class Ticks(NamedTuple):
    """Each step at which a flight counts at a resource, once, by resource, flight and step."""

    resource: Ints
    flight: Ints
    step: Ints

    def where(self, chosen: Bools) -> "Ticks":
        return Ticks(*(column[chosen] for column in self))

    def steps_before(self) -> Ints:
        """The same flight's last tick at the same resource, or long ago."""
        same = (np.diff(self.resource, prepend=NONE) == 0) & (np.diff(self.flight, prepend=0) == 0)
        return np.where(same, np.roll(self.step, 1), -OPEN)


class Loads(NamedTuple):
    """By resource, and by the step at which a window begins, counted from `first_step`."""

    resources: Ints
    first_step: int
    flights: Ints
    capacity: Ints  # the lowest limit, or OPEN; never below the exempt flights
    assumed: Bools  # no declared limit gives that capacity
    raised: Bools  # exempt flights alone exceed the limit, so their number is the capacity


class Overloads(NamedTuple):
    """Each step or window with more flights than its lowest limit allows."""

    kind: Ints
    resource: Ints
    step: Ints
    window: Ints
    excess: Ints


def overloads(problem: Problem, plan: AnyPlan) -> Overloads:
    found = [np.empty((5, 0), np.int64)]
    for kind, window, loads in limited_loads(problem, plan):
        place, begin = np.nonzero(loads.flights > loads.capacity)
        excess = loads.flights[place, begin] - loads.capacity[place, begin]
        columns = (kind, loads.resources[place], loads.first_step + begin, window, excess)
        found.append(np.array(np.broadcast_arrays(*columns), np.int64))
    return Overloads(*np.concatenate(found, axis=1))


def limited_loads(
    problem: Problem, plan: AnyPlan, steps: tuple[int, int] = (0, 0)
) -> list[tuple[Kind, int, Loads]]:
    """The loads of the limited resources, for each kind and window that the limits have.

    They cover the plan, and at least from the first of `steps` to the second.
    """
    limits, found = problem.limits, []
    for kind in map(Kind, np.unique(limits.kind)):
        ticks = counted_ticks(problem, plan, kind)
        for window in np.unique(limits.window[limits.kind == kind]).tolist():
            limited = np.unique(limits.resource[(limits.kind == kind) & (limits.window == window)])
            found.append((kind, window, _count(problem, ticks, kind, window, limited, steps)))
    return found


def window_loads(
    problem: Problem, plans: Sequence[AnyPlan], kind: Kind, window: int
) -> list[Loads]:
    """Each plan's loads, on the same steps and on every resource that any uses, limited or not."""
    ticks = [counted_ticks(problem, plan, kind) for plan in plans]
    used = np.flatnonzero(np.bincount(np.concatenate([each.resource for each in ticks])))
    first = min(int(each.step.min(initial=0)) for each in ticks)
    last = max(int(each.step.max(initial=0)) for each in ticks)
    return [_count(problem, each, kind, window, used, (first, last)) for each in ticks]


def counted_ticks(problem: Problem, plan: AnyPlan, kind: Kind) -> Ticks:
    """What each kind of limit counts. A flight with a tick in a window counts in that window."""
    flown = np.flatnonzero(plan.departure != NONE)
    match kind:
        case Kind.SECTOR | Kind.SECTOR_PRESENT:
            return _each_step(*_in_sectors(problem, plan))
        case Kind.SECTOR_ENTRY:
            sector, flight, entry, _ = _joined(*_in_sectors(problem, plan))
            return Ticks(sector, flight, entry)
        case Kind.LINK_LOAD:
            return _each_step(*_on_links(problem, plan))
        case Kind.LINK_ENTRY:
            link, flight, entry, _ = _on_links(problem, plan)
            return _each_step(link, flight, entry, entry + 1)
        case Kind.DEPARTURE:
            node, step = problem.flights.origin[flown], plan.departure[flown]
            return _each_step(node, flown, step, step + 1)
        case Kind.ARRIVAL:
            node, step = problem.flights.destination[flown], plan.arrival[flown]
            return _each_step(node, flown, step, step + 1)


def _on_links(problem: Problem, plan: AnyPlan) -> tuple[Ints, Ints, Ints, Ints]:
    """The link, flight, entry and exit of each leg."""
    if not isinstance(plan, ListedPlan):
        return plan.leg_link, plan.leg_flight, plan.leg_entry, plan.leg_exit
    assert problem.listing is not None
    return _flown(problem.listing.legs, problem.listing.flight, plan)


def _in_sectors(problem: Problem, plan: AnyPlan) -> tuple[Ints, ...]:
    """The sector or volume, flight, entry and exit of each crossing."""
    if not isinstance(plan, ListedPlan):
        link, *rest = _on_links(problem, plan)
        sector = problem.links.sector[link]
        return tuple(column[sector != NONE] for column in (sector, *rest))
    listing = problem.listing
    assert listing is not None
    parts = [crossed := np.array(_flown(listing.crossings, listing.flight, plan))]
    for volume in np.unique(listing.volume):
        parts.append(crossed[:, np.isin(crossed[0], listing.member[listing.volume == volume])])
        parts[-1][0] = volume
    return tuple(np.concatenate(parts, axis=1))


def _flown(stays: Stays, option_flight: Ints, plan: ListedPlan) -> tuple[Ints, Ints, Ints, Ints]:
    flight = option_flight[stays.option]
    taken = plan.option[flight] == stays.option
    departure = plan.departure[flight[taken]]
    entry, exit_ = departure + stays.entry[taken], departure + stays.exit[taken]
    return stays.place[taken], flight[taken], entry, exit_


def _joined(resource: Ints, flight: Ints, entry: Ints, exit_: Ints) -> tuple[Ints, ...]:
    """The stays in order, with those of a flight at a resource that overlap or touch made one."""
    resource, flight, entry, exit_ = (c[entry < exit_] for c in (resource, flight, entry, exit_))
    n_steps = exit_.max(initial=0) - entry.min(initial=0) + 1
    base = (resource * (flight.max(initial=0) + 1) + flight) * n_steps
    order = np.argsort(base + entry)
    inside_until = np.maximum.accumulate((base + exit_)[order])
    opens = (base + entry)[order] > np.append(-OPEN, inside_until)[:-1]
    first = order[opens]
    exit_ = inside_until[np.roll(opens, -1)] - base[first]
    return resource[first], flight[first], entry[first], exit_


def _each_step(*stays: Ints) -> Ticks:
    resource, flight, entry, exit_ = _joined(*stays)
    length = exit_ - entry
    return Ticks(np.repeat(resource, length), np.repeat(flight, length), ranges(entry, length))


def _count(
    problem: Problem, ticks: Ticks, kind: Kind, window: int, resources: Ints, steps: tuple[int, int]
) -> Loads:
    limits, start = problem.limits, problem.rules.start_step
    position = np.full(len(problem.resource_ids(kind)), NONE)
    position[resources] = np.arange(len(resources))
    if not (counted := position[ticks.resource] != NONE).all():
        ticks = ticks.where(counted)
    first_step = int(ticks.step.min(initial=steps[0])) - window + 1
    shape = len(resources), int(ticks.step.max(initial=steps[1])) + 2 - first_step

    def flights_in_windows(own: Ticks) -> Ints:
        # A tick adds its flight to the windows that hold it and not the flight's tick before.
        row = position[own.resource] * shape[1] - first_step
        if window == 1:
            return np.bincount(row + own.step, None, np.prod(shape)).reshape(shape)
        since = np.maximum(own.step - window, own.steps_before())
        rises, falls = (np.bincount(row + n + 1, None, np.prod(shape)) for n in (since, own.step))
        return (rises - falls).reshape(shape).cumsum(axis=1)

    capacity, declared = np.full(shape, OPEN), np.full(shape, OPEN)
    own = (limits.kind == kind) & (limits.window == window)
    for limit in np.flatnonzero(own)[position[limits.resource[own]] != NONE]:
        begin, stride = max(limits.first[limit], first_step), limits.stride[limit]
        begin += (start - begin) % stride
        begins = slice(begin - first_step, max(0, limits.last[limit] - first_step), stride)
        for lowest in (capacity,) if limits.assumed[limit] else (capacity, declared):
            covered = lowest[position[limits.resource[limit]], begins]
            np.minimum(covered, limits.capacity[limit], out=covered)
    exempt = flights_in_windows(ticks.where(problem.flights.exempt[ticks.flight]))
    allowed, flights = np.maximum(capacity, exempt), flights_in_windows(ticks)
    return Loads(resources, first_step, flights, allowed, declared > capacity, exempt > capacity)
