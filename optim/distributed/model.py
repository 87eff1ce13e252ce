"""What the centres minimise: the common cost, or the paper's squared deviations (eq. 11)."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optim.arrays import NONE, Bools, Floats, Ints, offsets
from optim.core.build import build_choices
from optim.core.choices import Choices, Picks
from optim.core.improvement import step_cost
from optim.core.network.choices import NetworkChoices
from optim.distributed.cells import Cells, cut_links, with_separation
from optim.distributed.params import Params
from optim.distributed.partition import Partition, partition
from optim.problem import Problem
from optim.routing import UNREACHABLE

_ANY_PROFILE = -1e-9
"""With a negative price on delay, a search no longer assumes that costs rise with it."""


class Deviations:
    """Eq. 11 has a row for the departures, and one for the arrivals, of a commodity in a step."""

    def __init__(self, choices: Choices, commodity: Ints, parts: Partition) -> None:
        flights, table = choices.problem.flights, choices.pool.table
        longest = max(choices.problem.rules.max_airborne, table["late"].max(initial=0))
        ends = np.array([flights.origin, flights.destination])
        due = np.array([flights.departure, choices.arrival(choices.schedule)])
        steps = due[:, :, None] + np.arange(choices.n_slots + longest)
        group = 2 * commodity + np.arange(2)[:, None]
        key = group[:, :, None] * (steps.max(initial=0) + 1) + steps
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        self._choices, self._row = choices, row.reshape(key.shape)  # by end, flight and lateness
        self.centre = parts.of_node[ends.ravel()[first // key.shape[2]]]

    def uses(self, picks: Picks) -> csr_array:
        flown = ~self._choices.cancelled(picks)
        flight, (option, slot) = self._choices.flight(picks)[flown], picks.take(flown)
        landing = slot + self._choices.pool.table["late"][option]
        rows = np.column_stack((self._row[0, flight, slot], self._row[1, flight, landing])).ravel()
        entries = np.ones(len(rows)), rows, offsets(2 * flown)
        return csr_array(entries, shape=(len(flown), len(self.centre)))

    def priced(self, choices: Choices, price: Floats) -> Choices:
        """A view in which each flight pays the prices of its rows, which may be negative."""
        depart, arrive = price[self._row[0, :, : choices.n_slots]], price[self._row[1]]
        own = choices.costs._replace(profile=choices.all_flights, weight=np.ones(len(depart)))
        return choices.with_costs(own._replace(depart=depart, arrive=arrive))


class FlowModel(NamedTuple):
    choices: Choices  # at the common cost
    own: Choices  # at the linear part of the model's objective
    deviations: Deviations | None
    parts: Partition
    row_centre: Ints
    cells: Cells
    commodity: Ints  # by flight
    diverts: Bools  # by flight: to the model, its cancellation is a cheaper landing elsewhere
    unit: float  # a typical cost of moving one aircraft by one step

    def objective(self, picks: Picks, scheduled: Floats) -> float:
        """`scheduled` is what each row of eq. 11 should hold."""
        counted = self.deviations.uses(picks).sum(axis=0) if self.deviations else 0
        return float(self.own.cost(picks).sum() + np.square(counted - scheduled).sum())

    def scheduled(self, flights: Ints, fixed: Picks) -> Floats:
        """By row of eq. 11: what the schedule of these flights has there, less the fixed picks."""
        if not self.deviations:
            return np.empty(0)
        uses = self.deviations.uses
        return uses(self.own.schedule.take(flights)).sum(axis=0) - uses(fixed).sum(axis=0)

    def delay_price(self, flights: Ints) -> Floats:
        """To pass to each search."""
        return np.full(len(flights), _ANY_PROFILE if self.deviations else 0.0)


def build_model(problem: Problem, params: Params, threads: int) -> FlowModel:
    cells = cut_links(problem.links, params.min_speed_share)
    if params.separation_nm > 0 and not problem.listing:
        problem = with_separation(problem, cells, params.separation_nm)
    choices, parts = build_choices(problem, threads=threads), partition(problem, params.centres)
    flights, costs, per_period = problem.flights, choices.costs, params.objective == "per_period"
    if per_period:
        zero = np.zeros(problem.n_flights)
        costs = costs._replace(weight=zero, cancel=zero)
    layer, diverts = np.full(problem.n_flights, NONE), np.zeros(problem.n_flights, np.bool_)
    if isinstance(choices, NetworkChoices):
        choices.limit_holding(cells.slowest - problem.links.steps)
        layer = choices.routing.layer
        diverts = _has_alternate(choices) & (costs.cancel > params.diversion_penalty)
        costs = costs._replace(cancel=np.where(diverts, params.diversion_penalty, costs.cancel))
    traits = flights.origin, flights.destination, flights.aircraft_class, layer, costs.weight
    commodity = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1]
    deviations = Deviations(choices, commodity, parts) if per_period else None
    own, unit = choices.with_costs(costs), 1.0 if per_period else step_cost(choices)
    row_centre = parts.of_rows(choices.rows)
    return FlowModel(choices, own, deviations, parts, row_centre, cells, commodity, diverts, unit)


def _has_alternate(choices: NetworkChoices) -> Bools:
    """By flight: whether it can reach another flight's destination."""
    flights, routing = choices.problem.flights, choices.routing
    airport = flights.destination[np.unique(routing.target, return_index=True)[1], None]
    reaches = (routing.steps_to < UNREACHABLE) & (routing.steps_to > 0)
    lowest = np.where(reaches, airport, UNREACHABLE).min(axis=0, initial=UNREACHABLE)
    highest = np.where(reaches, airport, NONE).max(axis=0, initial=NONE)
    return (lowest < highest)[flights.origin]
