"""The restricted master problem (eqs. 4.7 to 4.9) as a linear program in HiGHS.

Each flight has a base trajectory, from a valid plan, and a variable is the share of the flight
that takes another one instead. So zero is feasible, a flight that nothing disturbs takes no space,
and a column holds only the rows in which it differs from its base. A row enters when a solution
breaks it.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np

from optim.arrays import NONE, Array, Floats, Ints, group_by
from optim.trajectories.model import NOTHING, Choice, Model, all_rows, row_counts
from optim.trajectories.space import Column

INF = highspy.kHighsInf
PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1


class Entries(NamedTuple):
    variable: Ints
    row: Ints
    value: Floats

    def where(self, mask: Array) -> "Entries":
        return Entries(self.variable[mask], self.row[mask], self.value[mask])

    def followed_by(self, other: "Entries") -> "Entries":
        joined: list[Array] = [np.concatenate(pair) for pair in zip(self, other, strict=True)]
        return Entries(*joined)


class Master:
    """`room` is what the base trajectories leave free. `means` are the airlines' with them."""

    def __init__(self, model: Model, base: Choice, room: Ints, means: Floats) -> None:
        self.model, self.room = model, room
        self.base = {column.flight: column for column in base}
        self.columns: list[Column | None] = []  # by variable; None is not a trajectory
        self.variables: dict[int, list[int]] = {}  # by flight
        self.flight_row: dict[int, int] = {}
        self.rows = NOTHING  # those in the program
        self.position = np.full(len(room), NONE)
        self.shares, self.duals = np.empty(0), np.empty(0)
        self._entries = Entries(NOTHING, NOTHING, np.empty(0))
        self._known = {column.key for column in base}
        self._escapes: set[int] = set()
        self._margin, self._primal_feasible = 0.0, True
        self.highs: Any = highspy.Highs()  # its type stubs lack methods that it has
        for option in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            self.highs.setOptionValue(*option)
        self.n_fair_rows = 0
        if (spread := model.objective.max_spread_min) is not None:
            self._add_fairness(means, spread)

    def solve(self, time_limit_s: float) -> bool:
        """False if there is no optimal solution to read, for lack of time or of precision."""
        highs = self.highs
        if not self.columns:
            self.duals = np.zeros(highs.getNumRow())
            return True
        highs.setOptionValue("time_limit", highs.getRunTime() + time_limit_s)
        strategy = PRIMAL_SIMPLEX if self._primal_feasible else DUAL_SIMPLEX
        highs.setOptionValue("simplex_strategy", strategy)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        self.shares, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        self._primal_feasible = True
        return True

    def solve_integer(self, time_limit_s: float, gap: float, max_nodes: int, offset: float) -> None:
        """Take whole columns only, from those at hand. `offset` is the cost of the base."""
        highs, entries = self.highs, self._entries
        taken = np.bincount(entries.row[entries.value > 0], minlength=len(self.room))
        self.add_rows(np.flatnonzero((taken > self.room) & (self.position == NONE)))
        whole = [variable for own in self.variables.values() for variable in own]
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.changeObjectiveOffset(offset)
        limits = {"time_limit": time_limit_s, "mip_rel_gap": gap, "mip_max_nodes": max_nodes}
        for option in (*limits.items(), ("presolve", "on"), ("simplex_strategy", DUAL_SIMPLEX)):
            highs.setOptionValue(*option)
        highs.run()
        if (solution := highs.getSolution()).value_valid:
            self.shares = np.array(solution.col_value)

    def add_columns(self, columns: Iterable[Column]) -> int:
        """Add those that are new, and return their number."""
        fresh = {key: each for each in columns if (key := each.key) not in self._known}
        self._known.update(fresh)
        if fresh:
            self._add_variables(list(fresh.values()))
        return len(fresh)

    def broken_rows(self) -> Ints:
        """Of the rows that the solution overloads, those at either end of a peak in the excess."""
        used = self._entries.where((self.shares > 1e-9)[self._entries.variable])
        rows, index = np.unique(used.row, return_inverse=True)
        excess = np.bincount(index, used.value * self.shares[used.variable]) - self.room[rows]
        broken = (excess > self._margin + 1e-6) & (self.position[rows] == NONE)
        rows, excess = rows[broken], excess[broken]
        around = np.concatenate(([0], excess, [0]))
        before = np.where(np.diff(rows, prepend=NONE) == 1, around[:-2], 0) - excess
        after = np.where(np.diff(rows, append=NONE) == 1, around[2:], 0) - excess
        return rows[(np.maximum(before, after) <= 1e-9) & (np.minimum(before, after) < -1e-9)]

    def add_rows(self, rows: Ints) -> None:
        first = self.highs.getNumRow()
        self.position[rows] = first + np.arange(len(rows))
        self.rows = np.concatenate((self.rows, rows))
        own = self._entries.where(self.position[self._entries.row] >= first)
        start, order = group_by(self.position[own.row] - first, len(rows))
        bounds = np.full(len(rows), -INF), self.room[rows] + self._margin
        matrix = start[:-1], own.variable[order], own.value[order]
        self.highs.addRows(len(rows), *bounds, len(order), *matrix)
        self._primal_feasible = False

    def widen(self, margin: float) -> None:
        """Give every row this much more room than it has."""
        self._margin, self._primal_feasible = margin, False
        bounds = np.full(len(self.rows), -INF), self.room[self.rows] + margin
        self.highs.changeRowsBounds(len(self.rows), self.position[self.rows], *bounds)

    def aim_inside_spread(self, steps: float) -> None:
        """Keep each mean this many steps of delay from its bounds, so that rounding may be fair."""
        if self.n_fair_rows:
            lower, upper = self._fair_bounds
            inset = np.minimum(steps * self.model.step_share, (upper - lower) / 4)
            rows = np.arange(self.n_fair_rows)
            self.highs.changeRowsBounds(len(rows), rows, lower + inset, upper - inset)

    def restrict(self, flight: int, allowed: list[bool], base_allowed: bool) -> None:
        """Open or close each of the flight's `variables`, and its base."""
        own = self.variables[flight]
        self.highs.changeColsBounds(len(own), own, np.zeros(len(own)), np.where(allowed, INF, 0))
        self.highs.changeRowBounds(self.flight_row[flight], -INF if base_allowed else 1, 1)
        self._primal_feasible = False
        if not base_allowed and flight not in self._escapes:
            # Vanishing at a prohibitive cost keeps the program feasible until pricing helps.
            self._escapes.add(flight)
            cost, delay = self.model.prohibitive, self.base[flight].delay
            self._add_variables([Column(flight, cost, delay, NOTHING, NOTHING, NOTHING)])
            self.columns[-1] = None
            self.variables[flight].pop()

    def _add_variables(self, columns: list[Column]) -> None:
        first, count = len(self.columns), len(columns)
        self._add_flight_rows([column.flight for column in columns])
        for variable, column in enumerate(columns, first):
            self.variables[column.flight].append(variable)
        self.columns += columns
        self.shares = np.append(self.shares, np.zeros(count))
        bases = [self.base[column.flight] for column in columns]
        change = _difference(columns, bases, len(self.room))
        self._entries = self._entries.followed_by(change._replace(variable=change.variable + first))

        matrix = change._replace(row=self.position[change.row])
        own_row = np.array([self.flight_row[column.flight] for column in columns])
        matrix = matrix.where(matrix.row != NONE)
        matrix = matrix.followed_by(Entries(np.arange(count), own_row, np.ones(count)))
        pairs = list(zip(columns, bases, strict=True))
        if self.n_fair_rows:
            airline = self.model.problem.flights.airline[[column.flight for column in columns]]
            delay = np.array([column.delay - base.delay for column, base in pairs])
            fair = Entries(np.arange(count), airline, delay * self.model.step_share[airline])
            matrix = matrix.followed_by(fair.where(delay != 0))
        self._add_to_program(np.array([column.cost - base.cost for column, base in pairs]), matrix)

    def _add_to_program(self, costs: Floats, matrix: Entries) -> None:
        count = len(costs)
        start, order = group_by(matrix.variable, count)
        packed = start[:-1], matrix.row[order], matrix.value[order]
        self.highs.addCols(count, costs, np.zeros(count), np.full(count, INF), len(order), *packed)

    def _add_flight_rows(self, flights: list[int]) -> None:
        new = [flight for flight in dict.fromkeys(flights) if flight not in self.flight_row]
        for row, flight in enumerate(new, self.highs.getNumRow()):
            self.flight_row[flight], self.variables[flight] = row, []
        self._add_empty_rows(np.full(len(new), -INF), np.ones(len(new)))

    def _add_empty_rows(self, lower: Floats, upper: Floats) -> None:
        start = np.zeros(len(lower), np.int32)
        self.highs.addRows(len(lower), lower, upper, 0, start, NOTHING, np.empty(0))

    def _add_fairness(self, means: Floats, spread: float) -> None:
        """Each mean lies within `spread` above a common level, or pays dearly for the distance."""
        count = self.n_fair_rows = len(means)
        self._fair_bounds = -means, spread - means
        self._add_empty_rows(*self._fair_bounds)
        variable = np.concatenate((np.zeros(count, np.int64), 1 + np.arange(2 * count)))
        value = np.repeat([-1.0, 1.0, -1.0], count)
        costs = np.append(0.0, np.full(2 * count, self.model.prohibitive))
        self._add_to_program(costs, Entries(variable, np.tile(np.arange(count), 3), value))
        self.highs.changeColBounds(0, -spread, INF)
        self.columns += [None] * len(costs)
        self.shares, self._primal_feasible = np.zeros(len(costs)), False


def _difference(columns: list[Column], bases: list[Column], n_rows: int) -> Entries:
    """+1 on the rows of a column alone, -1 on those of its base alone."""
    index = np.arange(len(columns)) * n_rows
    taken, freed = (
        np.repeat(index, row_counts(each)) + all_rows(each) for each in (columns, bases)
    )
    keys = np.sort(np.concatenate((2 * taken, 2 * freed + 1)))
    shared = np.diff(keys >> 1, prepend=NONE, append=NONE) == 0
    keys = keys[~(shared[:-1] | shared[1:])]
    variable, row = np.divmod(keys >> 1, n_rows)
    return Entries(variable, row, 1.0 - 2 * (keys & 1))
