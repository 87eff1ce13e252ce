"""The tables that `distributed` publishes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Ints
from optim.core.choices import Choices, Picks
from optim.core.network.choices import NetworkChoices
from optim.distributed.cells import HOLDING, legs_flown, positions, stays_flown
from optim.distributed.horizon import Window
from optim.distributed.model import FlowModel
from optim.distributed.partition import in_order
from optim.distributed.program import REPORT
from optim.distributed.relaxation import CANDIDATE, LEAST_SHARE, picks_of
from optim.plan import Columns


class Handovers(NamedTuple):
    pick: Ints
    step: Ints
    place: Ints  # a node or, in the listed form, a sector
    sender: Ints
    receiver: Ints


def result_tables(model: FlowModel, plan: Picks, windows: list[Window]) -> dict[str, Columns]:
    problem, parts = model.choices.problem, model.parts
    nodes, sectors = parts.ids[parts.of_node], parts.ids[parts.of_sector]
    return {
        "distributed_centres": {"node_id": problem.nodes.ids, "centre_id": nodes},
        "distributed_sectors": {"sector_id": problem.sector_ids, "centre_id": sectors},
        "distributed_handovers": _final_handovers(model, plan),
        "distributed_cell_flows": _cell_flows(model, plan),
        "distributed_airport_flows": _airport_flows(model, plan),
        "distributed_windows": _windows(windows),
        "distributed_rounds": _rounds(model.parts.ids, windows),
        "distributed_boundary_flows": _boundary_flows(model, windows),
    }


def _handovers(model: FlowModel, picks: Picks) -> Handovers:
    choices, parts, problem = model.choices, model.parts, model.choices.problem
    if problem.listing:
        pick, place, step, _ = stays_flown(choices, picks, in_order(problem.listing.crossings))
        receiver = parts.of_sector[place]
        sender = np.where(np.diff(pick, prepend=NONE) > 0, receiver, np.roll(receiver, 1))
    else:
        (pick, link, _, step), _ = legs_flown(choices, picks)
        place = problem.links.head[link]
        sender, receiver = parts.of_link[link], parts.of_node[place]
    return Handovers(*(each[sender != receiver] for each in (pick, step, place, sender, receiver)))


def _place_ids(model: FlowModel) -> Array:
    problem = model.choices.problem
    return problem.sector_ids if problem.listing else problem.nodes.ids


def _final_handovers(model: FlowModel, plan: Picks) -> Columns:
    problem, (flight, step, place, sender, receiver) = model.own.problem, _handovers(model, plan)
    option = plan.option[flight] - problem.n_flights
    return {
        "flight_id": problem.flights.ids[flight],
        "option_id": problem.listing.ids[option] if problem.listing else np.full(len(step), None),
        "time": step,
        "place_id": _place_ids(model)[place],
        "from_centre_id": model.parts.ids[sender],
        "to_centre_id": model.parts.ids[receiver],
    }


def _groups(*columns: Ints) -> tuple[Ints, Ints]:
    """One position of each distinct row, in order, and the number of each position's row."""
    lows = [each.min(initial=0) for each in columns]
    shifted = [each - low for each, low in zip(columns, lows, strict=True)]
    key = np.ravel_multi_index(shifted, [each.max(initial=0) + 1 for each in shifted])
    return np.unique(key, return_index=True, return_inverse=True)[1:]


def _commodity_columns(model: FlowModel, flight: Ints) -> Columns:
    problem, flights = model.choices.problem, model.choices.problem.flights
    return {
        "commodity_id": model.commodity[flight],
        "origin": problem.nodes.ids[flights.origin[flight]],
        "destination": problem.nodes.ids[flights.destination[flight]],
        "aircraft_class": problem.class_ids[flights.aircraft_class[flight]],
    }


def _cell_flows(model: FlowModel, plan: Picks) -> Columns:
    cells, (legs, may_hold) = model.cells, legs_flown(model.choices, plan)
    leg, step, cell = positions(cells, legs, may_hold)
    enters = (step == legs.entry[leg]) | (cell != np.roll(cell, 1))
    first, row = _groups(step, legs.place[leg], cell, model.commodity[legs.option[leg]])
    link, cell = legs.place[leg[first]], cell[first]
    fractional = (cell == cells.number[link] - 1) & (cells.last_share[link] < 1)
    kinds = np.array(["whole", "fractional", "holding"], object)
    return {
        "time": step[first],
        "link_id": model.choices.problem.links.ids[link],
        "cell": cell,
        "cell_kind": kinds[np.where(cell == HOLDING, 2, fractional)],
        "centre_id": model.parts.ids[model.parts.of_link[link]],
        **_commodity_columns(model, legs.option[leg[first]]),
        "aircraft": np.bincount(row),
        "inflow": np.bincount(row[enters], minlength=len(first)),
        "outflow": np.bincount(row[np.roll(enters, -1)], minlength=len(first)),
    }


