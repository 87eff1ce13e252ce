"""Slot allocation after the published outline of Europe's CASA. It is no copy of that system.

A regulation is a place, a period and a rate. Flights take its slots in order of their time over
the place. Under several, a flight takes the delay of the most penalising and is forced into the
others with it. Exempt flights fill slots and are never delayed. No flight leaves its reference.
"""

import numpy as np

from optim.arrays import NONE
from optim.casa.allocation import Allocation
from optim.casa.params import Params
from optim.casa.queues import build_queues
from optim.casa.regulations import regulation_tables
from optim.control import Control
from optim.core.build import build_choices
from optim.core.choices import Picks
from optim.core.ledger import Ledger
from optim.fcfs.solve import slots_only
from optim.plan import Solution
from optim.problem import Problem


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    choices = build_choices(problem)
    allocation = Allocation(slots_only(choices), build_queues(choices))
    allocation.run(params.revisions, control)
    status = "time_limit" if control.expired else "feasible"
    picks = _improved(allocation) if params.improve_slots else allocation.picks
    regulations, causes = regulation_tables(allocation, picks)
    details = {
        "regulations": len(regulations.get("regulation_id", ())),
        "rounds": allocation.rounds,
        "cost_before_improvement": float(choices.cost(allocation.picks).sum()),
    }
    tables = {"regulations": regulations}
    return Solution(choices.plan(picks), status, None, details, tables, causes)  # type: ignore[arg-type]


def _improved(allocation: Allocation) -> Picks:
    """In order of time over, each delayed flight takes the first departure that has room."""
    choices, queues = allocation.choices, allocation.queues
    earliest = np.zeros(choices.problem.n_flights, np.int64)
    for queue, given in queues.given.items():  # within its period, a user's rate stands
        own = slice(*queues.start[queue : queue + 2])
        held = np.minimum(allocation.passages["delay"][own], given.end - queues.due[own])
        np.maximum.at(earliest, queues.flight[own], held * (held < allocation.no_slot))
    ledger = Ledger(choices.with_bans(choices.on_time + earliest), allocation.picks)
    if len(ledger.unbooked):
        raise RuntimeError("the regulations have left a limit exceeded")
    passage = allocation.most_penalising()
    over = np.where(
        passage == NONE, choices.problem.flights.departure, np.append(queues.due, 0)[passage]
    )
    order, before = np.lexsort((choices.turn, over)), None
    while not np.array_equal(before, ledger.booked):  # type: ignore[arg-type]
        before = np.array(ledger.booked)
        ledger.book_cheapest(order[choices.cost(ledger.booked)[order] > 0])
    return ledger.booked
