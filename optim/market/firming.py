"""Draws the flow towards whole flights after the close, by letting the market run on.

In each wave the airlines make their least divided flights firm, and hold back each flight whose
aircraft would not be ready. A few more rounds let the other flights make room.
"""

import math

import numpy as np

from optim.arrays import NONE, Bools, Ints
from optim.control import Control
from optim.market.airspace import Airspace
from optim.market.allocation import Allocation
from optim.market.convex import ConvexBidder
from optim.market.trading import Close, Market

ROUNDS_A_WAVE = 5
FIRM_PART = 0.1
WHOLE = 0.98


def firm_up(market: Market, close: Close, waves: int, control: Control) -> Close:
    """The last close. Only convex bidders can fix a flight; with others it is the one given."""
    airspace = market.airspace
    bidder_of = {
        flight: bidder
        for bidder in market.bidders
        if isinstance(bidder, ConvexBidder)
        for flight in bidder.costs.flights
    }
    firm, room = np.zeros(airspace.problem.n_flights, np.bool_), airspace.grid.capacity.copy()
    for _ in range(waves if bidder_of else 0):
        fullest = close.requested.fullest()
        unready, ready_at = _unready(airspace, fullest)
        chosen = _choose(airspace, fullest, ~firm & ~unready, room)
        if not len(chosen) and not (unready & ~firm).any():
            break
        for flight in chosen:
            bidder_of[flight].make_firm(flight)
        for flight in np.flatnonzero(unready & ~firm).tolist():
            bidder_of[flight].hold_until(flight, ready_at[flight])
        firm[chosen] = True
        later = market.run(ROUNDS_A_WAVE, control)
        if later.reason == "time_limit":
            return close._replace(reason="time_limit")
        close = later
    return close


def _unready(airspace: Airspace, fullest: Allocation) -> tuple[Bools, Ints]:
    """By flight: whether it would leave before its aircraft is ready, and when that is."""
    flights, count = airspace.problem.flights, airspace.problem.n_flights
    departure, arrival = np.full(count, NONE), np.full(count, NONE)
    departure[fullest.flight] = fullest.paths.departure
    arrival[fullest.flight] = fullest.paths.arrival
    both_fly = (flights.previous != NONE) & (arrival[flights.previous] != NONE) & (arrival != NONE)
    ready_at = arrival[flights.previous] + flights.turnaround
    return both_fly & (departure < ready_at), ready_at


def _choose(airspace: Airspace, fullest: Allocation, free: Bools, room: Ints) -> Ints:
    """The least divided of the free flights that fit into `room`, which they then take."""
    divided = np.flatnonzero(free[fullest.flight] & (fullest.share < WHOLE))
    uses = fullest.uses(airspace)
    chosen: list[int] = []
    for piece in divided[np.argsort(-fullest.share[divided], kind="stable")]:
        rows = uses.indices[uses.indptr[piece] : uses.indptr[piece + 1]]
        if len(chosen) < math.ceil(FIRM_PART * len(divided)) and (room[rows] > 0).all():
            room[rows] -= 1
            chosen.append(fullest.flight[piece])
    return np.array(chosen, np.int64)
