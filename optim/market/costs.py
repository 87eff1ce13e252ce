"""What delay costs an airline. The coordinator never sees this.

With a(t) the airline's cost of a minute at time t, its cost is the sum of

- eq. 8: over destinations and time, a(t) times the squared shortfall of cumulative arrivals,
  times the mean weight of the flights that are bound there;
- for each flight, the common cost with each minute charged at a(t).

A flight's lateness is its slot plus its airborne delay, so it is 0 at the earliest landing.
"""

import numpy as np

from optim.arrays import NONE, Floats, Ints, dot, offsets, ranges
from optim.core.choices import Choices, Picks
from optim.core.costs import Costs
from optim.core.mixture import DUST, Shares
from optim.core.rows import union
from optim.market.params import Params


class AirlineCosts:
    """The costs of some airlines, all of whose flights must be in `flights`, in ascending order.

    Each airline has a backlog for each destination, with a cell for each step at which one of its
    flights could land. A cell costs its `rate` times its squared shortfall.
    """

    def __init__(self, choices: Choices, params: Params, flights: Ints) -> None:
        problem, rules = choices.problem, choices.problem.rules
        self.choices, self.flights = choices, flights
        self.width = choices.n_slots + rules.max_airborne  # the number of values of lateness
        self._position = np.full(problem.n_flights, NONE)
        self._position[flights] = np.arange(len(flights))
        airline, weight = problem.flights.airline[flights], problem.flights.weight[flights]
        due = choices.arrival(choices.schedule.take(flights))
        earliest, horizon = due - choices.on_time, int(due.max(initial=0)) + self.width
        self.earliest = earliest  # by flight: the step at which its lateness is 0
        per_min = _cost_per_min(choices, params, horizon)
        self.per_min = weight * per_min[airline, due]  # of each flight's first minute of delay
        self.direct = self._direct_costs(params, per_min, earliest)  # all but the backlogs

        bound_for = airline * problem.n_nodes + problem.flights.destination[flights]
        keys, backlog = np.unique(bound_for, return_inverse=True)
        mean_weight = np.bincount(backlog, weight) / np.bincount(backlog)
        owner, first, last = union(backlog, earliest, earliest + self.width)
        run = np.searchsorted(owner * horizon + first, backlog * horizon + earliest, "right") - 1
        self.first_cell = offsets(last - first)[run] + earliest - first[run]  # by flight
        owner = owner.repeat(last - first)
        self._cell_airline = keys[owner] // problem.n_nodes
        per_step = params.backlog_weight * rules.step_min * per_min
        self.rate = mean_weight[owner] * per_step[self._cell_airline, ranges(first, last - first)]

    def _direct_costs(self, params: Params, per_min: Floats, earliest: Ints) -> Costs:
        """Flights share a profile, unless their airline's cost varies in time."""
        problem, rules = self.choices.problem, self.choices.problem.rules
        airline, on_time = problem.flights.airline[self.flights], self.choices.on_time
        varies = np.flatnonzero(np.ptp(per_min, axis=1)[airline] > 0)
        steps = earliest[varies, None] + np.arange(self.width)
        rates = np.vstack((np.ones(self.width), per_min[airline[varies, None], steps]))
        elapsed = _before_each(params.linear_weight * rules.step_min * rates / rates[:, [on_time]])
        late = elapsed - elapsed[:, [on_time]]
        # Airborne delay is lateness on arrival less lateness on departure. An option's cost has it.
        arrive = late * (0.0 if problem.listing else rules.airborne_factor)
        depart = np.ascontiguousarray((np.abs(late) - arrive)[:, : self.choices.n_slots])
        profile, weight = np.zeros(problem.n_flights, np.int64), np.zeros(problem.n_flights)
        profile[self.flights[varies]] = 1 + np.arange(len(varies))
        weight[self.flights] = self.per_min
        return Costs(profile, weight, weight, rules.cancel_cost * weight, depart, arrive)

    def lateness(self, picks: Picks) -> Ints:
        """A cancelled flight counts as missing for as long as it could be late."""
        late, last = self.choices.pool.table["late"][picks.option], self.width - 1
        return np.where(late == NONE, last, np.minimum(picks.slot + late, last))

    def shortfall(self, flow: Shares) -> Floats:
        """By cell: the flights due less those landed, which is negative when they are early."""
        first = self.first_cell[self._position[self.choices.flight(flow.picks)]]
        late = self.lateness(flow.picks) - self.choices.on_time
        moved = np.flatnonzero(late)
        late, due = late[moved], first[moved] + self.choices.on_time
        cells = ranges(np.minimum(due, due + late), np.abs(late))
        missing = (np.sign(late) * flow.share[moved]).repeat(np.abs(late))
        return np.bincount(cells, missing, len(self.rate)).astype(np.float64, copy=False)

    def by_airline(self, flow: Shares) -> Floats:
        problem, own = self.choices.problem, self.choices.with_costs(self.direct)
        count, airline = len(problem.airline_ids), problem.flights.airline[own.flight(flow.picks)]
        direct = np.bincount(airline, flow.share * own.cost(flow.picks), count)
        squares = self.rate * np.maximum(self.shortfall(flow), 0) ** 2
        return np.add(direct, np.bincount(self._cell_airline, squares, count), dtype=np.float64)

    def marginal(self, shortfall: Floats) -> Costs:
        """For a small share of a flight: each backlog's square is replaced by its tangent here."""
        return self.expansion(shortfall)[0]

    def expansion(self, shortfall: Floats) -> tuple[Costs, Floats]:
        """Also, by flight, how fast a step of delay gets dearer if all that wait with it move."""
        short = np.flatnonzero(shortfall > DUST)
        short = short[self.rate[short] > 0]
        first, last = (np.searchsorted(short, self.first_cell + n) for n in (0, self.width - 1))
        own = np.flatnonzero(first < last)
        cells = self.first_cell[own, None] + np.arange(self.width)
        rate = 2 * self.rate[cells]
        slope = rate * np.maximum(shortfall[cells], 0)
        curvature = 2 * self.rate[self.first_cell + self.choices.on_time]
        curvature[own] = (rate + slope).max(axis=1)
        return self._with_waiting(own, slope), curvature

    def given_others(self, plan: Picks) -> Costs:
        """What each whole flight adds to its airline's cost, while the others keep to the plan."""
        own, lateness = plan.take(self.flights), np.arange(self.width)
        cells = self.first_cell[:, None] + lateness
        others = self.shortfall(whole(own))[cells]
        others -= lateness < self.lateness(own)[:, None]
        waiting = self.rate[cells] * np.maximum(2 * others + 1, 0)
        return self._with_waiting(np.arange(len(self.flights)), waiting)

    def _with_waiting(self, own: Ints, waiting: Floats) -> Costs:
        """These flights get profiles of their own, and also pay `waiting` until they land."""
        direct, flights, waited = self.direct, self.flights[own], _before_each(waiting)
        profile, weight, cancel = direct.profile.copy(), direct.weight.copy(), direct.cancel.copy()
        scale, old = weight[flights, None], profile[flights]
        profile[flights], weight[flights] = len(direct.depart) + np.arange(len(own)), 1.0
        cancel[flights] += waited[:, -1]
        depart = np.vstack((direct.depart, scale * direct.depart[old]))
        arrive = np.vstack((direct.arrive, scale * direct.arrive[old] + waited))
        return Costs(profile, weight, direct.charge_rate, cancel, depart, arrive)

    def tangent_gap(self, shortfall: Floats) -> float:
        """How far the sum of all flights' `marginal` costs lies above the tangent."""
        short, on_time = np.maximum(shortfall, 0), self.choices.on_time
        not_due = np.bincount(ranges(self.first_cell, np.full(len(self.flights), on_time)))
        slope = 2 * self.rate * short
        return dot(self.rate, short**2) + dot(slope[: len(not_due)], not_due)


def whole(picks: Picks) -> Shares:
    return Shares(picks, np.ones(len(picks.slot)))


def _cost_per_min(choices: Choices, params: Params, horizon: int) -> Floats:
    """By airline and step."""
    place = {name: index for index, name in enumerate(choices.problem.airline_ids)}
    per_min = np.full((len(place), horizon), float(params.cost_per_min))
    for airline, cost, first, last in params.airline_costs:
        if airline in place:
            per_min[place[airline], max(first, 0) : max(last, 0)] = cost
    return per_min


def _before_each(values: Floats) -> Floats:
    """For each column, the sum of the columns before it."""
    sums = np.zeros_like(values)
    np.cumsum(values[:, :-1], axis=1, out=sums[:, 1:])
    return sums
