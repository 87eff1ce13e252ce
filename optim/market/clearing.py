"""Turns the last requests into an allocation that keeps every limit, and bounds its loss."""

import numpy as np

from optim.arrays import Floats
from optim.market.allocation import DUST, Allocation, Piece
from optim.market.costs import DelayCosts
from optim.market.search import Search

HALVINGS = 3


def within_limits(costs: DelayCosts, requested: Allocation) -> Allocation:
    """Scale back the flow through each overloaded row. What is cut flies where room is left."""
    airspace = costs.airspace
    capacity, uses = airspace.grid.capacity, requested.uses(airspace)
    load = requested.share @ uses
    over = load > capacity + DUST
    fits = np.divide(capacity, load, out=np.ones(len(load)), where=over)
    scale = np.ones(len(requested.share))
    np.minimum.at(scale, np.repeat(np.arange(len(scale)), np.diff(uses.indptr)), fits[uses.indices])
    kept = requested._replace(share=requested.share * scale)
    room = capacity - kept.share @ uses

    tariff, search = costs.marginal(costs.shortfall(requested)), Search(airspace)
    prohibitive, missing = costs.prohibitive(), kept.cancelled(airspace.problem.n_flights)
    pieces = []
    for flight in np.flatnonzero(missing).tolist():
        left = amount = missing[flight]
        own = (
            tariff.depart[flight],
            tariff.arrive[flight],
            np.nextafter(tariff.cancel[flight], np.inf),
        )
        while left > DUST and amount >= missing[flight] / 2**HALVINGS:
            _, trajectory = search.cheapest(flight, prohibitive * (room < amount), *own)
            if trajectory is None:
                amount /= 2
                continue
            pieces.append(Piece(flight, amount, trajectory))
            room[search.rows(flight, trajectory)] -= amount
            left -= amount
    return Allocation.joined([kept, Allocation.of_pieces(pieces)])


def least_total_cost(costs: DelayCosts, near: Allocation, price: Floats) -> float:
    """A bound below the airlines' total cost for any flow within the limits (eq. 11).

    Each backlog's square is replaced by its tangent at `near`, which lies below it. Then every
    flight can be priced alone.
    """
    airspace, shortfall = costs.airspace, costs.shortfall(near)
    capacity, tariff, search = airspace.grid.capacity, costs.marginal(shortfall), Search(airspace)
    charged = np.where(capacity == 0, costs.prohibitive(), price)
    paid = np.bincount(near.flight, near.value(airspace, charged), len(tariff.cancel))
    known = np.minimum(costs.by_flight(near, tariff) + paid, tariff.cancel)
    choices = enumerate(zip(tariff.depart, tariff.arrive, known, strict=True))
    best = sum(search.cheapest(flight, charged, *own)[0] for flight, own in choices)
    tangent_at_zero = -costs.backlogs.rate @ (shortfall * (shortfall + 2 * costs.backlogs.not_due))
    return max(0.0, float(best + tangent_at_zero - price @ capacity))
