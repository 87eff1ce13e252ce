"""Small problems, by hand or from a seed."""

import numpy as np

from optim.builder import Flight, Limit, Link, Node, build_problem
from optim.problem import NETWORK_KINDS, Kind, Rules


def make_problem(links, flights, limits=(), nodes=None, **rules):
    names = dict.fromkeys(name for link in links for name in (link.tail, link.head))
    defaults = {
        "step_min": 1.0,
        "start_step": 0,
        "max_ground": 6,
        "max_airborne": 2,
        "max_advance": 0,
        "airborne_factor": 3.0,
        "cancel_cost": 100.0,
    }
    nodes = nodes or [Node(name) for name in names]
    return build_problem(nodes, links, flights, limits, Rules(**defaults | rules))


def random_problem(seed, n_nodes=5, n_flights=6, **rules):
    """A ring with chords, with every kind of limit, closures, level bands and rotations."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return int(rng.integers(low, high + 1))

    def two_nodes():
        return [f"N{n}" for n in rng.choice(n_nodes, 2, replace=False)]

    nodes = [
        Node(f"N{n}", *rng.uniform(0, 1, 2), fir=f"FIR{2 * n // n_nodes}") for n in range(n_nodes)
    ]
    links = [
        Link(f"R{n}", f"N{n}", f"N{(n + 1) % n_nodes}", between(1, 2), f"S{n % 3}")
        for n in range(n_nodes)
    ]
    for n in range(n_nodes):
        band = [(None, None), (0.0, 300.0), (300.0, 660.0)][between(0, 2)]
        sector = ["S0", "S1", "S2", None][between(0, 3)]
        links.append(Link(f"C{n}", *two_nodes(), between(1, 3), sector, *band))
    flights = []
    for n in range(n_flights):
        level = [None, 250.0, 300.0][between(0, 2)]
        flight = Flight(f"F{n}", *two_nodes(), between(0, 3), f"A{n % 3}", between(1, 3), level)
        if n and rng.random() < 0.25:
            later = flights[-1].departure + between(2, 5)
            flight = flight._replace(
                departure=later, previous=f"F{n - 1}", turnaround=between(0, 1)
            )
        flights.append(flight)
    crowd = max(1, n_flights // 6)
    limits = [Limit(Kind.SECTOR, f"S{n}", crowd * between(1, 3)) for n in range(3)]
    for kind in NETWORK_KINDS:
        pool = {Kind.SECTOR: ["S0", "S1", "S2"], Kind.DEPARTURE: nodes, Kind.ARRIVAL: nodes}
        names = [getattr(each, "id", each) for each in pool.get(kind, links)]
        window = between(1, 3) if kind.has_window else 1
        limits.append(Limit(kind, str(rng.choice(names)), crowd, window=window))
        first = between(0, 5)
        limits.append(Limit(kind, str(rng.choice(names)), 0, first, first + between(1, 2), window))
    defaults = {"step_min": 5.0, "max_ground": 4 * crowd, "max_advance": between(0, 1)}
    return make_problem(links, flights, limits, nodes, **defaults | rules)


def trajectory(plan, flight):
    """A flight's links, and the steps at which it enters each and then arrives."""
    legs = plan.leg_flight == flight
    return plan.leg_link[legs], np.append(plan.leg_entry[legs], plan.leg_exit[legs][-1:])
