"""Who pays whom (eq. 13), and why nobody loses.

At exact market prices an airline could have kept its endowment for nothing, so what it chose costs
no more (eq. 14); and the takings are the value of the priced capacity that no endowment used.
Prices are only ever nearly exact, so an airline that would still lose gets a rebate. The takings
pay for it and, if they fall short, a levy on the other airlines in proportion to their gains.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.core.mixture import Shares
from optim.market.costs import AirlineCosts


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


def settle(costs: AirlineCosts, baseline: Shares, allocation: Shares, price: Floats) -> Settlement:
    """The allocation must cost no more in total than the baseline, or no levy can suffice."""
    before, after = costs.by_airline(baseline), costs.by_airline(allocation)
    bought = _value(costs, allocation, price) - _value(costs, baseline, price)
    gain = before - after - bought
    rebate, kept = np.maximum(-gain, 0), np.maximum(gain, 0)
    deficit = max(rebate.sum() - bought.sum(), 0.0)
    levy = kept * (deficit / kept.sum()) if kept.any() else kept
    return Settlement(before, after, bought, rebate, levy)


def _value(costs: AirlineCosts, flow: Shares, price: Floats) -> Floats:
    """What each airline's part of a flow is worth. Nobody pays for the rows of a rotation."""
    choices, problem = costs.choices, costs.choices.problem
    price = np.where(np.arange(len(price)) < choices.rows.n_limits, price, 0.0)
    worth = flow.share * (choices.cost(flow.picks, price) - choices.cost(flow.picks))
    owner = problem.flights.airline[choices.flight(flow.picks)]
    return np.bincount(owner, worth, len(problem.airline_ids)).astype(np.float64)
