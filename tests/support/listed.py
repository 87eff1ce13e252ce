"""Small listed problems, and their optimum by an integer program written from the contract."""

from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from optim.builder import Flight, Limit, Link, Node, Option, Sector, build_problem, with_options
from optim.problem import Kind, Rules


def make_listed(flights, options, limits=(), sectors=(), links=(), **rules):
    named = {each.id for each in sectors}
    crossed = [name for each in options for name, _, _ in each.crossings]
    crossed += [name for each in sectors for name in each.members]
    sectors = [*sectors, *(Sector(name) for name in dict.fromkeys(crossed) if name not in named)]
    ends = [name for each in flights for name in (each.origin, each.destination)]
    ends += [name for each in links for name in (each.tail, each.head)]
    defaults = {
        "step_min": 1.0,
        "start_step": 0,
        "max_ground": 6,
        "max_airborne": 2,
        "max_advance": 0,
        "airborne_factor": 3.0,
        "cancel_cost": 100.0,
    }
    nodes = [Node(name) for name in dict.fromkeys(ends)]
    problem = build_problem(nodes, links, flights, limits, Rules(**defaults | rules), sectors)
    return with_options(problem, options, sectors)


def random_listed(seed, n_flights=7, **rules):
    """With every kind of limit, sliding windows, re-entries, volumes, exemptions and rotations."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return int(rng.integers(low, high + 1))

    def one_of(names):
        return names[between(0, len(names) - 1)]

    sectors = [Sector(f"S{n}", f"FIR{n // 2}") for n in range(4)]
    sectors.append(Sector("V", None, ("S1", "S2")))
    links = [Link("AB", "A", "B", 1), Link("BC", "B", "C", 1)]
    flights, options = [], []
    for n in range(n_flights):
        ends = one_of("ABC"), one_of("ABC")
        flight = Flight(f"F{n}", *ends, between(0, 5), f"A{n % 3}", between(1, 3))
        if n and rng.random() < 0.25:
            later = flights[-1].departure + between(2, 8)
            flight = flight._replace(
                departure=later, previous=f"F{n - 1}", turnaround=between(0, 1)
            )
        flights.append(flight._replace(exempt=rng.random() < 0.15))
        for k, change in enumerate(["none", "level", "route"][: between(1, 3)]):
            crossings, now = [], between(0, 1)
            for _ in range(between(1, 3)):
                crossings.append((f"S{between(0, 3)}", now, now + between(1, 2)))
                now = crossings[-1][2] + between(0, 1)
            legs = [(one_of(links).id, 0, 1), (one_of(links).id, 1, now)][: between(0, 2)]
            cost = between(1, 12) / 2 if k else 0.0
            options.append(Option(flight.id, f"o{k}", now, crossings, cost, change, legs))
    crowd = max(1, n_flights // 7)
    places = {"sector": [each.id for each in sectors], "link": ["AB", "BC"], "node": "ABC"}
    limits = [Limit(Kind.SECTOR, f"S{n}", crowd * between(1, 3)) for n in range(4)]
    for kind in Kind:
        for closure in (False, True)[: 1 + (rng.random() < 0.3)]:
            window = between(1, 4) if kind.has_window else 1
            limit = Limit(kind, one_of(places[kind.place]), crowd * between(1, 2), window=window)
            if closure:
                first = between(0, 6)
                limit = limit._replace(capacity=0, first=first, last=first + between(1, 2))
            limits.append(limit._replace(stride=between(1, window + 1) if window > 1 else 1))
    defaults = {"max_ground": 5 * crowd, "max_advance": between(0, 1), "cancel_cost": 40.0}
    return make_listed(flights, options, limits, sectors, links, **defaults | rules)


def counted_steps(problem, option, departure, kind, resource):
    """The steps at which an option counts for a limit, by the words of the contract."""
    listing, flights = problem.listing, problem.flights
    flight = listing.flight[option]

    def stays(table, places):
        own = (table.option == option) & np.isin(table.place, places)
        return [
            range(departure + a, departure + b)
            for a, b in zip(table.entry[own], table.exit[own], strict=True)
        ]

    if kind == Kind.DEPARTURE:
        return {departure} if flights.origin[flight] == resource else set()
    if kind == Kind.ARRIVAL:
        arrival = departure + listing.duration[option]
        return {arrival} if flights.destination[flight] == resource else set()
    if kind == Kind.LINK_ENTRY:
        return {each.start for each in stays(listing.legs, [resource])}
    if kind == Kind.LINK_LOAD:
        return set().union(*stays(listing.legs, [resource]))
    members = [resource, *listing.member[listing.volume == resource]]
    inside = set().union(*stays(listing.crossings, members))
    return {t for t in inside if t - 1 not in inside} if kind == Kind.SECTOR_ENTRY else inside


def limited_windows(problem, option, departure):
    """Each limit and start of a window in which the option counts."""
    limits, found = problem.limits, set()
    for n in range(len(limits.kind)):
        for step in counted_steps(problem, option, departure, limits.kind[n], limits.resource[n]):
            found |= {
                (n, begin)
                for begin in range(step - limits.window[n] + 1, step + 1)
                if (begin - problem.rules.start_step) % limits.stride[n] == 0
                and limits.first[n] <= begin < limits.last[n]
            }
    return found


def listed_optimum(problem, *, relaxed=False):
    """The least common cost, with a variable for each option and departure."""
    flights, listing, rules = problem.flights, problem.listing, problem.rules
    columns, users, exempt_load = [], defaultdict(list), defaultdict(int)
    for flight in range(problem.n_flights):
        options = range(*listing.start[flight : flight + 2])
        moves = range(-rules.max_advance, rules.max_ground + 1)
        if flights.exempt[flight]:
            options, moves = options[:1], [0]
        for option in options:
            for move in moves:
                departure = flights.departure[flight] + move
                for window in limited_windows(problem, option, departure):
                    users[window].append(len(columns))
                    exempt_load[window] += flights.exempt[flight]
                cost = abs(move) * rules.step_min + listing.cost[option]
                columns.append((flight, departure, departure + listing.duration[option], cost))
        if not flights.exempt[flight]:
            columns.append((flight, np.inf, np.inf, rules.cancel_cost))
    owner, departure, arrival, cost = np.array(columns).T
    owner = owner.astype(int)
    rows = [(np.flatnonzero(owner == flight), 1, 1) for flight in range(problem.n_flights)]
    for window, own in users.items():
        rows.append((own, 0, max(problem.limits.capacity[window[0]], exempt_load[window])))
    for flight in np.flatnonzero((flights.previous != -1) & ~flights.exempt):
        ready = np.where(owner == flights.previous[flight], arrival + flights.turnaround[flight], 0)
        for step in np.unique(departure[(owner == flight) & np.isfinite(departure)]):
            rows.append(
                (np.flatnonzero((owner == flight) & (departure <= step) | (ready > step)), 0, 1)
            )
    matrix = lil_array((len(rows), len(columns)))
    for row, (own, _, _) in enumerate(rows):
        matrix[row, own] = 1
    limits = LinearConstraint(matrix.tocsr(), *np.array([row[1:] for row in rows]).T)
    whole = np.full(len(columns), not relaxed)
    options = {"mip_rel_gap": 0}
    found = milp(
        flights.weight[owner] * cost,
        constraints=limits,
        integrality=whole,
        bounds=Bounds(0, 1),
        options=options,
    )
    assert found.success
    return found.fun
