"""Column generation for a set of flights, while the others stay where they are.

With prices p >= 0 on the rows, no plan costs less than the sum of each flight's cheapest priced
choice, less p times the capacities. That Lagrangian bound holds at every round, whatever the
accuracy of the linear program, and it is the only bound used.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from optim.arrays import Floats, Ints
from optim.control import Control
from optim.trajectories.master import Master
from optim.trajectories.model import Choice, Model, all_rows, row_counts, total_cost
from optim.trajectories.pricing import (
    NOT_AFTER,
    NOT_BEFORE,
    NOT_CANCELLED,
    NOT_ON_LINK,
    TOLERANCE,
    Ban,
    ban_table,
    price_flights,
)
from optim.trajectories.space import Column

Mix = list[tuple[float, Column]]
"""The shares of one flight's columns in a solution, the largest first."""


class Relaxation:
    """`base` is a valid choice for these flights; `room` and `means` are as the master's."""

    def __init__(
        self, model: Model, base: Choice, room: Ints, means: Floats, control: Control
    ) -> None:
        self.model, self.base, self.control = model, base, control
        self.other_means = means - model.mean_delays_min(base)
        self.master = Master(model, base, room, means)
        self.flights = np.array([column.flight for column in base], np.int64)
        self.base_cost = total_cost(base)
        self._base_rows = all_rows(base)
        self._base_owner = np.repeat(np.arange(len(base)), row_counts(base))
        self._base_costs = np.array([column.cost for column in base])
        self._base_delays = np.array([column.delay for column in base])
        self.capacity = room + np.bincount(self._base_rows, minlength=len(room))
        self.price = np.where(self.capacity > 0, 0.0, np.inf)
        self.step_price = np.zeros(len(base))  # that fairness puts on each flight's delay
        self.flight_value = np.zeros(len(base))  # of each flight's cheapest priced choice
        self.latest_bound = -math.inf  # the Lagrangian bound at `price` and `flight_value`
        self.rounds = 0
        self.interrupted = False  # the last solve ended early, as when time ran out
        self._bans: dict[int, list[Ban]] = {}
        self._ban_table = ban_table(())

    def solve(self, enough: Callable[[float], bool], *, fully: bool = True) -> float:
        """Generate until nothing is left or a bound is `enough`, and return the best bound.

        If not `fully`, price only once, at the first solution that breaks no row.
        """
        master, bound = self.master, -math.inf
        self.interrupted = False
        while not self.control.expired and master.solve(self.control.remaining_s):
            if len(broken := master.broken_rows()) and not fully:
                master.add_rows(broken)
                continue
            self.rounds += 1
            self.latest_bound, found = self._price()
            if enough(bound := max(bound, self.latest_bound)):
                return bound
            if len(broken):
                master.add_rows(broken)
            if not (master.add_columns(found) + len(broken) and fully):
                return bound
        self.interrupted = True
        return bound

    def impose(self, bans: Sequence[Ban]) -> None:
        """Replace the bans in force."""
        wanted = defaultdict(list)
        for ban in bans:
            wanted[ban.flight].append(ban)
        master = self.master
        for flight in sorted(wanted.keys() | self._bans.keys()):
            if (own := wanted.get(flight, [])) != self._bans.get(flight, []):
                columns = (master.columns[each] for each in master.variables[flight])
                allowed = [self._obeys(column, own) for column in columns if column]
                master.restrict(flight, allowed, self._obeys(master.base[flight], own))
        self._bans, self._ban_table = wanted, ban_table(bans)

    def mixes(self) -> dict[int, Mix]:
        """The solution, for the flights that do not simply fly their base."""
        master, mixes = self.master, defaultdict(list)
        used = np.flatnonzero(master.shares > TOLERANCE)
        for variable, share in zip(used.tolist(), master.shares[used].tolist(), strict=True):
            if column := master.columns[variable]:
                mixes[column.flight].append((share, column))
        for flight, mix in mixes.items():
            base, rest = master.base[flight], 1 - sum(share for share, _ in mix)
            if rest > 10 * TOLERANCE and self._obeys(base, self._bans.get(flight, [])):
                mix.append((rest, base))
            mix.sort(key=lambda pair: -pair[0])
        return mixes

    def rounded(self, mixes: dict[int, Mix]) -> Choice | None:
        """A valid choice near this solution, in which flights ask for their largest share.

        The surest ask first or, if that ends better, those that are hardest to place.
        """
        wishes = [mixes.get(base.flight, [(1.0, base)])[0] for base in self.base]
        choices = []
        for priority in (np.array([share for share, _ in wishes]), self.flight_value):
            order = np.argsort(-priority, kind="stable")
            choices.append(self.model.fit(self.capacity, [wishes[each][1] for each in order]))
        return min((each for each in choices if each is not None), key=self.worth, default=None)

    def worth(self, choice: Choice) -> float:
        return self.model.worth(choice, self.other_means)

    def _obeys(self, column: Column, bans: list[Ban]) -> bool:
        if not bans or column.cancelled:
            return all(ban.kind != NOT_CANCELLED for ban in bans)
        links, network = column.links.tolist(), self.model.problem.links
        nodes = [network.tail[links[0]], *network.head[column.links].tolist()]
        passes = dict(zip(nodes, column.times.tolist(), strict=True))
        return not any(
            (kind == NOT_BEFORE and passes.get(place, step) < step)
            or (kind == NOT_AFTER and passes.get(place, step) > step)
            or (kind == NOT_ON_LINK and place in links)
            for _, kind, place, step in bans
        )

    def _price(self) -> tuple[float, list[Column]]:
        """The Lagrangian bound at the master's duals, and the columns that would improve it."""
        master, model, rows = self.master, self.model, self.master.rows
        row_price = np.maximum(-master.duals[master.position[rows]], 0)
        self.price[rows] = row_price
        self.step_price, fairness = self._fairness_prices()
        paid = np.bincount(self._base_owner, self.price[self._base_rows], len(self.base))
        ceiling = self._base_costs + paid + self.step_price * self._base_delays
        in_program = np.searchsorted(self.flights, list(master.flight_row))
        ceiling[in_program] += master.duals[list(master.flight_row.values())]
        self.flight_value, found = price_flights(
            model.space, self.price, self.flights, self.step_price, ceiling, self._ban_table
        )
        bound = self.flight_value.sum() - row_price @ self.capacity[rows] + fairness
        return float(bound), [Column(*each) for each in found]

    def _fairness_prices(self) -> tuple[Floats, float]:
        """The price of a step of each flight's delay, and the fairness rows' part of the bound."""
        model, spread = self.model, self.model.objective.max_spread_min
        if spread is None:
            return np.zeros(len(self.base)), 0.0
        price = -self.master.duals[: self.master.n_fair_rows]
        highest_level = model.space.timetable.longest_delay * model.problem.rules.step_min
        constant = price @ self.other_means - spread * price.clip(0).sum()
        constant -= highest_level * max(0.0, price.sum())
        return (price * model.step_share)[model.problem.flights.airline[self.flights]], constant
