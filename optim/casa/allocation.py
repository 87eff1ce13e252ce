"""Regulates one place after another, until no limit is exceeded."""

import numpy as np

from optim.arrays import NONE, Ints, group_by, offsets, ranges
from optim.casa import slots
from optim.casa.queues import Queues
from optim.control import Control
from optim.core.choices import Choices, Picks


class Allocation:
    """Each passage holds the delay that its own regulation asks. A flight takes the longest."""

    def __init__(self, choices: Choices, queues: Queues) -> None:
        self.choices, self.queues, self.rounds = choices, queues, 0
        self.no_slot = int(choices.problem.rules.max_ground) + 1
        self.passages = np.zeros(len(queues.flight), slots.PASSAGE)
        for name in ("option", "due", "exempt"):
            self.passages[name] = getattr(queues, name)
        self.reactionary = np.zeros(choices.problem.n_flights, np.int64)
        """By flight: the wait for its aircraft."""
        self._first, self._by_flight = group_by(queues.flight, choices.problem.n_flights)
        self._slack = choices.rows.capacity.copy()

    @property
    def regulated_delay(self) -> Ints:
        delay = np.zeros_like(self.reactionary)
        held = np.flatnonzero(self.passages["delay"])
        np.maximum.at(delay, self.queues.flight[held], self.passages["delay"][held])
        return delay

    @property
    def picks(self) -> Picks:
        delay, choices = np.maximum(self.regulated_delay, self.reactionary), self.choices
        flies = delay < self.no_slot
        option = np.where(flies, choices.pool.reference, choices.all_flights)
        return Picks(option, choices.on_time + delay * flies)

    def most_penalising(self) -> Ints:
        """By flight: the passage whose regulation delays it most, or NONE if none does."""
        delay, flight = self.passages["delay"], self.queues.flight
        longest = np.maximum(self.regulated_delay, np.maximum(self.reactionary, 1))
        found, passage = np.full(len(longest), NONE), np.flatnonzero(delay == longest[flight])
        found[flight[passage]] = passage  # a tie goes to the last queue, so to a given regulation
        return found

    def run(self, revisions: int, control: Control) -> None:
        """Delays only grow once the revisions are over, so the rounds come to an end."""
        self._wait_for_aircraft()
        while True:
            revising = self.rounds < revisions and not (self.rounds and control.expired)
            before = self.passages["delay"].copy()
            for queue in self.queues.given if revising else ():
                self._regulate(queue, afresh=True)
            excess = self._excess()
            regulated = np.bincount(self.queues.queue, before, len(excess)) * revising
            regulated[list(self.queues.given)] = 0
            # The worst come first, since their delays often relieve the others.
            order = np.lexsort((-excess, -regulated))
            for queue in order[(excess + regulated)[order] > 0].tolist():
                self._regulate(queue, afresh=revising)
            self._wait_for_aircraft()
            self.rounds += 1
            control.report("regulations")
            if np.array_equal(before, self.passages["delay"]):
                return

    def _excess(self) -> Ints:
        """By queue: the flights above capacity at its place."""
        rows = self.choices.rows
        over = (self.choices.load(self.picks) - rows.capacity)[: rows.n_limits]
        full = np.flatnonzero(over > 0)
        queue = self.queues.meter_queue[rows.meter(full)]
        return np.bincount(queue, over[full], len(self.queues.start) - 1).astype(np.int64)

    def _regulate(self, queue: int, *, afresh: bool) -> None:
        queues, own = self.queues, slice(*self.queues.start[queue : queue + 2])
        kept, flights = self.passages[own], queues.flight[own]
        if not len(kept):
            return
        new, count = kept.copy(), np.diff(self._first)[flights]
        others = self._by_flight[ranges(self._first[flights], count)]
        asked = self.passages["delay"][others] * ((queues.queue[others] != queue) | (not afresh))
        asked = np.maximum.reduceat(asked, offsets(count)[:-1])
        new["forced"] = new["delay"] = np.maximum(asked, self.reactionary[flights])

        given, step_h = queues.given.get(queue), self.choices.problem.rules.step_min / 60
        steps = new["due"][-1] + self.no_slot + 2 - (given.start if given else new["due"][0])
        taken = np.empty((max(steps, 0) + 2) * len(new) + 2, np.bool_)
        place = slots.Place(queues.arrays, self._slack, new, taken, self.no_slot, step_h)
        if given:
            first = int(np.searchsorted(new["due"], given.start))
            slots.impose(place, first, given.start, given.rate_per_hour)
        else:
            slots.regulate(place, queues.nominal_rate, queues.occupancy, afresh)
        # A slot that another regulation has overtaken stays, or the two would take turns for ever.
        kept["delay"] *= kept["delay"] <= new["forced"]
        kept[new["delay"] > new["forced"]] = new[new["delay"] > new["forced"]]

    def _wait_for_aircraft(self) -> None:
        flights, regulated = self.choices.problem.flights, self.regulated_delay
        waits = np.flatnonzero((flights.previous != NONE) & ~flights.exempt)
        previous = flights.previous[waits]
        ready = self.choices.arrival(self.choices.schedule)[previous] + flights.turnaround[waits]
        self.reactionary[:] = 0
        while True:
            late = np.maximum(regulated, self.reactionary)[previous]
            wait = np.clip(ready + late - flights.departure[waits], 0, self.no_slot)
            wait[late == self.no_slot] = self.no_slot
            if np.array_equal(wait, self.reactionary[waits]):
                return
            self.reactionary[waits] = wait
