"""Who pays whom (eq. 13), and why nobody loses.

At exact market prices an airline could have kept its endowment for nothing, so what it chose costs
no more (eq. 14); and the takings are the value of the priced capacity that no endowment used.
Prices are only ever nearly exact, so an airline that would still lose gets a rebate. The takings
pay for it and, if they fall short, a levy on the other airlines in proportion to their gains.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.market.airspace import Airspace
from optim.market.allocation import Allocation
from optim.market.costs import DelayCosts


class Settlement(NamedTuple):
    """By airline. A payment is to the coordinator; a negative one is from it."""

    baseline_cost: Floats
    delay_cost: Floats
    trade_payment: Floats
    rebate: Floats
    levy: Floats

    @property
    def payment(self) -> Floats:
        return self.trade_payment - self.rebate + self.levy


def settle(
    costs: DelayCosts, baseline: Allocation, allocation: Allocation, price: Floats
) -> Settlement:
    """The allocation must cost no more in total than the baseline, or no levy can suffice."""
    before, after = costs.by_airline(baseline), costs.by_airline(allocation)
    bought = _value(costs.airspace, allocation, price) - _value(costs.airspace, baseline, price)
    gain = before - after - bought
    rebate, kept = np.maximum(-gain, 0), np.maximum(gain, 0)
    deficit = max(rebate.sum() - bought.sum(), 0.0)
    levy = kept * (deficit / kept.sum()) if kept.any() else kept
    return Settlement(before, after, bought, rebate, levy)


def _value(airspace: Airspace, allocation: Allocation, price: Floats) -> Floats:
    """What each airline's part of an allocation is worth at these prices."""
    problem = airspace.problem
    worth = allocation.value(airspace, price)
    owner = problem.flights.airline[allocation.flight]
    return np.bincount(owner, worth, len(problem.airline_ids)).astype(np.float64)
