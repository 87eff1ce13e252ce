"""The restricted master problem (eqs. 4.7 to 4.9) in HiGHS, as a linear or an integer program.

Each flight has a base choice, from a valid plan, and a variable is the share of the flight that
takes another one instead. So zero is feasible, and a column holds only the rows in which it differs
from its base. A row enters the linear program when a solution breaks it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from optim.arrays import NONE, Floats, Ints
from optim.control import Control
from optim.core import highs
from optim.core.choices import Choices, Picks
from optim.core.mixture import Shares
from optim.trajectories.fairness import Fairness
from optim.trajectories.relaxation import Prices, lagrangian

MARGIN = 1e-5
"""With this much spare capacity, of the optimal prices those for one more unit are found."""


class Whole(NamedTuple):
    picks: Picks  # for the flights of the base
    bound: float  # on what these flights cost with the columns at hand
    work: float  # about as long as pricing this many flights


class Master:
    """The flights of `base` share the capacity of `choices`. `solve_whole` comes last."""

    def __init__(self, choices: Choices, base: Picks, fairness: Fairness | None = None) -> None:
        self.choices, self.base, self.fairness = choices, base, fairness
        self.slack = choices.rows.capacity - choices.load(base)
        self.columns, self.rows = base.take(np.empty(0, np.int64)), np.empty(0, np.int64)
        self.rounds = 0
        self._member = np.full(choices.problem.n_flights, NONE)
        self._member[choices.flight(base)] = np.arange(len(base.option))
        self._change = csr_array((0, len(choices.rows)))  # by column and row
        self._margin, self._share = 0.0, np.empty(0)
        self._highs = highs.new_highs(presolve="off")
        highs.add_rows(self._highs, -np.inf, np.ones(len(base.option)))
        if fairness:
            self._add_fairness(fairness)
        self._first_row, self._first_column = self._highs.getNumRow(), self._highs.getNumCol()

    def add_columns(self, picks: Picks) -> int:
        """Add those that are new and of the base's flights, and return their number."""
        choices, known = self.choices, Picks.joined(self.base, self.columns)
        picks = Picks.joined(known, picks.take(self._member[choices.flight(picks)] != NONE))
        first = np.unique(choices.keys(picks), return_index=True)[1]
        new = picks.take(np.sort(first[first >= len(known.option)]))
        member, count = self._member[choices.flight(new)], len(new.option)
        old, index = self.base.take(member), np.arange(count)
        change = choices.uses(new) - choices.uses(old)
        blocks = [csr_array((np.ones(count), (index, member)), (count, len(self.base.option)))]
        if fair := self.fairness:
            airline = choices.problem.flights.airline[choices.flight(new)]
            rise = (choices.delay(new) - choices.delay(old)) * fair.per_step[airline]
            blocks.append(csr_array((rise, (index, airline)), (count, len(fair.per_step))))
        matrix = hstack([*blocks, change[:, self.rows]])
        highs.add_columns(self._highs, choices.cost(new) - choices.cost(old), np.inf, matrix)
        self.columns, self._change = Picks.joined(self.columns, new), vstack([self._change, change])
        self._share = np.append(self._share, np.zeros(count))
        return count

    def add_rows(self, rows: Ints) -> int:
        if len(rows := np.setdiff1d(rows, self.rows)):
            matrix = hstack([csr_array((len(rows), self._first_column)), self._change[:, rows].T])
            highs.add_rows(self._highs, -np.inf, self.slack[rows] + self._margin, matrix)
            self.rows = np.append(self.rows, rows)
        return len(rows)

    def shares(self) -> Shares:
        """The latest solution, with what is left on the base."""
        member = self._member[self.choices.flight(self.columns)]
        rest = 1 - np.bincount(member, self._share, len(self.base.option))
        picks = Picks.joined(self.base, self.columns)
        share: Floats = np.concatenate((rest, self._share))
        return Shares(picks, share).take(share > MARGIN**0.5)

    def generate(self, rows: Ints, control: Control) -> Prices | None:
        """Generate columns and rows, from these on, to the linear optimum. None if time ran out."""
        self._margin = MARGIN
        self.add_rows(rows)
        while not control.expired:
            if highs.run(self._highs, control.remaining_s) == highs.ModelStatus.kTimeLimit:
                break
            solution, self.rounds = self._highs.getSolution(), self.rounds + 1
            self._share = np.array(solution.col_value)[self._first_column :]
            if self.add_rows(np.flatnonzero(self._share @ self._change > self.slack + 2 * MARGIN)):
                continue
            dual = (
                -np.array(solution.row_dual)
                if len(self._share)
                else np.zeros(self._highs.getNumRow())
            )
            prices, cheaper = self._price(dual)
            if not (len(cheaper.option) and self.add_columns(cheaper)):
                return prices
        return None

    def solve_whole(self, gap: float, max_nodes: int, control: Control, unit: float = 0) -> Whole:
        """Take whole columns only, from those at hand. Costs are multiples of `unit`."""
        cost, solver = float(self.choices.cost(self.base).sum()), self._highs
        if not (count := len(self.columns.option)):
            return Whole(self.base, cost, 0)
        member = self._member[self.choices.flight(self.columns)]
        column, row = (self._change > 0).nonzero()
        takers = csr_array(
            (np.ones(len(row)), (member[column], row)), (len(self._member), len(self.slack))
        )
        most_load = np.bincount(takers.indices, None, len(self.slack))
        self.add_rows(np.flatnonzero(most_load > self.slack))
        whole = self._first_column + np.arange(count)
        solver.changeColsIntegrality(count, whole, np.ones(count, np.uint8))
        solver.changeObjectiveOffset(cost)
        solver.setSolution(count, whole, np.zeros(count))
        gaps = {"mip_rel_gap": gap, "mip_abs_gap": max(1e-7, 0.999 * unit)}
        highs.set_options(solver, presolve="on", mip_max_nodes=max_nodes, **gaps)
        highs.run(solver, control.remaining_s)
        picks, info = self.base, solver.getInfo()
        if (solution := solver.getSolution()).value_valid:
            taken = np.array(solution.col_value)[whole] > 0.5
            picks = picks.replaced(member[taken], self.columns.take(taken))
        work = 200 * count + max(info.simplex_iteration_count, 0) * (20 + solver.getNumNz() / 500)
        return Whole(picks, info.mip_dual_bound, work)

    def _price(self, dual: Floats) -> tuple[Prices, Picks]:
        price = np.zeros(len(self.slack))
        price[self.rows] = np.maximum(dual[self._first_row :], 0)
        held = self.shares().picks
        if not (fair := self.fairness):
            return lagrangian(self.choices, price, held)
        by_airline = dual[len(self.base.option) : self._first_row]
        by_airline -= by_airline.sum() / max(len(by_airline), 1)  # 0, but for rounding error
        delay_price = (by_airline * fair.per_step)[self.choices.problem.flights.airline]
        prices, cheaper = lagrangian(self.choices, price, held, delay_price)
        spread = fair.most_spread_min * np.maximum(by_airline, 0).sum()
        return prices._replace(bound=prices.bound - spread), cheaper

    def _add_fairness(self, fair: Fairness) -> None:
        """Each mean lies within the spread above a common level, or pays for the distance."""
        means, count = fair.means_min(self.choices, self.base), len(fair.per_step)
        highs.add_rows(self._highs, -means, fair.most_spread_min - means)
        level, each = csr_array(np.ones((1, count))), eye_array(count)
        entries = vstack([level, -level, each, -each])
        matrix = hstack([csr_array((entries.shape[0], len(self.base.option))), entries])
        cost = np.append([0.0, 0.0], np.full(2 * count, fair.penalty))
        highs.add_columns(self._highs, cost, np.inf, matrix)
