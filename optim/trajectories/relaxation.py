"""The linear relaxation by the method of multipliers, and a dive from it to whole flights.

With prices p >= 0 on the rows, no plan costs less than the sum of each flight's cheapest priced
choice, less p times the capacities. That Lagrangian bound holds at any prices, however they were
found. Only rows that have been overloaded are watched, which is about one in a thousand.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Bools, Floats, Ints, dot
from optim.control import Control
from optim.core.choices import Choices, Picks
from optim.core.improvement import step_cost
from optim.core.ledger import Ledger
from optim.core.mixture import Mixture
from optim.core.pricing import TOLERANCE
from optim.trajectories.objective import round_up


@dataclass(frozen=True)
class RelaxationParams:
    """Costs are in units of one step of ground delay of an average flight."""

    penalty: float = 0.5
    """A row's price rises by this for each flight too many, and by a share of itself."""
    penalty_share: float = 0.3
    sweeps: int = 3
    rounds_per_check: int = 10
    """Between looks at all rows."""
    rounds_per_search: int = 3
    """Between searches of the network for new routes; more where a search takes longer."""
    tolerance: float = 0.002
    """The share of the bound by which it may fall short of the cost."""
    patience: int = 3
    """Checks in a row at which the bound may fail to rise."""
    overload: float = 0.02
    """Less than this many flights too many, or too few for a whole one, count as none."""
    inertia: float = 0.2
    """This and the rest shape a dive. It settles flights that are divided between equal choices."""
    first_rounds: int = 20
    batch: float = 0.03
    """The share of the divided flights that is fixed at once."""
    rounds_per_batch: int = 3
    noise: float = 0.2
    """On the order of fixing, so that each dive ends in another plan."""


class Prices(NamedTuple):
    """Prices, and the Lagrangian bound that they give."""

    row: Floats  # infinite where a row is closed
    delay: Floats  # by flight: what fairness puts on each step of its delay
    value: Floats  # by flight: its cheapest priced choice
    bound: float


def lagrangian(
    choices: Choices, price: Floats, held: Picks, delay_price: Floats | None = None
) -> tuple[Prices, Picks]:
    """For the flights that hold these picks alone. Also the choices that beat all of their own."""
    capacity, owner = choices.rows.capacity, choices.flight(held)
    value = np.zeros(choices.problem.n_flights)
    rate = value.copy() if delay_price is None else delay_price
    price = np.where(capacity > 0, price, np.inf)
    priced = np.flatnonzero(price)
    income = dot(np.nan_to_num(price[priced], posinf=0), capacity[priced])
    value[flights := np.unique(owner)] = np.inf
    np.minimum.at(value, owner, choices.cost(held, price) + rate[owner] * choices.delay(held))
    value[flights], found = choices.cheapest(price, flights, value[flights], rate[flights])
    return Prices(price, rate, value, float(value.sum() - income)), found.take(found.option != NONE)


