"""What one more unit of each limit, in each period, would save."""

import numpy as np

from optim.arrays import Floats, Ints
from optim.capacity import describe_rows
from optim.control import Control
from optim.plan import Columns
from optim.trajectories.relaxation import Relaxation


def shadow_prices(root: Relaxation, load: Ints, control: Control) -> Columns:
    """The rows that are used, closed or priced. A price is NaN if time ran out before it."""
    problem, grid = root.model.problem, root.model.space.grid
    price = np.full(len(root.price), np.nan) if root.interrupted else _with_closures(root, control)
    price = price[: len(load)].round(6)
    rows = np.flatnonzero((price > 0) | (load > 0) | (grid.capacity == 0))
    return describe_rows(problem, grid, rows) | {"load": load[rows], "shadow_price": price[rows]}


def _with_closures(root: Relaxation, control: Control) -> Floats:
    """Closures are not in the linear program, so their duals are found afterwards.

    A flight that would gain by crossing closures spreads its gain over them as prices, until no
    flight would. The spread is even at first and then more generous, so that the rounds are few.
    """
    closed = root.capacity == 0
    price = np.where(closed, 0.0, root.price)
    flights, generosity = root.flights if closed.any() else root.flights[:0], 1.0
    while len(flights):
        if control.expired:
            return np.where(closed, np.nan, price)
        found = root.model.cheapest(price, flights, root.flight_value[flights])
        for column in found:
            gain = root.flight_value[column.flight] - column.cost - price[column.rows].sum()
            if gain > 0 and len(crossed := column.rows[closed[column.rows]]):
                price[crossed] += gain * min(1, generosity / len(crossed))
        flights = np.array([c.flight for c in found if closed[c.rows].any()], np.int64)
        generosity *= 1.25
    return price
