"""Trades of whole slots: a late flight buys out those in its way, if it gains what they lose."""

from collections import Counter

import numpy as np

from optim.arrays import Floats
from optim.control import Control
from optim.market.desk import Desk


def swap_slots(desk: Desk, price: Floats, tries_a_flight: int, control: Control) -> None:
    """Flights are drawn in proportion to their cost, so tries go where there is most to gain."""
    random, closed = np.random.default_rng(control.seed), desk.grid.capacity == 0
    typical = price[price > 0].mean() if price.any() else 0.0
    toll = np.where(closed, 0.0, price + typical)
    for _ in range(tries_a_flight * np.count_nonzero(desk.cost > 0)):
        stake = np.cumsum(desk.cost)
        if control.expired or stake[-1] <= 0:
            break
        flight = int(np.searchsorted(stake, random.random() * stake[-1], side="right"))
        _buy_out(desk, flight, toll * random.random() + closed * desk.prohibitive, random)


def _buy_out(desk: Desk, flight: int, toll: Floats, random: np.random.Generator) -> None:
    """`toll` is a guess at what it costs to clear one place on a full row."""
    before, budget = {flight: desk.booked[flight]}, desk.cost[flight]
    desk.release(flight)
    if desk.book_cheapest(flight, budget * (1 - 1e-9), toll * (desk.load >= desk.grid.capacity)):
        budget -= desk.cost[flight]
        sellers = _make_room(desk, flight, random)
        before |= {seller: desk.booked[seller] for seller in sellers}
        for seller in sellers:
            budget += desk.cost[seller]
            # An even trade is taken too, as it may open the way for a better one.
            if not desk.book_free(seller, budget * (1 + 1e-9)):
                break
            budget -= desk.cost[seller]
        else:
            return
    for each, trajectory in before.items():
        desk.restore(each, trajectory)


def _make_room(desk: Desk, flight: int, random: np.random.Generator) -> list[int]:
    """Release other flights until this one fits, favouring those that are most in its way."""
    rows, sellers = desk.rows[flight], []
    while over := rows[desk.load[rows] > desk.grid.capacity[rows]].tolist():
        in_way = Counter(each for row in over for each in desk.holders[row] if each != flight)
        sellers.append(max(sorted(in_way), key=lambda each: in_way[each] * (1 + random.random())))
        desk.release(sellers[-1])
    return sellers