class Relaxation:
    """The flights of `start` share the capacity of `choices`, from these prices on."""

    _price: Floats  # by watched row

    def __init__(self, choices: Choices, start: Picks, price: Floats | None = None) -> None:
        self.choices, self.params, self.unit = choices, RelaxationParams(), step_cost(choices)
        self.rounds = 0
        self.work = 0.0  # flights priced, and what else takes as long
        self.hurried = False  # whether a dive took larger steps for lack of time
        price = np.zeros(len(choices.rows)) if price is None else np.nan_to_num(price, posinf=0)
        wanted = choices.schedule.take(choices.flight(start))
        self._watch((price > 0) | (choices.load(wanted) > choices.rows.capacity), price)
        self.mixture = Mixture(self._view, start)

    @property
    def price(self) -> Floats:
        """By row, watched or not."""
        price = np.zeros(len(self.choices.rows))
        price[self._rows] = self._price
        return price

    @property
    def cost(self) -> float:
        """Of the present shares, with twice the price of the capacity that they overdraw."""
        picks, share = self.mixture.shares()
        excess = np.maximum(self.mixture.load - self._view.rows.capacity, 0)
        return dot(self._view.cost(picks), share) + 2 * dot(self._price, excess)

    def prices(self) -> Prices:
        found, _ = lagrangian(self._view, self._price, self.mixture.largest().picks)
        return found._replace(row=np.where(self.choices.rows.capacity > 0, self.price, np.inf))

    def converge(self, unit: float = 0.0) -> Iterator[Prices]:
        """Iterate until the bound meets the cost or stalls, and yield the best prices so far.

        All costs are multiples of `unit`, so that the bound may be rounded up to it.
        """
        params, best, stalled = self.params, self.prices(), 0
        while stalled < params.patience:
            self.iterate(params.rounds_per_check)
            latest = self.prices()
            gain = latest.bound - best.bound
            stalled = 0 if gain > params.tolerance * abs(best.bound) / 4 else stalled + 1
            yield (best := latest if gain > 0 else best)
            gap = self.cost - round_up(best.bound, unit)
            if gap <= params.tolerance * best.bound + TOLERANCE and not self.watch_overloads():
                return

    def iterate(self, rounds: int, inertia: float = 0.0, slack: Ints | None = None) -> None:
        """Rounds of answers and new prices. Rows without `slack` are closed to free flights."""
        params = self.params
        for _ in range(rounds):
            if self.rounds % params.rounds_per_check == 0 or self.rounds < 4:
                self.watch_overloads()
            capacity, slope = self._view.rows.capacity, self._slope
            closed = (capacity if slack is None else slack[self._rows]) <= 0
            base = np.where(closed, np.inf, self._price - slope * capacity)
            effort = self.choices.search_effort
            search = self.rounds % max(params.rounds_per_search, effort) == 0
            self.work += (1 + search * effort) * self.mixture.respond(
                base, slope, params.sweeps, search=search, inertia=inertia * self.unit
            )
            self._price = np.maximum(self._price + slope * (self.mixture.load - capacity), 0)
            self._price[closed] = 0
            self.rounds, self.work = self.rounds + 1, self.work + 100 + len(capacity) / 100

    def watch_overloads(self) -> bool:
        """Whether any row was overloaded that was not watched."""
        params, load = self.params, self.choices.load(*self.mixture.shares())
        watched = load > self.choices.rows.capacity + params.overload
        watched[self._rows] = False
        self.work = self.work + len(load) / 200 + len(self.mixture.flights)
        if any_new := bool(watched.any()):
            watched[self._rows] = True
            self._watch(watched, self.price)
            self.mixture.use(self._view)
        self._slope: Floats = params.penalty * self.unit + params.penalty_share * self._price
        return any_new

    def dive(self, rng: np.random.Generator, control: Control) -> tuple[Picks, Floats]:
        """Fix divided flights, a few at a time, and let the others settle around them.

        Those that use the dearest capacity go first, as they would be the hardest to place later.
        The result is a proposal for `round_to_plan`, valid as it is unless time ran out.
        """
        params, mixture, fixed = self.params, self.mixture, Ledger(self.choices)
        noise = rng.lognormal(0, params.noise, len(mixture.flights))
        self.iterate(params.first_rounds, params.inertia)
        began_s, batches = control.elapsed_s, 0
        while not control.expired:
            picks, share = mixture.largest()
            unsettled = np.flatnonzero((share < 1 - self.params.overload) & ~mixture.fixed)
            if not len(unsettled):
                self.watch_overloads()
                overloaded = self._view.load(picks) > self._view.rows.capacity
                on_overload = self._view.uses(picks) @ overloaded > 0
                unsettled = np.flatnonzero(on_overload & ~mixture.fixed)
            if not len(unsettled):
                break
            own = picks.take(unsettled)
            paid = self._view.cost(own, self._price) - self._view.cost(own)
            order = np.argsort(-(paid + 1e-3) * (share**2 * noise)[unsettled])
            batches += 1
            mean_s = (control.elapsed_s - began_s) / batches
            batch = max(params.batch, 4 * mean_s / max(control.remaining_s, 1e-9))
            self.hurried |= batch > params.batch
            chosen = unsettled[order[: 1 + int(min(batch, 1) * len(order))]]
            fixed.book_fitting(picks.take(chosen))
            if (fixed.booked.option[mixture.flights[chosen]] == NONE).all():
                fixed.book_cheapest(mixture.flights[chosen[:1]])
                self.watch_overloads()
            taken = fixed.booked.take(mixture.flights[chosen])
            if not (booked := taken.option != NONE).any():
                break  # its aircraft's next flight is fixed too early; rounding sorts that out
            mixture.put(chosen[booked], taken.take(booked), fix=True)
            self.iterate(params.rounds_per_batch, params.inertia, fixed.slack)
        self.hurried |= control.expired
        picks, share = mixture.largest()
        return picks, share + mixture.fixed

    def _watch(self, watched: Bools, price: Floats) -> None:
        self._rows = np.flatnonzero(watched | (self.choices.rows.capacity == 0))
        watched[self._rows] = True
        self._view, self._price = self.choices.only(watched), price[self._rows]
