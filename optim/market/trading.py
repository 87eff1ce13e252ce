"""The rounds of the market: quotes go out, requests come back, until the two agree."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from optim.arrays import NONE, Floats, dot
from optim.control import Control
from optim.core.choices import Choices, Picks
from optim.core.improvement import step_cost
from optim.core.ledger import Ledger
from optim.core.mixture import Shares
from optim.market.bidders import Bidder, Quote
from optim.market.params import Params

QUIET_ROUNDS = 4
"""The market closes after this many rounds in a row within the tolerance."""
REVIEW_EVERY = 10
"""Rounds between looks at the rows that have no price yet."""
ROUNDS_A_WAVE, ROUNDS_A_BATCH = 5, 2
INERTIA = 0.5
"""After the close, a whole flight gets a discount of this much of a step's cost."""
NEARLY_WHOLE = 0.98
SLOPE_FLOOR, SLOPE_SHARE = 0.5, 0.3
"""An aircraft adds to a quote this much of a step's cost, and this share of the row's price."""


class Round(NamedTuple):
    """Ratios are to a row's capacity, and the largest over the rows."""

    overload_ratio: float  # requests above the capacity
    unsold_ratio: float  # slack on a row that has a price
    movement_ratio: float  # how far the requests for such a row moved in this round
    priced_limits: int
    market_value: float  # of all the capacity, at this round's prices

    def within(self, tolerance: float) -> bool:
        return max(self.overload_ratio, self.unsold_ratio, self.movement_ratio) <= tolerance


class Close(NamedTuple):
    reason: Literal["cleared", "max_rounds", "time_limit"]
    price: Floats  # by row
    requested: Shares
    rounds: list[Round]


class Coordinator:
    """Sets prices from the requests and the capacities. It is given no airline's costs.

    It trades only the rows that are closed or were ever overloaded. The others are free.
    """

    def __init__(self, choices: Choices, params: Params, bidders: Sequence[Bidder]) -> None:
        self._choices, self._params, self._round = choices, params, 0
        capacity = choices.rows.capacity
        self._traded = (capacity == 0) | (choices.load(choices.schedule) > capacity)
        self._traded |= any(each.needs_all_rows for each in bidders)
        self._price = np.zeros(np.count_nonzero(self._traded))
        # A guess at the scale of prices, from public figures: a step of delay at the standard cost.
        self._unit = params.cost_per_min * step_cost(choices)
        self._bidders = bidders
        self._announce()

    @property
    def price(self) -> Floats:
        """By row of the whole problem."""
        price = np.zeros(len(self._traded))
        price[self._traded] = self._price
        return price

    def requested(self) -> Shares:
        return Shares.joined(*(each.flow() for each in self._bidders))

    def trade(self, control: Control) -> Close:
        rounds: list[Round] = []
        quiet = 0
        while len(rounds) < self._params.max_rounds and not control.expired:
            rounds.append(self._run_round())
            control.report(f"trading, round {len(rounds)}")
            quiet = quiet + 1 if rounds[-1].within(self._params.tolerance) else 0
            if quiet >= QUIET_ROUNDS and not self._review():
                return Close("cleared", self.price, self.requested(), rounds)
            quiet %= QUIET_ROUNDS
        cut_short = len(rounds) < self._params.max_rounds
        return Close(
            "time_limit" if cut_short else "max_rounds", self.price, self.requested(), rounds
        )

    def firm_up(self, control: Control) -> bool:
        """Trade on, and confirm divided flights a few at a time. False if time made it hurry.

        Unlike the dive of `columns`, it knows the flights only by their requests.
        """
        firm, unhurried, lap_s = Ledger(self._choices), True, control.elapsed_s
        left = ROUNDS_A_WAVE * self._params.firming_waves // ROUNDS_A_BATCH
        while left and not control.expired:
            for _ in range(ROUNDS_A_BATCH):
                self._run_round(firm)
            control.report("making flights whole")
            count = len((unsettled := self._unsettled(firm)).slot)
            if not count and not self._review():
                break
            took_s, lap_s = control.elapsed_s - lap_s, control.elapsed_s
            if left * took_s > 2 * control.remaining_s:  # most runs end long before the last batch
                left, unhurried = 1 + int(2 * control.remaining_s / took_s), False
            # The same share in each batch that is left would confirm them all.
            firm.book_fitting(unsettled.take(np.arange(count) <= count - count ** (1 - 1 / left)))
            left -= 1
        return unhurried and not control.expired

    def _unsettled(self, firm: Ledger) -> Picks:
        """The largest requests of divided flights or, failing those, the ones on overloaded rows.

        Those that buy the dearest capacity come first, as they would be hard to place later.
        """
        market, flow = self._market, self.requested()
        flight, largest = market.flight(flow.picks), np.zeros(market.problem.n_flights)
        np.maximum.at(largest, flight, flow.share)
        flow = flow.take((flow.share == largest[flight]) & (firm.booked.option[flight] == NONE))
        if not (unsettled := flow.share < NEARLY_WHOLE).any():
            overloaded = self._requests.sum(axis=0) > self._capacity + 0.5
            unsettled = market.uses(flow.picks) @ overloaded > 0
        picks, share = flow.take(unsettled)
        paid = market.cost(picks, self._price) - market.cost(picks)
        return picks.take(np.lexsort((-share, -paid * share)))

    def _run_round(self, firm: Ledger | None = None) -> Round:
        """Bidders answer in turn, so each quote allows for the answers before it."""
        self._round += 1
        if self._round <= REVIEW_EVERY / 2 or self._round % REVIEW_EVERY == 0:
            self._review()
        price, before, capacity = self._price, self._requests.copy(), self._capacity
        excess, scale = before.sum(axis=0) - capacity, np.maximum(capacity, 1)
        if self._params.price_update == "accelerated":
            # The method of multipliers: a quote rises with the load, and the price follows it.
            step = slope = SLOPE_FLOOR * self._unit + SLOPE_SHARE * price
        else:
            # Eq. 12: flat prices, which move with the excess by shrinking steps.
            step, slope = 2 * self._unit / self._round**0.5 / scale, np.zeros(len(price))
        base = price if firm is None else np.where(firm.slack[self._traded] > 0, price, np.inf)
        terms = () if firm is None else (firm.booked, INERTIA * self._unit)
        for own, bidder in zip(self._requests, self._bidders, strict=True):
            excess -= own
            own[:] = bidder.request(Quote(base + slope * excess, slope, *terms))
            excess += own
        self._price = price = np.maximum(price + step * excess, 0)
        priced, moved = price > 0, np.abs(self._requests - before).sum(axis=0)
        return Round(
            overload_ratio=float((excess / scale).max(initial=0)),
            unsold_ratio=float((-excess / scale)[priced].max(initial=0)),
            movement_ratio=float((moved / scale)[priced].max(initial=0)),
            priced_limits=int(priced.sum()),
            market_value=dot(price, capacity),
        )

    def _review(self) -> bool:
        """Start to trade any other row that the requests overload, and say if there was one."""
        if self._traded.all():
            return False
        over = self._choices.load(*self.requested()) > self._choices.rows.capacity + 1e-6
        if found := bool((over & ~self._traded).any()):
            price, self._traded = self.price, self._traded | over
            self._price = price[self._traded]
            self._announce()
        return found

    def _announce(self) -> None:
        self._market = market = self._choices.only(self._traded)
        self._capacity = market.rows.capacity
        requests = [each.watch(market) for each in self._bidders]
        self._requests = np.reshape(requests, (len(requests), len(self._capacity)))
