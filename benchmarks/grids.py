"""Synthetic grids like those of Zhang et al., with more demand than they can carry."""

from itertools import permutations, product

import numpy as np

from optim.builder import Flight, Limit, Link, Node, build_problem
from optim.problem import Kind, Problem, Rules

LINK_CAPACITY, AIRPORT_CAPACITY = 2, 4
OVERLOAD = 1.5


def grid_problem(size: int, periods: int, seed: int) -> Problem:
    """A square of waypoints in four FIRs, with `2 * size` airports round its edge.

    Each link takes one five-minute period. Flights join random pairs of airports, each pair with
    its own delay weight, at `OVERLOAD` times the rate that the links across the middle can carry.
    """
    rng = np.random.default_rng(seed)
    nodes = {
        (x, y): Node(f"W{x}-{y}", fir=f"FIR{2 * x // size}{2 * y // size}")
        for x, y in product(range(size), repeat=2)
    }
    airways = [
        _link(nodes[a], nodes[b])
        for a, b in permutations(nodes, 2)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]
    last, along = size - 1, range(0, size, 2)
    gates = [at for n in along for at in ((n, 0), (last, n), (last - n, last), (0, last - n))]
    airports = [Node(f"A{x}-{y}", fir=nodes[x, y].fir) for x, y in gates]
    ends = [(airport, nodes[gate]) for airport, gate in zip(airports, gates, strict=True)]
    approaches = [_link(*pair) for both in ends for pair in (both, both[::-1])]

    pairs = list(permutations((airport.id for airport in airports), 2))
    weights = rng.integers(1, 4, len(pairs))
    share_across = size**2 / len(pairs)  # in each direction
    per_period = round(OVERLOAD * size * LINK_CAPACITY / share_across)
    flights = [
        Flight(f"F{n}", pairs[pair][0], pairs[pair][1], n // per_period, weight=weights[pair])
        for n, pair in enumerate(rng.integers(len(pairs), size=per_period * periods))
    ]
    limits = [Limit(Kind.LINK_LOAD, link.id, LINK_CAPACITY) for link in airways]
    for airport, kind in product(airports, (Kind.DEPARTURE, Kind.ARRIVAL)):
        limits.append(Limit(kind, airport.id, AIRPORT_CAPACITY))
    rules = Rules(
        step_min=5.0,
        start_step=0,
        max_ground=periods + 6,
        max_airborne=2,
        max_advance=0,
        airborne_factor=3.0,
        cancel_cost=600.0,
    )
    return build_problem([*nodes.values(), *airports], airways + approaches, flights, limits, rules)


def _link(tail: Node, head: Node) -> Link:
    return Link(f"{tail.id}>{head.id}", tail.id, head.id, 1, length_nm=40.0)
