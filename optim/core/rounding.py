"""Turns a method's proposal, which may divide flights or break limits, into a valid plan."""

import numpy as np

from optim.arrays import Floats, Ints
from optim.core.choices import Choices, Picks
from optim.core.ledger import Ledger


def round_to_plan(choices: Choices, proposal: Picks, priority: Floats | None = None) -> Ledger:
    """Book the picks that fit, and give every other flight its cheapest free choice.

    Args:
        choices: With all rows.
        proposal: Any number of picks for each flight.
        priority: By pick, such as its share of the flight. The highest are tried first, and equal
            ones in order of departure.
    """
    ledger = Ledger(choices)
    round_into(ledger, proposal, priority)
    return ledger


def round_into(
    ledger: Ledger, proposal: Picks, priority: Floats | None = None, among: Ints | None = None
) -> None:
    """The same around the flights that are booked. `among` is as in `Ledger.complete`."""
    turn = ledger.choices.turn[ledger.choices.flight(proposal)]
    order = np.lexsort((turn,) if priority is None else (turn, -priority.round(6)))
    ledger.book_fitting(proposal.take(order))
    ledger.complete(among)


def greedy_plan(choices: Choices) -> Ledger:
    """In order of departure, each flight takes its cheapest free choice."""
    ledger = Ledger(choices)
    ledger.complete()
    return ledger
