"""Why each cancelled flight does not fly, given where the other flights are."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Floats, Ints
from optim.capacity import describe_rows
from optim.plan import Columns
from optim.trajectories.model import Choice, Model
from optim.trajectories.pricing import NOT_BEFORE, NOT_CANCELLED, Ban
from optim.trajectories.space import Column


class Reason(NamedTuple):
    cause: str
    row: int = NONE


def cancellations(model: Model, choice: Choice) -> Columns:
    flights, grid = model.problem.flights, model.space.grid
    cancelled = np.array([each.flight for each in choice if each.cancelled], np.int64)
    reasons = _reasons(model, choice, cancelled)
    causes = np.array([reasons[flight].cause for flight in cancelled], object)
    rows = np.array([reasons[flight].row for flight in cancelled], np.int64)
    waited = (causes == "previous_cancelled") | (causes == "previous_late")
    previous_ids = flights.ids[flights.previous[cancelled]]
    table: Columns = {
        "flight_id": flights.ids[cancelled],
        "cause": causes,
        "previous_flight_id": np.where(waited, previous_ids, np.array(None)),
    }
    for name, values in describe_rows(model.problem, grid, rows[rows != NONE]).items():
        number = values.dtype.kind == "i"
        table[name] = np.full(len(rows), np.nan) if number else np.full(len(rows), None)
        table[name][rows != NONE] = values
    return table


def _reasons(model: Model, choice: Choice, cancelled: Ints) -> dict[int, Reason]:
    previous, grid = model.problem.flights.previous, model.space.grid
    stranded = [f for f in cancelled if previous[f] != NONE and choice[previous[f]].cancelled]
    own = np.setdiff1d(cancelled, stranded).astype(np.int64)
    # Any detour is better than a full limit, and any number of those better than a closure.
    toll = np.zeros(len(model.capacity))
    full = np.flatnonzero(model.room(choice)[: len(grid.capacity)] <= 0)
    toll[full] = np.where(grid.capacity[full] == 0, 1e6 * grid.horizon, 1e6)
    least_blocked = _cheapest(model, choice, own, toll)
    wanted = _cheapest(model, choice, own, np.zeros_like(toll))

    reasons = {}
    for flight in own.tolist():
        if flight not in wanted:
            reasons[flight] = Reason("previous_late")
        elif (row := _blocking_row(least_blocked[flight], toll)) != NONE:
            reasons[flight] = Reason("limit", row)
        else:
            worth_flying = least_blocked[flight].cost < choice[flight].cost
            fairness = worth_flying and model.objective.max_spread_min is not None
            cause = "fairness" if fairness else "cost"
            reasons[flight] = Reason(cause, _blocking_row(wanted[flight], toll))
    for flight in sorted(stranded, key=model.turn.__getitem__):
        reasons[flight] = Reason("previous_cancelled", reasons[previous[flight]].row)
    return reasons


def _cheapest(model: Model, choice: Choice, cancelled: Ints, toll: Floats) -> dict[int, Column]:
    """The trajectories with the least cost and toll that leave once the aircraft is ready."""
    flights = model.problem.flights
    bans = [Ban(flight, NOT_CANCELLED) for flight in cancelled]
    for flight in cancelled[flights.previous[cancelled] != NONE]:
        ready = choice[flights.previous[flight]].times[-1] + flights.turnaround[flight]
        bans.append(Ban(flight, NOT_BEFORE, flights.origin[flight], ready))
    found = model.cheapest(toll, cancelled, np.full(len(cancelled), np.inf), bans)
    return {column.flight: column for column in found}


def _blocking_row(column: Column, toll: Floats) -> int:
    """The first closure on the way, or else the first full limit."""
    tolls = toll[column.rows]
    return int(column.rows[tolls.argmax()]) if tolls.any() else NONE
