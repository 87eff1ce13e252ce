"""Cuts the day into sets of flights that compete for no priced row: its independent hotspots.

Leaving flights out only makes a problem easier, so the optima of any partition add up to a lower
bound. Cut where nothing is priced, the parts lose nothing of the Lagrangian bound, and each can be
solved alone: their search trees add up, where one tree for the whole day would multiply them.
"""

import numpy as np
from scipy.sparse import csr_array

from optim.arrays import NONE, Floats, Ints, dot
from optim.core.choices import Choices, Picks
from optim.core.pricing import TOLERANCE
from optim.trajectories.recombination import groups
from optim.trajectories.relaxation import Prices, lagrangian


class Parts:
    """Each flight and each priced row has the number of its part, which has a `bound`."""

    def __init__(self, choices: Choices, prices: Prices, held: Picks) -> None:
        """`held` are the choices of the relaxation's solution."""
        priced = np.isinf(prices.row) | (prices.row > TOLERANCE)
        self._n_rows, self._rows = len(priced), np.flatnonzero(priced)
        self._price = np.nan_to_num(prices.row[priced], posinf=0)
        view, paying = choices.only(priced), np.flatnonzero(prices.value > TOLERANCE)
        unpriced = np.where(view.rows.capacity > 0, 0.0, np.inf)
        ties = Picks.joined(held, view.within(unpriced, paying, prices.value[paying]))
        # A search of the network may find ways across other parts' rows, which are free to it.
        while len((found := self._cut(view, prices.value, ties, held)).option):
            ties = Picks.joined(ties, found)

    def flights(self, part: int) -> Ints:
        return np.flatnonzero(self.of_flight == part)

    def price(self, part: int) -> Floats:
        """By row, of all rows."""
        price = np.zeros(self._n_rows)
        price[self._rows] = self._price * (self._of_row == part)
        return price

    def merge(self, part: int, flights: Ints) -> None:
        """Add the parts of these flights to another."""
        others = np.setdiff1d(self.of_flight[flights], part)
        for label in (self.of_flight, self._of_row):
            label[np.isin(label, others)] = part
        self.bound[part] += self.bound[others].sum()
        self.bound[others] = 0

    def _cut(self, view: Choices, value: Floats, ties: Picks, held: Picks) -> Picks:
        """Number the parts that these picks tie together, and return any that should tie too."""
        pick, row = view.uses(ties).nonzero()
        shape = view.problem.n_flights, len(view.rows)
        graph = csr_array((self._price[row], (view.flight(ties)[pick], row)), shape)
        graph.eliminate_zeros()
        self.of_flight, self._of_row = groups(graph)
        self.bound = np.zeros(sum(shape))
        holder, found = self.of_flight[view.flight(held)], [ties.take(np.empty(0, np.int64))]
        with_rows = np.intersect1d(self.of_flight, self._of_row)
        for part in (*with_rows, NONE):  # the last stands for all that have no rows
            own = held.take(holder == part if part != NONE else ~np.isin(holder, with_rows))
            price = self._price * (self._of_row == part)
            alone, cheaper = lagrangian(view, price, own)
            flight = view.flight(cheaper)
            found.append(cheaper.take(alone.value[flight] < value[flight] - 10 * TOLERANCE))
            self.bound += np.bincount(self.of_flight, alone.value, len(self.bound))
            self.bound[part] -= dot(price, view.rows.capacity)
        self.bound = np.maximum(self.bound, 0)
        new = Picks.joined(*found)
        return new.take(~np.isin(view.keys(new), view.keys(ties)))
