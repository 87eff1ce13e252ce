"""The rolling horizon: plan the flights of a window, fix the earlier ones, and move on."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.control import Control
from optim.core.ledger import Ledger
from optim.distributed.model import FlowModel
from optim.distributed.params import Params
from optim.distributed.relaxation import Demand, Relaxation, Relaxed
from optim.distributed.whole import NEARLY_WHOLE, WholeFlights
from optim.problem import Flights

_RELAXATION_SHARE = 0.6  # of a window's time; the rest is for whole flights


class Window(NamedTuple):
    start: int
    flights: int
    relaxed: Relaxed
    reports: list[Array]  # these two as in `Agreement`, by batch
    rounding_reports: list[Array]
    passes: int
    rounded_up: int


class RollingHorizon:
    """Fills `ledger`, at the model's own costs."""

    def __init__(self, model: FlowModel, params: Params) -> None:
        self._model, self._params = model, params
        self.ledger = Ledger(model.own)
        self.windows: list[Window] = []
        self.held_back = np.zeros(len(model.commodity), np.bool_)
        """By flight: none of the choices that the centres agreed for it could be booked."""
        self.price: Floats = np.zeros(len(model.own.rows))
        """By row: the highest that any window agreed."""
        self.on_time = True
        """Whether the clock cut nothing short."""

    @property
    def good_enough(self) -> float:
        """No plan of the model is cheaper. Only a single window gives such a bound."""
        return max(self.windows[0].relaxed.bound, 0.0) if len(self.windows) == 1 else 0.0

    def run(self, control: Control) -> None:
        """Plan every flight, or as many as time allows."""
        problem, params, ledger = self._model.own.problem, self._params, self.ledger
        due, first_due = _due_steps(problem.flights)
        length = params.horizon_min / problem.rules.step_min
        while len(left := ledger.unbooked) and not control.expired:
            start = int(due[left].min())
            flights = left[first_due[left] - start < length]
            last = len(flights) == len(left) and due[left].max() - start < length
            fixed = last | (due[flights] - start < params.commit_share * length)
            # A window that uses up all the time would leave the later ones unplanned.
            share = min(1.0, 2 * fixed.sum() / len(left))
            self._plan(start, flights, flights[fixed], control.until(share))
        self.on_time &= not len(left)

    def _plan(self, start: int, flights: Ints, fixed: Ints, control: Control) -> None:
        model, ledger = self._model, self.ledger
        booked = np.flatnonzero(ledger.booked.option != NONE)
        scheduled = model.scheduled(np.append(booked, flights), ledger.booked.take(booked))
        earlier = self.windows[-1].relaxed if self.windows else None
        demand = Demand(flights, ledger.slack.copy(), scheduled)
        relaxation = Relaxation(model, self._params, demand, earlier)
        relaxed = relaxation.solve(relaxing := control.until(_RELAXATION_SHARE))
        self.on_time &= not relaxing.expired
        self.price = np.maximum(self.price, relaxation.price)
        reports, relaxation.reports = relaxation.reports, []
        whole = WholeFlights(relaxation, relaxed, ledger)
        if self._params.integers == "central":
            whole.solve_centrally(control)
        elif self._params.coordination != "subgradient":  # its mean answers new costs too slowly
            whole.draw_together(self._params.rounding_cycles, control)
        self.on_time &= not control.expired
        own, best = np.isin(flights, fixed), whole.best
        ledger.book_fitting(best.picks.take(own))
        self.held_back[fixed] = best.share[own] == 0
        rounded_up = int(((best.share[own] > 0) & (best.share[own] < 1 - NEARLY_WHOLE)).sum())
        rounding = relaxation.reports, whole.passes, rounded_up
        self.windows.append(Window(start, len(flights), relaxed, reports, *rounding))


def _due_steps(flights: Flights) -> tuple[Ints, Ints]:
    """When each flight is due, but not before its previous one, and when its aircraft first is.

    A window also plans an aircraft's later flights, so that it sees the delay that it passes on.
    """
    departure, previous = flights.departure, np.where(flights.exempt, NONE, flights.previous)
    due, first_due, ancestor = departure.copy(), departure.copy(), previous.copy()
    while len(waits := np.flatnonzero(ancestor != NONE)):
        due[waits] = np.maximum(due[waits], departure[ancestor[waits]])
        first_due[waits] = departure[ancestor[waits]]
        ancestor[waits] = previous[ancestor[waits]]
    return due, first_due
