"""A plan that is built flight by flight, and never overloads a row."""

import numpy as np

from optim.arrays import NONE, Ints
from optim.core import fitting
from optim.core.choices import Choices, Picks


class Ledger:
    """A flight that is not booked holds no rows, and has the option NONE in `booked`."""

    def __init__(self, choices: Choices, booked: Picks | None = None) -> None:
        self.choices, self.slack = choices, choices.rows.capacity.copy()
        count = choices.problem.n_flights
        self.booked = Picks(np.full(count, NONE), np.zeros(count, np.int64))
        self.book_fitting(choices.schedule.take(choices.problem.flights.exempt))
        if booked is not None:
            self.book_fitting(booked)

    @property
    def unbooked(self) -> Ints:
        return np.flatnonzero(self.booked.option == NONE)

    @property
    def cost(self) -> float:
        """Of the flights that are booked."""
        return float(self.choices.cost(self.booked.take(self.booked.option != NONE)).sum())

    def book_fitting(self, wanted: Picks) -> None:
        """In this order, book each pick that fits and whose flight is not booked yet."""
        fitting.book_fitting(self.choices.arrays, self.slack, *self.booked, *wanted)

    def book_cheapest(self, flights: Ints) -> None:
        """In this order, each flight gives up what it holds and takes its cheapest free choice.

        Cancelling is a choice, so a flight stays unbooked only if that is banned, or if its
        aircraft's next flight is booked too early for it.
        """
        self.choices.book_cheapest(self.slack, self.booked, flights)

    def move_up(self) -> None:
        """Offer each flight with a cost or a delay its cheapest free choice, in order."""
        choices = self.choices
        moved = np.flatnonzero((choices.cost(self.booked) > 0) | (choices.delay(self.booked) > 0))
        self.book_cheapest(moved[np.argsort(choices.turn[moved])])
        # Among known options a tie goes to the reference, so nobody stays rerouted for nothing.
        rerouted = np.flatnonzero(self.booked.option != choices.pool.reference)
        choices.known().book_cheapest(self.slack, self.booked, rerouted)

    def release(self, flights: Ints) -> None:
        fitting.release(self.choices.arrays, self.slack, *self.booked, flights)

    def complete(self, among: Ints | None = None) -> None:
        """Book the remaining flights in order of departure, and so make a valid plan.

        `among` leaves out all other flights. No flight in it may wait for one left out.
        """
        flights, turn = self.choices.problem.flights, self.choices.turn
        waits = (flights.previous != NONE) & ~flights.exempt
        # A flight can always be booked, if only as cancelled, while none is waiting for it.
        while True:
            unbooked = self.booked.option == NONE
            if not len(stranded := np.flatnonzero(waits & ~unbooked & unbooked[flights.previous])):
                break
            self.release(stranded)
        remaining = self.unbooked if among is None else among[unbooked[among]]
        self.book_cheapest(remaining[np.argsort(turn[remaining])])
