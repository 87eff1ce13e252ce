"""What one more unit of each limit, in each period, would save."""

import numpy as np

from optim.arrays import NONE, Floats, Ints
from optim.control import Control
from optim.core.choices import Choices
from optim.plan import Columns
from optim.trajectories.relaxation import Prices


def shadow_prices(choices: Choices, prices: Prices | None, load: Ints, control: Control) -> Columns:
    """The rows that are used, closed or priced. A price is NaN if time ran out before it."""
    rows = choices.rows
    price = _with_closures(choices, prices, control) if prices else np.full(len(rows), np.nan)
    price, load = price.round(6), load + rows.exempt_load
    # A real day has a row for every minute of every sector, nearly all of them far from full.
    used = load >= rows.capacity + rows.exempt_load if choices.problem.listing else load > 0
    kept = np.flatnonzero(((price > 0) | used | (rows.capacity == 0))[: rows.n_limits])
    return rows.describe(kept) | {"load": load[kept], "shadow_price": price[kept]}


def _with_closures(choices: Choices, prices: Prices, control: Control) -> Floats:
    """Closures are not in the linear program, so their duals are found afterwards.

    A flight that would gain by crossing closures spreads its gain over them as prices, until no
    flight would. The spread is even at first and then more generous, so that the rounds are few.
    """
    closed = choices.rows.capacity == 0
    price = np.where(closed, 0.0, prices.row)
    flights, generosity = np.flatnonzero((prices.value > 0) & closed.any()), 1.0
    while len(flights):
        if control.expired:
            return np.where(closed, np.nan, price)
        least, found = choices.cheapest(price, flights, prices.value[flights])
        gains = found.option != NONE
        crossed = choices.uses(found.take(gains))[:, np.flatnonzero(closed)]
        count, raised = crossed.sum(axis=1), np.zeros(closed.sum())
        each = (prices.value[flights] - least)[gains] * np.minimum(1, generosity / count.clip(1))
        pick, row = crossed.nonzero()
        np.maximum.at(raised, row, each[pick])
        price[closed] += raised
        flights, generosity = flights[gains][count > 0], 1.25 * generosity
    return price
