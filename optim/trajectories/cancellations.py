"""Why each cancelled flight does not fly, given where the other flights are."""

import numpy as np

from optim.arrays import NONE, Floats, Ints
from optim.core.choices import Choices, Picks
from optim.plan import Columns

_FULL, _CLOSED = 1e6, 1e10
"""Tolls: any detour is better than a full limit, and any number of those better than a closure."""


def cancellations(choices: Choices, plan: Picks, *, fair: bool) -> Columns:
    """`fair` says whether the plan was held to a bound on fairness."""
    flights, cancelled = choices.problem.flights, np.flatnonzero(choices.cancelled(plan))
    causes, rows = (each[cancelled] for each in _reasons(choices, plan, cancelled, fair))
    waited = (causes == "previous_cancelled") | (causes == "previous_late")
    previous_ids = flights.ids[flights.previous[cancelled]]
    table: Columns = {
        "flight_id": flights.ids[cancelled],
        "cause": causes,
        "previous_flight_id": np.where(waited, previous_ids, np.array(None)),
    }
    for name, values in choices.rows.describe(rows[rows != NONE]).items():
        number = values.dtype.kind == "i"
        table[name] = np.full(len(rows), np.nan) if number else np.full(len(rows), None)
        table[name][rows != NONE] = values
    return table


def _reasons(choices: Choices, plan: Picks, cancelled: Ints, fair: bool) -> tuple[np.ndarray, Ints]:
    """By flight: the cause, and the row behind it or NONE."""
    flights, rows = choices.problem.flights, choices.rows
    previous, waits = flights.previous, flights.previous != NONE
    stranded = cancelled[(waits & choices.cancelled(plan)[previous])[cancelled]]
    own = np.setdiff1d(cancelled, stranded)
    ready = choices.arrival(plan)[previous] + flights.turnaround - flights.departure
    view = choices.with_bans(np.where(waits, ready + choices.on_time, 0), may_cancel=False)
    toll = np.where(rows.capacity == 0, _CLOSED, _FULL * (choices.load(plan) >= rows.capacity))
    toll[rows.n_limits :] = 0

    cause, row = np.full(len(previous), "previous_late", object), np.full(len(previous), NONE)
    wanted = view.cheapest(np.zeros(len(rows)), own).picks
    own, wanted = own[wanted.option != NONE], wanted.take(wanted.option != NONE)
    least_blocked = view.cheapest(toll, own).picks
    blocked = _blocking_rows(choices, least_blocked, toll)
    worth_flying = choices.cost(least_blocked) < choices.cost(plan.take(own))
    unblocked = np.where(worth_flying & fair, "fairness", "cost")
    cause[own] = np.where(blocked != NONE, "limit", unblocked)
    row[own] = np.where(blocked != NONE, blocked, _blocking_rows(choices, wanted, toll))
    for flight in stranded[np.argsort(choices.turn[stranded])]:
        cause[flight], row[flight] = "previous_cancelled", row[previous[flight]]
    return cause, row


def _blocking_rows(choices: Choices, picks: Picks, toll: Floats) -> Ints:
    """By pick: the first closure on its way, or else the first full limit, or NONE."""
    pick, row = choices.uses(picks).multiply(toll).nonzero()
    order = np.lexsort((choices.rows.begin(row), -toll[row], pick))
    blocked, first = np.unique(pick[order], return_index=True)
    found = np.full(len(picks.option), NONE)
    found[blocked] = row[order[first]]
    return found
