"""Turns the last requests into an allocation that keeps every limit, and bounds its loss."""

import numpy as np

from optim.arrays import NONE, Floats, Ints, dot
from optim.control import Control
from optim.core.choices import Choices
from optim.core.mixture import DUST, Shares
from optim.market.costs import AirlineCosts

MOST_REFILLS, SEARCHING_REFILLS = 30, 3
"""Only the first few look for new routes, which takes long on a large network."""
FIRST_GAP, LAST_GAP = 0.25, 0.01
"""Flow that was cut looks for this much slack, so that it does not fill sliver after sliver."""


def within_limits(costs: AirlineCosts, requested: Shares, control: Control) -> Shares:
    """Scale back the flow through each overloaded row. What is cut flies where slack is left.

    What has found no slack when the time is up counts as cancelled.
    """
    choices = costs.choices.with_costs(costs.marginal(costs.shortfall(requested)))
    wanted = requested.take(~choices.cancelled(requested.picks))
    slack, missing = choices.rows.capacity.astype(np.float64), np.ones(len(costs.flights))
    granted, gap = [], FIRST_GAP
    for refill in range(MOST_REFILLS):
        if len(wanted.share):
            granted.append(_scaled_to_fit(choices, wanted, slack, missing))
            slack -= choices.load(*granted[-1])
            missing = _less(choices, missing, granted[-1])
        else:
            gap /= 4
        if gap < LAST_GAP or not missing.any() or control.expired:
            break
        choices = choices if refill < SEARCHING_REFILLS else choices.known()
        wanted = _second_choices(choices, slack, missing, gap)
    return Shares.joined(*granted, _cancellations(choices, missing))


def _less(choices: Choices, missing: Floats, flow: Shares) -> Floats:
    missing = missing - np.bincount(choices.flight(flow.picks), flow.share, len(missing))
    return np.where(missing > 10 * DUST, missing, 0.0)


def _cancellations(choices: Choices, missing: Floats) -> Shares:
    return Shares(choices.cancelling(np.flatnonzero(missing)), missing[missing > 0])


def _waiting_flights(choices: Choices) -> Ints:
    """Each has a row for each slot, in this order, after the rows of the limits."""
    return np.flatnonzero(choices.rows.rotation_cell != NONE)


def _scaled_to_fit(choices: Choices, wanted: Shares, slack: Floats, missing: Floats) -> Shares:
    """A share that is cut counts as cancelled, so it may cut the aircraft's next flights too."""
    waiting = _waiting_flights(choices).repeat(choices.n_slots)
    gives_way = np.append(np.full(choices.rows.n_limits, NONE), waiting)
    while True:
        cancelled = _cancellations(choices, _less(choices, missing, wanted))
        excess = choices.load(*Shares.joined(wanted, cancelled)) - slack
        over = excess > DUST
        piece, row = choices.only(over).uses(wanted.picks).nonzero()
        flight = gives_way[over][row]
        can_cut = (flight == NONE) | (flight == choices.flight(wanted.picks)[piece])
        if not can_cut.any():
            return wanted
        piece, row, share = piece[can_cut], row[can_cut], wanted.share.copy()
        fits = 1 - excess[over][row] / np.bincount(row, share[piece])[row]
        np.minimum.at(share, piece, share[piece] * fits)
        wanted = Shares(wanted.picks, share).take(share > DUST)


def _second_choices(choices: Choices, slack: Floats, missing: Floats, gap: float) -> Shares:
    """For each missing share, its airline's cheapest way to fly with this gap, if there is one."""
    n_limits, waiting = choices.rows.n_limits, _waiting_flights(choices)
    free = (slack - choices.load(*_cancellations(choices, missing)))[n_limits:]
    too_early = free.reshape(-1, choices.n_slots) < gap * missing[waiting, None]
    first_slot = np.zeros(len(missing), np.int64)
    first_slot[waiting] = (too_early * np.arange(1, choices.n_slots + 1)).max(axis=1)
    full = slack < gap
    full[n_limits:] = False
    allowed = choices.only(full).with_bans(first_slot)
    flights = np.flatnonzero(missing)
    picks = allowed.cheapest(np.full(len(allowed.rows), np.inf), flights).picks
    return Shares(picks, missing[flights]).take(~choices.cancelled(picks))


def least_total_cost(costs: AirlineCosts, near: Shares, price: Floats) -> float:
    """A bound below the airlines' total cost for any flow within the limits (eq. 11).

    Each backlog's square is replaced by its tangent at `near`, which lies below it. Then every
    flight can be priced alone.
    """
    shortfall, capacity = costs.shortfall(near), costs.choices.rows.capacity
    choices = costs.choices.with_costs(costs.marginal(shortfall))
    least = choices.cheapest(np.where(capacity == 0, np.inf, price), costs.flights).bound
    return max(0.0, float(least.sum() - costs.tangent_gap(shortfall) - dot(price, capacity)))
