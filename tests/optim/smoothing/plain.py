"""The objectives written out step by step, with nothing shared with the planner."""

from collections import Counter, defaultdict
from dataclasses import replace

from optim.audit import audit
from optim.problem import Kind


def faults_beyond_overload(problem, plan):
    limits = {kind.label for kind in Kind}
    return [fault for fault in audit(problem, plan).faults if fault.rule not in limits]


def capacity_at(problem, kind, resource, step, window=1):
    limits = problem.limits
    return min(
        (
            int(limits.capacity[row])
            for row in range(len(limits.kind))
            if (limits.kind[row], limits.resource[row], limits.window[row])
            == (kind, resource, window)
            and limits.first[row] <= step < limits.last[row]
        ),
        default=None,
    )


def positions(problem, plan):
    """For each flight, the link that it is on in each step."""
    where = defaultdict(dict)
    for flight, link, entry, leave in zip(
        plan.leg_flight, plan.leg_link, plan.leg_entry, plan.leg_exit, strict=True
    ):
        where[flight].update(dict.fromkeys(range(entry, leave), link))
    return where


def smoothed_excess(problem, params, where, sectors, capacity, step):
    def holding(flights):
        pairs = flights * (flights - 1) / 2
        return params.monitoring_weight * flights + params.conflict_weight * pairs

    def inside(track, step):
        return step in track and problem.links.sector[track[step]] in sectors

    def workload(step):
        tracks = [track for track in where.values() if inside(track, step)]
        crossings = sum(not inside(track, step + side) for track in tracks for side in (-1, 1))
        per_minute = crossings / problem.rules.step_min
        return holding(len(tracks)) + params.coordination_weight * per_minute

    window = [
        step + offset
        for offset in range(-30, 31)
        if abs(offset) * problem.rules.step_min <= params.window_min / 2
    ]
    return max(0, round(sum(map(workload, window)) / len(window) - holding(capacity), 10))


def sector_series(problem, params, where, sector, horizon):
    ids, rules = list(problem.sector_ids), problem.rules
    for step in range(horizon):
        minute = (step - rules.start_step) * rules.step_min
        capacity = capacity_at(problem, Kind.SECTOR, sector, step)
        for group in params.groups:
            begun = group.start_min is None or group.start_min <= minute
            ended = group.end_min is not None and group.end_min <= minute
            if ids[sector] in group.sectors and begun and not ended:
                members = [ids.index(name) for name in group.sectors]
                yield smoothed_excess(problem, params, where, members, group.capacity, step)
                capacity = 0 if capacity == 0 else None
        if capacity is not None:
            yield smoothed_excess(problem, params, where, [sector], capacity, step)


def counted_series(problem, plan, where, kind, resource, window):
    flights, flown = problem.flights, ~plan.cancelled
    steps = {
        Kind.LINK_LOAD: [
            step for track in where.values() for step, link in track.items() if link == resource
        ],
        Kind.LINK_ENTRY: plan.leg_entry[plan.leg_link == resource],
        Kind.DEPARTURE: plan.departure[flown & (flights.origin == resource)],
        Kind.ARRIVAL: plan.arrival[flown & (flights.destination == resource)],
    }[kind]
    counts = Counter(step - (step - problem.rules.start_step) % window for step in steps)
    for begins, count in counts.items():
        if (capacity := capacity_at(problem, kind, resource, begins, window)) is not None:
            yield max(0, count - capacity)


def congestion(problem, params, plan, horizon):
    """With the default of the network form for each setting that is left open."""
    defaults = {"coordination_weight": 0.25, "conflict_weight": 0.02, "window_min": 5}
    params = replace(params, **{k: v for k, v in defaults.items() if getattr(params, k) is None})
    where, limits = positions(problem, plan), problem.limits
    series = [
        list(sector_series(problem, params, where, sector, horizon))
        for sector in range(len(problem.sector_ids))
    ]
    series += [
        list(counted_series(problem, plan, where, *meter))
        for meter in set(zip(limits.kind, limits.resource, limits.window, strict=True))
        if meter[0] != Kind.SECTOR
    ]
    return sum(
        sum(each) ** params.surface_exponent * max(each) ** params.peak_exponent
        for each in series
        if any(each)
    )


def delay_squared(problem, plan):
    verdict = audit(problem, plan)
    detour = problem.rules.airborne_factor * verdict.airborne_delay_min
    return ((abs(verdict.ground_delay_min) + detour) ** 2).sum()