def _airport_flows(model: FlowModel, plan: Picks) -> Columns:
    choices, flights = model.choices, model.choices.problem.flights
    flown = ~choices.cancelled(plan)
    events = {
        "scheduled_departures": (flights.origin, flights.departure),
        "departures": (flights.origin[flown], choices.departure(plan)[flown]),
        "scheduled_arrivals": (flights.destination, choices.arrival(choices.schedule)),
        "arrivals": (flights.destination[flown], choices.arrival(plan)[flown]),
    }
    node, step = map(np.concatenate, zip(*events.values(), strict=True))
    first, row = _groups(node, step)
    rows = np.split(row, np.cumsum([len(each) for each, _ in events.values()])[:-1])
    counts = (np.bincount(each, minlength=len(first)) for each in rows)
    ids = choices.problem.nodes.ids[node[first]]
    return {"node_id": ids, "time": step[first], **dict(zip(events, counts, strict=True))}


def _windows(windows: list[Window]) -> Columns:
    columns: dict[str, Sequence[float]] = {
        "window_start": [each.start for each in windows],
        "flights": [each.flights for each in windows],
        "variables": [len(each.relaxed.candidates) for each in windows],
        "rounds": [sum(map(len, each.reports)) for each in windows],
        "relaxed_objective": [each.relaxed.objective for each in windows],
        "relaxed_bound": [each.relaxed.bound for each in windows],
        "boundary_residual": [each.relaxed.boundary_residual for each in windows],
        "limit_excess": [each.relaxed.limit_excess for each in windows],
        "converged": [each.relaxed.converged for each in windows],
        "rounding_passes": [each.passes for each in windows],
        "rounded_up": [each.rounded_up for each in windows],
    }
    return {name: np.array(values) for name, values in columns.items()}


def _rounds(centre_ids: Array, windows: list[Window]) -> Columns:
    labels, reports = [np.empty((0, 3), np.int64)], [np.empty((0, len(centre_ids)), REPORT)]
    for window in windows:
        reports += (own := window.reports + window.rounding_reports)
        number = np.arange(sum(map(len, own))) + 1
        rounding = number > sum(map(len, window.reports))
        labels.append(np.column_stack((np.full_like(number, window.start), number, rounding)))
    start, number, rounding = np.concatenate(labels).repeat(len(centre_ids), axis=0).T
    seen = np.concatenate(reports)
    return {
        "window_start": start,
        "round": number,
        "phase": np.array(["relaxation", "rounding"], object)[rounding],
        "centre_id": np.tile(centre_ids, len(seen)),
        **{name: seen[name].ravel() for name in REPORT.names or ()},
    }


def _airborne_delay(choices: Choices, picks: Picks, step: Ints, node: Ints) -> Ints:
    """Gathered by the time that each pick is at its node. A listed option has one figure."""
    if not isinstance(choices, NetworkChoices):
        return choices.pool.table["late"][picks.option].astype(np.int64)
    routing, flight = choices.routing, choices.flight(picks)
    landing = step + routing.steps_to[routing.target[flight], node]
    return landing - choices.departure(picks) - routing.fastest[flight]


def _boundary_flows(model: FlowModel, windows: list[Window]) -> Columns:
    """A centre that has no copy of a choice has no limit in its way, and takes the agreed share."""
    relaxed = [window.relaxed for window in windows]
    own = np.concatenate([np.empty(0, CANDIDATE), *(each.candidates for each in relaxed)])
    sizes = [len(each.candidates) for each in relaxed]
    start = np.repeat([window.start for window in windows], sizes).astype(np.int64)
    shape = len(own), len(model.parts.ids)
    gap, toll = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    for first, each in zip(np.cumsum([0, *sizes]), relaxed, strict=False):
        agreed, copies = each.agreement, each.agreement.copies
        at = first + each.divided[copies.choice], copies.centre
        gap[at] = agreed.copy_share - agreed.share[copies.choice]
        toll[first : first + len(each.candidates)] = each.tolls.toarray()
    used = np.flatnonzero(own["share"] >= LEAST_SHARE)
    pick, step, place, sender, receiver = _handovers(model, picks_of(own[used]))
    pick = used[pick]
    flight, share = own["flight"][pick], own["share"][pick]
    late = _airborne_delay(model.choices, picks_of(own[pick]), step, place)
    first, row = _groups(_groups(start[pick], step, place)[1], model.commodity[flight], late)
    return {
        "window_start": start[pick[first]],
        "time": step[first],
        "node_id": _place_ids(model)[place[first]],
        "centre_id": model.parts.ids[receiver[first]],
        **_commodity_columns(model, flight[first]),
        "airborne_delay_min": late[first] * model.choices.problem.rules.step_min,
        "sent": np.bincount(row, np.maximum(share + gap[pick, sender], 0)),
        "received": np.bincount(row, np.maximum(share + gap[pick, receiver], 0)),
        "price": np.bincount(row, share * toll[pick, receiver]) / np.bincount(row, share),
    }
