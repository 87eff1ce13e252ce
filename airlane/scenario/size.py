"""Limits on a scenario's size, checked before anything of that size is allotted."""

from pathlib import Path

import numpy as np

from airlane.errors import InputError
from airlane.scenario.model import ScenarioRules
from airlane.tabular.table import TextTable
from optim.arrays import Ints
from optim.problem import Problem

MAX_ROWS = {
    **dict.fromkeys(("nodes", "sectors", "volumes"), 100_000),
    **dict.fromkeys(("capacities", "options"), 1_000_000),
    **dict.fromkeys(("crossings", "option_legs"), 20_000_000),
    "links": 500_000,
    "flights": 200_000,
}
MAX_STEPS = 200_000
MAX_CELLS = 100_000_000
"""Of the planners' dense tables: limited resources by steps, and destinations by nodes."""


def check_rows(name: str, table: TextTable) -> None:
    if len(table) > MAX_ROWS[name]:
        raise InputError(f"has more rows than the limit of {MAX_ROWS[name]:,}", table.path)


def check_rules(rules: ScenarioRules, path: Path) -> None:
    for key in ("max_ground_min", "max_airborne_min", "max_advance_min"):
        if getattr(rules, key) * 60 / rules.step_s > MAX_STEPS:
            cause = f"spans more than the limit of {MAX_STEPS:,} steps of {rules.step_s} s"
            raise InputError(cause, path, f"key {key}")


def check_routing_size(problem: Problem, folder: Path) -> None:
    flights, links = problem.flights, problem.links
    levels = np.unique(flights.level)
    # Levels between the same two band edges may use the same links, and so share their routes.
    edges = np.unique(np.concatenate((links.min_fl, links.max_fl)))
    layer = np.searchsorted(edges, flights.level, side="right")
    targets = len(np.unique(layer * problem.n_nodes + flights.destination))
    _check_cells(len(levels), "flight levels", problem.n_links, "links", folder)
    _check_cells(targets, "destinations and levels", problem.n_nodes, "nodes", folder)


def check_horizon(problem: Problem, longest: Ints, flights: TextTable) -> None:
    """`longest` is the most steps that each flight can take."""
    rules, departure, limits = problem.rules, problem.flights.departure, problem.limits
    arrival = departure + longest
    steps = int(arrival.max(initial=0)) + rules.max_ground + 1
    advice = "; raise step_s, or plan fewer days at once"
    if steps > MAX_STEPS:
        cause = f"the scenario spans {steps:,} steps, above the limit of {MAX_STEPS:,}"
        if not len(flights):
            raise InputError(cause + advice, flights.path.parent)
        # A mistyped year is the likeliest cause, so point at the flight that is farthest out.
        farthest = int(np.abs(arrival - np.median(departure)).argmax())
        flights.fail(farthest, f"with this flight {cause}; check its departure and route{advice}")
    meters = len(np.unique(np.column_stack((limits.kind, limits.resource, limits.window)), axis=0))
    steps += int(limits.window.max(initial=1)) - 1
    _check_cells(meters, "limited resources", steps, "steps", flights.path.parent, advice)
    waiting, slots = (problem.flights.previous >= 0).sum(), rules.max_advance + rules.max_ground + 1
    _check_cells(int(waiting), "connected flights", slots, "slots", flights.path.parent, advice)


def _check_cells(rows: int, of: str, columns: int, by: str, folder: Path, advice: str = "") -> None:
    if rows * columns > MAX_CELLS:
        cause = f"{rows:,} {of} by {columns:,} {by} is above the limit of {MAX_CELLS:,} cells"
        raise InputError(cause + advice, folder)
