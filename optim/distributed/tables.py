"""The tables that `distributed` publishes. Flows are counted from the final plan."""

import numpy as np
from numba import njit

from optim.arrays import Array, Floats, Ints, offsets
from optim.distributed.cells import HOLDING, cell_at
from optim.distributed.coordination import ROUND_COLUMNS
from optim.distributed.horizon import Window
from optim.distributed.model import Model
from optim.distributed.partition import Partition
from optim.distributed.relaxation import Relaxed
from optim.plan import Columns, Plan
from optim.problem import Problem

_CARRIES = 1e-3  # a boundary junction with less flow than this is left out


def result_tables(
    problem: Problem,
    model: Model,
    parts: Partition,
    plan: Plan,
    windows: list[Window],
    rounds: list[Floats],
) -> dict[str, Columns]:
    relaxed = [(window, window.relaxed) for window in windows if window.relaxed]
    return {
        "distributed_centres": {
            "node_id": problem.nodes.ids,
            "centre_id": parts.ids[parts.of_node],
        },
        "distributed_cell_flows": _cell_flows(problem, model, parts, plan),
        "distributed_airport_flows": _airport_flows(problem, model, plan),
        "distributed_windows": _windows(relaxed),
        "distributed_rounds": _rounds(parts, windows, rounds),
        "distributed_boundary_flows": _boundary_flows(problem, model, parts, relaxed),
    }


def _cell_flows(problem: Problem, model: Model, parts: Partition, plan: Plan) -> Columns:
    duration, flight = plan.leg_exit - plan.leg_entry, plan.leg_flight
    lands = problem.links.head[plan.leg_link] == problem.flights.destination[flight]
    cell = _cells_by_step(model.cells.number[plan.leg_link], duration, lands)
    leg = np.repeat(np.arange(len(duration)), duration)
    elapsed = np.arange(len(leg)) - offsets(duration)[leg]
    enters = (elapsed == 0) | (cell != np.roll(cell, 1))
    commodity = model.batches.commodity[model.batch[flight[leg]]]
    keys = np.column_stack((plan.leg_entry[leg] + elapsed, plan.leg_link[leg], cell, commodity))
    rows, row = np.unique(keys, axis=0, return_inverse=True)
    step, link, cell, commodity = rows.T
    fractional = (cell == model.cells.number[link] - 1) & (model.cells.last_share[link] < 1)
    return {
        "time": step,
        "link_id": problem.links.ids[link],
        "cell": cell,
        "cell_kind": np.select([cell == HOLDING, fractional], ["holding", "fractional"], "whole"),
        "centre_id": parts.ids[parts.of_channel[link]],
        **_commodity_columns(problem, model, commodity),
        "aircraft": np.bincount(row),
        "inflow": np.bincount(row[enters], minlength=len(rows)),
        "outflow": np.bincount(row[np.roll(enters, -1)], minlength=len(rows)),
    }


@njit(cache=True, nogil=True)
def _cells_by_step(n_cells: Ints, duration: Ints, lands: Array) -> Ints:
    cells, count = np.empty(duration.sum(), np.int64), 0
    for leg in range(len(duration)):
        for elapsed in range(duration[leg]):
            cells[count] = cell_at(n_cells[leg], duration[leg], elapsed, lands[leg])
            count += 1
    return cells


def _commodity_columns(problem: Problem, model: Model, commodity: Ints) -> Columns:
    commodities = model.commodities
    return {
        "commodity_id": commodity,
        "origin": problem.nodes.ids[commodities.origin[commodity]],
        "destination": problem.nodes.ids[commodities.destination[commodity]],
        "aircraft_class": problem.class_ids[commodities.aircraft_class[commodity]],
    }


def _airport_flows(problem: Problem, model: Model, plan: Plan) -> Columns:
    flights, flown = problem.flights, ~plan.cancelled
    events = {
        "scheduled_departures": (flights.origin, flights.departure),
        "departures": (flights.origin[flown], plan.departure[flown]),
        "scheduled_arrivals": (flights.destination, flights.departure + model.routing.fastest),
        "arrivals": (flights.destination[flown], plan.arrival[flown]),
    }
    keys = {name: node * model.shape[0] + step for name, (node, step) in events.items()}
    rows = np.unique(np.concatenate(list(keys.values())))
    node, step = np.divmod(rows, model.shape[0])
    counts = {
        name: np.bincount(np.searchsorted(rows, each), minlength=len(rows))
        for name, each in keys.items()
    }
    return {"node_id": problem.nodes.ids[node], "time": step, **counts}


def _windows(relaxed: list[tuple[Window, Relaxed]]) -> Columns:
    columns: dict[str, list[float]] = {
        "window_start": [window.start for window, _ in relaxed],
        "flights": [window.flights for window, _ in relaxed],
        "variables": [len(each.program.cost) for _, each in relaxed],
        "rounds": [window.agreed_round - window.first_round for window, _ in relaxed],
        "relaxed_objective": [each.objective for _, each in relaxed],
        "relaxed_bound": [each.bound for _, each in relaxed],
        "boundary_residual": [each.boundary_residual for _, each in relaxed],
        "limit_excess": [each.limit_excess for _, each in relaxed],
        "converged": [each.converged for _, each in relaxed],
        "rounding_passes": [window.passes for window, _ in relaxed],
        "rounded_up": [window.rounded_up for window, _ in relaxed],
    }
    return {name: np.array(values) for name, values in columns.items()}


def _rounds(parts: Partition, windows: list[Window], rounds: list[Floats]) -> Columns:
    n_centres = len(parts.ids)
    marks = [(each.start, each.first_round, each.agreed_round) for each in windows]
    lengths = np.array([each.last_round - each.first_round for each in windows], np.int64)
    start, first, agreed = np.array(marks, np.int64).reshape(-1, 3).repeat(lengths * n_centres, 0).T
    number, centre = np.divmod(np.arange(len(start)), n_centres)
    reports = np.array(rounds).reshape(-1, len(ROUND_COLUMNS))
    return {
        "window_start": start,
        "round": number - first + 1,
        "phase": np.where(number < agreed, "relaxation", "rounding"),
        "centre_id": parts.ids[centre],
        **dict(zip(ROUND_COLUMNS, reports.T, strict=True)),
    }


def _boundary_flows(
    problem: Problem, model: Model, parts: Partition, relaxed: list[tuple[Window, Relaxed]]
) -> Columns:
    keys, values = [np.empty((0, 2), np.int64)], [np.empty((0, 3))]
    for window, each in relaxed:
        rows = np.flatnonzero(each.program.boundary)
        balance, flow = each.program.matrix[rows], each.iterate.flow
        sent, received = balance.maximum(0) @ flow, (-balance).maximum(0) @ flow
        used = np.maximum(sent, received) >= _CARRIES
        junction = each.program.junctions[rows[used]]
        keys.append(np.column_stack((np.full(len(junction), window.start), junction)))
        values.append(np.column_stack((sent, received, each.iterate.price[rows]))[used])
    start, junction = np.concatenate(keys).T
    step, commodity, place, delay = np.unravel_index(junction, model.shape)
    node = model.places.node[place]
    return {
        "window_start": start,
        "time": step,
        "node_id": problem.nodes.ids[node],
        "centre_id": parts.ids[parts.of_node[node]],
        **_commodity_columns(problem, model, commodity),
        "airborne_delay_min": delay * problem.rules.step_min,
        **dict(zip(("sent", "received", "price"), np.concatenate(values).T, strict=True)),
    }
