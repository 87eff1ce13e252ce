"""The columns of the tables that congestion smoothing publishes."""

import numpy as np

from optim.arrays import NONE, Array, Ints
from optim.capacity import describe_rows
from optim.plan import Columns
from optim.smoothing.choices import ROUTE, SHIFT, Genes
from optim.smoothing.evaluation import Evaluator
from optim.smoothing.front import far_corner, hypervolume, non_dominated
from optim.smoothing.layout import members_of
from optim.smoothing.model import Model
from optim.smoothing.ranking import dominance
from optim.smoothing.search import Search
from optim.smoothing.traffic import load_plan, no_traffic


def result_tables(
    evaluator: Evaluator, search: Search, front: Genes, recommended: Genes
) -> dict[str, Columns]:
    model = evaluator.model
    candidates = evaluator.describe(np.concatenate((recommended[None], front)))
    shown = np.union1d(0, non_dominated(candidates.objectives))
    shown = shown[np.lexsort(candidates.objectives[shown].T)]
    plans = candidates.take(shown)
    known = np.vstack((candidates.objectives[:1], search.archive.objectives))
    return {
        "pareto_front": {
            "plan_id": np.arange(len(shown)),
            "congestion_ratio": 1 / plans.objectives[:, 0],
            "congestion": plans.congestion,
            "delay_squared": (plans.objectives[:, 1] ** 2).round(8),
            "cost": np.array([model.cost(genes) for genes in plans.genes]),
            "changed_flights": plans.genes.any(axis=1).sum(axis=1),
            "cancelled_flights": (plans.genes[:, ROUTE] == NONE).sum(axis=1),
            "overload": _overloads(model, plans.genes),
            "recommended": shown == 0,
            "dominated": (shown == 0) & dominance(known)[:, 0].any(),
        },
        "smoothing_slots": _slots(model, plans.genes),
        "smoothing_routes": _routes(model, plans.genes),
        "smoothing_convergence": _convergence(search),
        "smoothing_load": _load(model, recommended),
    }


def _overloads(model: Model, plans: Genes) -> Ints:
    traffic, overloads = no_traffic(model.choices, model.counted), []
    for genes in plans:
        load_plan(model.choices, model.counted, traffic, genes)
        overloads.append(np.maximum(traffic.excess, 0).sum())
    return np.array(overloads)


def _slots(model: Model, plans: Genes) -> Columns:
    routes, step_min = model.routes, model.problem.rules.step_min
    plan, flight = np.nonzero(plans.any(axis=1))
    route, first = plans[plan, ROUTE, flight], routes.first[flight]
    detour = routes.steps[first + np.maximum(route, 0)] - routes.steps[first]
    return {
        "plan_id": plan,
        "flight_id": model.problem.flights.ids[flight],
        "cancelled": route == NONE,
        "ground_delay_min": plans[plan, SHIFT, flight] * step_min,
        "airborne_delay_min": detour * step_min,
        "route": np.where(route == NONE, np.nan, route),
    }


def _routes(model: Model, plans: Genes) -> Columns:
    problem, routes = model.problem, model.routes
    used = np.zeros((problem.n_flights, routes.offered.max(initial=1)), np.bool_)
    used[:, 0] = used[np.arange(problem.n_flights), np.maximum(plans[:, ROUTE], 0)] = True
    flight, route = np.nonzero(used)
    index = routes.first[flight] + route
    own, seq = members_of(np.diff(routes.leg_start)[index])
    return {
        "flight_id": problem.flights.ids[flight[own]],
        "route": route[own],
        "seq": seq,
        "link_id": problem.links.ids[routes.leg_link[routes.leg_start[index[own]] + seq]],
    }


def _convergence(search: Search) -> Columns:
    corner = far_corner(search.fronts[-1])
    return {
        "generation": np.arange(len(search.fronts)),
        "evaluations": np.array(search.evaluations),
        "local_search_trials": np.array(search.trials),
        "front_plans": np.array([len(front) for front in search.fronts]),
        "hypervolume": np.array([hypervolume(front, corner) for front in search.fronts]),
        "best_congestion_ratio": np.array([1 / front[-1, 0] for front in search.fronts]),
    }


def _load(model: Model, recommended: Genes) -> Columns:
    columns, meter = _limits(model)
    cell, unit = model.layout.cell(meter, columns["start"]), model.smoothed.meters["unit"][meter]
    traffic = no_traffic(model.choices, model.smoothed)
    for when, genes in (("before", model.unchanged()), ("after", recommended)):
        load_plan(model.choices, model.smoothed, traffic, genes)
        columns[f"load_{when}"] = traffic.load[cell]
        columns[f"workload_{when}"] = (traffic.excess - model.smoothed.idle_excess)[cell] * unit
        columns[f"congestion_{when}"] = np.maximum(traffic.excess[cell], 0) * unit
    measures = ("load_before", "load_after", "workload_before", "workload_after")
    busy = np.any([columns[name] for name in measures], axis=0)
    return {name: values[busy] for name, values in columns.items()}


def _limits(model: Model) -> tuple[Columns, Ints]:
    """Each step or window of each limit and group, and its meter."""
    grid, layout = model.grid, model.layout
    parts = [describe_rows(model.problem, grid, np.arange(len(grid.capacity)))]
    meters = [grid.row_meter]
    for index, group in enumerate(layout.groups):
        steps = np.arange(max(group.first, 0), min(group.last, grid.horizon))
        fixed = {"kind": "group", "resource_id": group.name, "capacity": group.capacity}
        part: dict[str, Array] = {name: np.full(len(steps), each) for name, each in fixed.items()}
        parts.append(
            part | {"start": steps, "end": steps + 1, "assumed": np.zeros_like(steps, bool)}
        )
        meters.append(np.full(len(steps), layout.group_meter(index)))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return columns, np.concatenate(meters)
