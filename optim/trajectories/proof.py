"""Asks whether a set of flights has any plan at the cost of its bound. If none, the bound rises.

At the relaxation's prices, a plan's cost exceeds the Lagrangian bound by at least what any of its
flights pays above that flight's cheapest choice. So a plan near the bound uses only trajectories
that are nearly cheapest. They can all be listed, and CP-SAT's cuts settle such a list far sooner
than branching does.
"""

from collections import defaultdict

from ortools.sat.python import cp_model

from optim.trajectories.enumeration import columns_within
from optim.trajectories.model import Choice
from optim.trajectories.relaxation import Relaxation
from optim.trajectories.space import Column
from optim.trajectories.tree import Tree

ROUNDING = 1e-4  # added to each limit, as listing too much does no harm
MAX_COLUMNS = 6000  # about the most that a deterministic second of CP-SAT settles


class Proof:
    """Works on `tree`, whose costs must be multiples of one unit, before any branching."""

    def __init__(self, tree: Tree) -> None:
        self.tree, relaxation = tree, tree.relaxation
        self.last_work = 0.0  # of the last step, in CP-SAT's deterministic seconds
        tree.raise_bound(relaxation.solve(lambda _: False))
        self._stuck = relaxation.interrupted

    @property
    def finished(self) -> bool:
        return self._stuck or self.tree.finished

    def step(self, max_work: float) -> None:
        """Find the plan, or raise the bound by one unit, or give up."""
        tree, relaxation = self.tree, self.tree.relaxation
        limit = relaxation.flight_value + tree.bound - relaxation.latest_bound + ROUNDING
        columns = columns_within(tree.model.space, relaxation.price, relaxation.flights, limit)
        self._stuck, self.last_work = True, 0.0
        if columns is None or len(columns) > MAX_COLUMNS * max(1.0, max_work):
            return
        solver = _solver(max_work, relaxation.control.remaining_s)
        program, taken = _program(relaxation, columns, tree.bound)
        status = solver.solve(program)
        self.last_work = solver.deterministic_time
        if status == cp_model.INFEASIBLE:
            tree.raise_bound(tree.bound + tree.model.unit)
            self._stuck = False
        elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            plan: Choice = [c for c, on in zip(columns, taken, strict=True) if solver.value(on)]
            tree.offer(sorted(plan, key=lambda column: column.flight))


def _program(
    relaxation: Relaxation, columns: list[Column], most: float
) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    """One column for each flight, within the capacities, at a cost of `most` or less."""
    program, unit = cp_model.CpModel(), relaxation.model.unit
    taken = [program.new_bool_var("") for _ in columns]
    by_flight, by_row, users = defaultdict(list), defaultdict(list), defaultdict(set)
    for column, variable in zip(columns, taken, strict=True):
        by_flight[column.flight].append(variable)
        for row in column.rows.tolist():
            by_row[row].append(variable)
            users[row].add(column.flight)
    for flight in relaxation.flights.tolist():
        program.add_exactly_one(by_flight[flight])
    for row, variables in by_row.items():
        if len(users[row]) > (capacity := int(relaxation.capacity[row])):
            program.add(cp_model.LinearExpr.sum(variables) <= capacity)
    costs = [round(column.cost / unit) for column in columns]
    program.minimize(cp_model.LinearExpr.weighted_sum(taken, costs))
    program.proto.objective.domain.extend([0, round(most / unit)])
    return program, taken


def _solver(max_work: float, max_s: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_deterministic_time, settings.max_time_in_seconds = max_work, max(max_s, 0.0)
    settings.num_workers, settings.catch_sigint_signal = 1, False
    settings.linearization_level, settings.optimize_with_lb_tree_search = 2, True
    # The list is already reduced: these take longer than the proof.
    settings.cp_model_presolve = False
    settings.cp_model_probing_level = settings.symmetry_level = 0
    return solver
