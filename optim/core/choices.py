"""A flight's choices: the one interface through which methods see either form of a problem.

A choice is an option and a slot. Methods ask for the cheapest at their prices, and for the rows and
the cost of those that they hold. `listed.py` and `network/` implement it.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from scipy.sparse import csr_array

from optim.arrays import NONE, Array, Bools, Floats, Ints
from optim.core import fitting, pricing
from optim.core.costs import Costs
from optim.core.options import FLIGHT, ChoiceArrays, OptionPool
from optim.core.rows import Rows, n_slots
from optim.plan import AnyPlan
from optim.problem import OPEN
from optim.rotations import rotation_order

Result = TypeVar("Result")

_FLIGHTS_A_THREAD = 2000


class Picks(NamedTuple):
    """Some choices. A whole plan has one for each flight, in the order of the flights."""

    option: Ints
    slot: Ints

    def take(self, which: Array) -> "Picks":
        return Picks(self.option[which], self.slot[which])

    def copy(self) -> "Picks":
        return Picks(self.option.copy(), self.slot.copy())

    def replaced(self, which: Array, new: "Picks") -> "Picks":
        own = self.copy()
        own.option[which], own.slot[which] = new
        return own

    @staticmethod
    def joined(*parts: "Picks") -> "Picks":
        return Picks(*map(np.concatenate, zip(*parts, strict=True)))


class Priced(NamedTuple):
    """By flight asked about."""

    bound: Floats  # no choice is cheaper with its prices; at most the ceiling
    picks: Picks  # the cheapest; its option is NONE if that is not below the ceiling


class Choices(ABC):
    """Methods that return `Self` give a view, which shares the options found with the original.

    Exempt flights have one choice, which uses no rows: `rows.capacity` is what they leave.
    """

    def __init__(self, rows: Rows, costs: Costs, threads: int) -> None:
        self.problem, self.rows, self.threads = rows.problem, rows, threads
        flights, rules = self.problem.flights, self.problem.rules
        self.on_time, self.n_slots = int(rules.max_advance), n_slots(self.problem)
        self.all_flights = np.arange(self.problem.n_flights)
        self.longest_delay = max(rules.max_advance, rules.max_ground) + rules.max_airborne
        self.turn = np.argsort(rotation_order(flights.previous, flights.departure))
        """By flight: its place in order of departure, but never before its previous flight."""
        never = np.full(self.problem.n_flights, OPEN)
        self.pool = OptionPool(len(never), rows.turnaround_spans(self.all_flights, never))
        self.searches = False
        """Whether there may be options that the pool does not hold yet."""
        self.search_effort = 0
        """About how many pricings of the known options take as long as one search for more."""
        self._flights = np.zeros(self.problem.n_flights, FLIGHT)
        self._flights["first_slot"] = np.where(flights.exempt, self.on_time, 0)
        self._flights["last_slot"] = np.where(flights.exempt, self.on_time, self.n_slots - 1)
        self._flights["may_cancel"] = ~flights.exempt
        self._pruned: list[Any] | None = None  # a table and its pruned pool; views share it
        self._set_costs(costs)

    @abstractmethod
    def plan(self, picks: Picks) -> AnyPlan:
        """The plan in which each flight takes its pick."""

    @abstractmethod
    def picks(self, plan: AnyPlan) -> Picks:
        """The reverse of `plan`."""

    @property
    def arrays(self) -> ChoiceArrays:
        """For kernels. Ask again after anything that may add options."""
        rows, costs, pool = self.rows, self.costs, self._pruned_pool()
        self._flights["reference"] = pool.reference
        return ChoiceArrays(
            *(self._flights, pool.table, pool.spans, rows.row_from, rows.cell),
            *(costs.depart, costs.arrive, costs.fuel_cost_per_kg),
            *(self.on_time, int(self.longest_delay)),
        )

    @property
    def schedule(self) -> Picks:
        """Every flight on time on its reference, whatever limits that breaks."""
        return Picks(self.pool.reference.copy(), np.full(self.problem.n_flights, self.on_time))

    def cancelling(self, flights: Ints) -> Picks:
        return Picks(flights, np.full(len(flights), self.on_time))

    def flight(self, picks: Picks) -> Ints:
        return self.pool.table["flight"][picks.option].astype(np.int64)

    def keys(self, picks: Picks) -> Ints:
        """A number for each pick, the same only for the same choice."""
        return picks.option * self.n_slots + picks.slot

    def cancelled(self, picks: Picks) -> Bools:
        return picks.option < self.problem.n_flights

    def departure(self, picks: Picks) -> Ints:
        return self.problem.flights.departure[self.flight(picks)] + picks.slot - self.on_time

    def arrival(self, picks: Picks) -> Ints:
        return self.departure(picks) + self.pool.table["duration"][picks.option]

    def cost(self, picks: Picks, price: Floats | None = None) -> Floats:
        """Of each pick, with the prices of its rows if they are given."""
        total = np.empty(len(picks.option))
        pricing.price_picks(self.arrays, pricing.running_sums(price), *picks, total)
        return total

    def delay(self, picks: Picks) -> Ints:
        """Steps moved on the ground, plus steps of airborne delay."""
        late = self.pool.table["late"][picks.option]
        return np.where(late == NONE, self.longest_delay, np.abs(picks.slot - self.on_time) + late)

    def uses(self, picks: Picks) -> csr_array:
        """A matrix with a 1 for each pick and each row that it uses."""
        return self.rows.incidence(self._pruned_pool().spans_of(picks.option), picks.slot)

    def load(self, picks: Picks, share: Floats | None = None) -> Array:
        """By row: the picks that use it, or the sum of their shares."""
        return self.rows.load(self._pruned_pool().spans_of(picks.option), picks.slot, share)

    def cheapest(
        self,
        price: Floats,
        flights: Ints,
        ceiling: Floats | None = None,
        delay_price: Floats | None = None,
    ) -> Priced:
        """Each flight's cheapest choice, when it also pays for each row that it uses.

        Args:
            price: By row, not negative. Infinity forbids a row.
            flights: Those to search for.
            ceiling: By flight asked about: only cheaper choices count. A low one saves time.
            delay_price: By flight asked about, of either sign: paid on each step of its `delay`.
        """
        found = Priced(
            np.full(len(flights), np.inf) if ceiling is None else ceiling.copy(),
            Picks(np.full(len(flights), NONE), np.zeros(len(flights), np.int64)),
        )
        paid = np.zeros(len(flights)) if delay_price is None else delay_price
        sums = pricing.running_sums(price)
        arrays, columns = self.arrays, (flights, paid, found.bound, *found.picks)
        self._in_threads(
            lambda own: pricing.cheapest(arrays, sums, *(each[own] for each in columns)),
            len(flights),
            _FLIGHTS_A_THREAD,
        )
        return found

    def within(
        self, price: Floats, flights: Ints, limit: Floats, delay_price: Floats | None = None
    ) -> Picks:
        """Every known choice of these flights that costs at most its limit, as in `cheapest`."""
        paid = np.zeros(len(flights)) if delay_price is None else delay_price
        arguments = self.arrays, pricing.running_sums(price), flights, paid, limit
        found = Picks(*np.empty((2, 16 * len(flights)), np.int64))
        if (count := pricing.within(*arguments, *found)) > len(found.option):
            found = Picks(*np.empty((2, count), np.int64))
            pricing.within(*arguments, *found)
        return Picks(found.option[:count], found.slot[:count])

    def find_all_within(
        self, price: Floats, flights: Ints, limit: Floats, delay_price: Floats | None = None
    ) -> bool:
        """Make known every option that `within` could give. False if they are too many."""
        return True

    def find_alternatives(self, flights: Ints, most: int) -> None:  # noqa: B027
        """Make known up to this many routes of each flight, which differ in their airspace."""

    def book_cheapest(self, slack: Ints, booked: Picks, flights: Ints) -> None:
        """Serves `Ledger.book_cheapest`, which says what it does."""
        fitting.book_cheapest(self.arrays, slack, *booked, flights)

    def known(self) -> Self:
        """A view that looks for no new options."""
        view = self._view()
        view.searches = False
        return view

    def on_references(self) -> Self:
        """A view in which a flight flies its reference or is cancelled."""
        view = self.known()
        view.pool = copy.deepcopy(self.pool)
        view.pool.table["next"][view.pool.reference] = self.all_flights
        return view

    def only(self, kept: Bools) -> Self:
        """A view that knows these rows alone, numbered afresh."""
        view = self._view()
        view.rows, view._pruned = self.rows.only(kept), [None, self.pool]
        return view

    def with_capacity(self, capacity: Ints) -> Self:
        view = self._view()
        view.rows = replace(self.rows, capacity=capacity)
        return view

    def with_costs(self, costs: Costs) -> Self:
        view = self._view()
        view._set_costs(costs)
        return view

    def with_bans(
        self,
        first_slot: Ints | int = 0,
        last_slot: Ints | int = OPEN,
        may_cancel: Bools | bool = True,
    ) -> Self:
        """A view with these further bans, each by flight or for all."""
        view = self._view()
        own = view._flights
        own["first_slot"] = np.maximum(own["first_slot"], np.minimum(first_slot, self.n_slots))
        own["last_slot"] = np.minimum(own["last_slot"], np.clip(last_slot, -1, self.n_slots))
        own["may_cancel"] &= may_cancel
        return view

    def _in_threads(self, run: Callable[[slice], Result], count: int, least: int) -> list[Result]:
        """Run on `count` flights, in stretches. Fewer than `least` do not pay for a thread."""
        if (threads := min(self.threads, count // least)) < 2:
            return [run(slice(None))]
        # Several stretches a thread, since the flights of a busy hour take longer.
        ends = np.linspace(0, count, 4 * threads + 1).astype(np.int64)
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(run, map(slice, ends, ends[1:])))

    def _pruned_pool(self) -> OptionPool:
        """With few rows most spans meet none. Dropping them pays unless the pool keeps growing."""
        if self._pruned is None or self.searches:
            return self.pool
        if self._pruned[0] is not self.pool.table:
            self._pruned[:] = self.pool.table, self.pool.reaching(self.rows.row_from, self.n_slots)
        return self._pruned[1]

    def _view(self) -> Self:
        view = copy.copy(self)
        view._flights = self._flights.copy()
        return view

    def _set_costs(self, costs: Costs) -> None:
        self.costs = costs
        for name in ("profile", "weight", "charge_rate", "cancel"):
            self._flights[name] = getattr(costs, name)
