"""What delay costs an airline. The coordinator never sees this.

With a(t) the airline's cost of a minute at time t, its cost is the sum of

- eq. 8: over destinations and time, a(t) times the squared shortfall of cumulative arrivals,
  times the mean weight of the flights that are bound there;
- for each flight, the common cost with each minute charged at a(t).
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints, offsets
from optim.market.airspace import Airspace
from optim.market.allocation import Allocation
from optim.market.params import Params


class Tariff(NamedTuple):
    """A flight costs `depart` of the slot it leaves in plus `arrive` of the slot it lands in."""

    depart: Floats  # by flight and slot
    arrive: Floats  # by flight and slot; it never falls with the slot
    cancel: Floats


class Backlogs(NamedTuple):
    """Each airline has a backlog for each destination, with one row for each step."""

    first_row: Ints  # by flight: the row of its slot 0
    airline: Ints  # by row, as are the rest
    rate: Floats  # a row costs this times its squared shortfall
    not_due: Floats  # flights that could have landed, but are not due yet


class DelayCosts(NamedTuple):
    """The costs of some airlines' flights. Arrays by flight follow `flights`."""

    airspace: Airspace
    flights: Ints  # ascending
    per_min: Floats  # the cost of a flight's first minute of delay
    tariff: Tariff
    backlogs: Backlogs

    def shortfall(self, allocation: Allocation) -> Floats:
        """By backlog row. A cancelled flight counts as missing until its last slot."""
        first, size = self.backlogs.first_row, len(self.backlogs.rate)
        own, _, landing = self._slots(allocation)
        last = first + self.airspace.timetable.n_arrivals - 1
        awaited = _open_spans(first[own], first[own] + landing, allocation.share, size)
        awaited += _open_spans(first, last, self._cancelled(allocation), size)
        shortfall = awaited - self.backlogs.not_due
        return np.where(shortfall > 1e-9, shortfall, 0.0)

    def by_airline(self, allocation: Allocation) -> Floats:
        problem, backlogs = self.airspace.problem, self.backlogs
        count, airline = len(problem.airline_ids), problem.flights.airline[self.flights]
        direct = np.bincount(airline, self.by_flight(allocation, self.tariff), count)
        squares = backlogs.rate * self.shortfall(allocation) ** 2
        return np.add(direct, np.bincount(backlogs.airline, squares, count), dtype=np.float64)

    def by_flight(self, allocation: Allocation, tariff: Tariff) -> Floats:
        own, leaving, landing = self._slots(allocation)
        flying = allocation.share * (tariff.depart[own, leaving] + tariff.arrive[own, landing])
        cancelling = self._cancelled(allocation) * tariff.cancel
        return np.bincount(own, flying, len(self.flights)) + cancelling

    def marginal(self, shortfall: Floats) -> Tariff:
        """The cost of one more aircraft, its effect on a backlog of this size included."""
        rows = self.backlogs.first_row[:, None] + np.arange(self.tariff.arrive.shape[1])
        waiting = _before_each((2 * self.backlogs.rate * shortfall)[rows])
        depart, arrive, cancel = self.tariff
        return Tariff(depart, arrive + waiting, cancel + waiting[:, -1])

    def prohibitive(self) -> float:
        """A price at which every flight would rather be cancelled, by a wide margin."""
        first, size = self.backlogs.first_row, len(self.backlogs.rate)
        last = first + self.airspace.timetable.n_arrivals - 1
        worst = self.marginal(_open_spans(first, last, np.ones(len(first)), size))
        dearest = worst.cancel + worst.depart.max(axis=1) + worst.arrive[:, -1]
        return 100 * (1 + float(dearest.max(initial=0)))

    def _slots(self, allocation: Allocation) -> tuple[Ints, Ints, Ints]:
        """Each piece's place in `flights`, and the slots in which it leaves and lands."""
        flight, paths, timetable = allocation.flight, allocation.paths, self.airspace.timetable
        leaving = paths.departure - timetable.first_departure[flight]
        landing = paths.arrival - timetable.first_arrival[flight]
        return np.searchsorted(self.flights, flight), leaving, landing

    def _cancelled(self, allocation: Allocation) -> Floats:
        return allocation.cancelled(self.airspace.problem.n_flights)[self.flights]


def delay_costs(airspace: Airspace, params: Params, flights: Ints) -> DelayCosts:
    """`flights` must hold every flight of the airlines that it touches."""
    problem, timetable, rules = airspace.problem, airspace.timetable, airspace.problem.rules
    per_min = _cost_per_min(airspace, params)
    steps = timetable.first_arrival[flights, None] + np.arange(timetable.n_arrivals)
    airline, weight = problem.flights.airline[flights], problem.flights.weight[flights]
    own_per_min = weight[:, None] * per_min[airline[:, None], steps]
    elapsed = _before_each(params.linear_weight * rules.step_min * own_per_min)
    late = elapsed - elapsed[:, [timetable.on_time]]
    # Airborne delay is lateness on arrival less lateness on departure.
    arrive = rules.airborne_factor * late
    depart = (np.abs(late) - arrive)[:, : timetable.n_departures]
    when_due = own_per_min[:, timetable.on_time].copy()
    cancel = rules.cancel_cost * when_due
    tariff = Tariff(np.ascontiguousarray(depart), np.ascontiguousarray(arrive), cancel)
    per_step = params.backlog_weight * rules.step_min * per_min
    return DelayCosts(airspace, flights, when_due, tariff, _backlogs(airspace, flights, per_step))


def _cost_per_min(airspace: Airspace, params: Params) -> Floats:
    """By airline and step."""
    place = {name: index for index, name in enumerate(airspace.problem.airline_ids)}
    per_min = np.full((len(place), airspace.grid.horizon), float(params.cost_per_min))
    for airline, cost, first, last in params.airline_costs:
        if airline in place:
            per_min[place[airline], max(first, 0) : max(last, 0)] = cost
    return per_min


def _backlogs(airspace: Airspace, flights: Ints, per_step: Floats) -> Backlogs:
    problem, timetable = airspace.problem, airspace.timetable
    bound_for = problem.flights.airline * problem.n_nodes + problem.flights.destination
    keys, backlog = np.unique(bound_for[flights], return_inverse=True)
    weight = np.bincount(backlog, problem.flights.weight[flights]) / np.bincount(backlog)
    # Only the steps in which some flight of the backlog could land get a row.
    first = backlog * airspace.grid.horizon + timetable.first_arrival[flights]
    size = len(keys) * airspace.grid.horizon
    reached = _open_spans(first, first + timetable.n_arrivals, np.ones(len(first)), size) > 0
    first_row = offsets(reached)[first]
    row_backlog, step = np.divmod(np.flatnonzero(reached), airspace.grid.horizon)
    airline = keys[row_backlog] // problem.n_nodes
    not_due = _open_spans(first_row, first_row + timetable.on_time, np.ones(len(first)), len(step))
    rate = weight[row_backlog] * per_step[airline, step]
    return Backlogs(first_row, airline, rate, not_due)


def _open_spans(first: Ints, last: Ints, amount: Floats, size: int) -> Floats:
    """At each position, the sum of the amounts whose span [first, last) holds it."""
    change = np.bincount(first, amount, size + 1) - np.bincount(last, amount, size + 1)
    return np.cumsum(change[:size], dtype=np.float64)


def _before_each(values: Floats) -> Floats:
    """For each column, the sum of the columns before it."""
    sums = np.zeros_like(values)
    np.cumsum(values[:, :-1], axis=1, out=sums[:, 1:])
    return sums
