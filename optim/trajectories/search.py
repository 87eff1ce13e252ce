"""The whole search under one objective.

Start from first departure first, generate columns to the linear optimum, and round. Then improve
the plan by solving windows of the day again, and raise the bound by branching. Each step runs only
while the gap is open.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from optim.arrays import Ints
from optim.control import Control
from optim.trajectories.model import Choice, Model
from optim.trajectories.parts import independent_parts
from optim.trajectories.pricing import TOLERANCE
from optim.trajectories.relaxation import Relaxation
from optim.trajectories.space import Column
from optim.trajectories.tree import Tree

Stage = Literal["start", "generation", "rounding", "windows", "branching", "integer_program"]

FIRST_WINDOW = 100
"""Flights in a window of the first pass. Each pass doubles it."""

WINDOW_NODES = 30

MARGIN = 1e-5
"""With this much spare capacity, of the optimal prices those for one more unit are found."""


class Progress(NamedTuple):
    stage: Stage
    bound: float
    cost: float


class Search:
    """`max_nodes` counts a node that frees a part of the flights as that part of a node."""

    def __init__(
        self, model: Model, start: Choice, gap: float, max_nodes: int, control: Control
    ) -> None:
        self.model, self.gap, self.max_nodes, self.control = model, gap, max_nodes, control
        self.best, self.cost, self.bound = start, model.worth(start), 0.0
        self.root = self._relaxation(np.arange(len(start)), alone=False)
        self.support: list[Column] = []  # the columns of the linear optimum
        self.nodes = 0.0
        self.timed_out = False
        self.history: list[Progress] = []
        self._record("start")

    @property
    def closed(self) -> bool:
        return self.cost - self.bound <= self.gap * self.bound + TOLERANCE

    def relax(self, earlier: "Search | None" = None) -> None:
        """Solve the linear program and round it. An earlier search gives its first columns."""

        def note(bound: float) -> bool:
            self.raise_bound(bound)
            self._record("generation")
            return False

        root = self.root
        root.master.widen(MARGIN)
        if earlier:
            root.master.add_rows(earlier.root.master.rows)
            root.master.add_columns(self.model.adopt(earlier.support))
        root.solve(note)
        self.timed_out |= root.interrupted and self.control.expired
        mixes = root.mixes()
        self.support = [column for mix in mixes.values() for _, column in mix]
        self.support += [base for base in root.base if base.flight not in mixes]
        self.offer(root.rounded(mixes), "rounding")

    def improve(self) -> None:
        """Solve overlapping windows of the day again, each with all other flights fixed."""
        flights, size = self.model.problem.flights, FIRST_WINDOW
        order = np.argsort(2 * flights.departure + self.model.space.routing.fastest, kind="stable")
        while size < len(order):
            for first in range(0, len(order) - size // 2, size // 2):
                if not self._may_go_on(self.max_nodes / 2):
                    return
                self._improve_window(np.sort(order[first : first + size]))
            size *= 2

    def branch(self) -> None:
        """Branch on the independent parts of the day; then, if their plans clash, on the whole."""
        if not self._may_go_on(self.max_nodes) or self.root.interrupted:
            return
        parts = independent_parts(self.root)
        self._branch_on(parts)
        if len(parts) > 1:
            self._branch_on([self.root.flights])

    def solve_restricted(self) -> None:
        """The thesis's finish: the integer program over the columns at hand."""
        root = self.root
        if self._may_go_on(math.inf) and root.master.columns:
            remaining_s = self.control.remaining_s
            root.master.solve_integer(remaining_s, self.gap, self.max_nodes, root.base_cost)
            self.timed_out |= self.control.expired
            self.offer(root.rounded(root.mixes()), "integer_program")

    def offer(self, choice: Choice | None, stage: Stage) -> None:
        """Keep this plan if it is better, and go on while its flights can move up one by one."""
        worth = math.inf
        while choice is not None and (latest := self.model.worth(choice)) < worth + TOLERANCE:
            if latest < self.cost + TOLERANCE:
                self.best, self.cost = choice, latest
            if latest > worth - TOLERANCE:
                break
            choice, worth = self.model.settle(self.model.capacity, choice), latest
        self._record(stage)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, self.model.round_up(bound))

    def _may_go_on(self, max_nodes: float) -> bool:
        if self.closed or self.nodes >= max_nodes:
            return False
        self.timed_out |= self.control.expired
        return not self.timed_out

    def _record(self, stage: Stage) -> None:
        progress = Progress(stage, min(self.bound, self.cost), self.cost)
        if stage == "generation" or progress not in self.history[-1:]:
            self.history.append(progress)

    def _relaxation(self, flights: Ints, *, alone: bool) -> Relaxation:
        base = [self.best[flight] for flight in flights]
        present = base if alone else self.best
        room, means = self.model.room(present), self.model.mean_delays_min(present)
        return Relaxation(self.model, base, room, means, self.control)

    def _tree(self, flights: Ints, *, alone: bool) -> Tree:
        relaxation, own = self._relaxation(flights, alone=alone), set(flights.tolist())
        seeds = (each for each in self.support if each.flight in own)
        relaxation.master.add_columns(c for c in seeds if relaxation.capacity[c.rows].all())
        return Tree(relaxation)

    def _dive(self, tree: Tree, max_nodes: float) -> None:
        share, before = len(tree.best) / len(self.best), tree.nodes
        tree.dive(min(max_nodes, (self.max_nodes - self.nodes) / share))
        self.nodes += (tree.nodes - before) * share
        self.timed_out |= tree.relaxation.interrupted and self.control.expired

    def _improve_window(self, flights: Ints) -> None:
        tree = self._tree(flights, alone=False)
        while not tree.finished and tree.nodes < WINDOW_NODES:
            self._dive(tree, WINDOW_NODES - tree.nodes)
        if tree.best is not tree.relaxation.base:
            changed = {column.flight: column for column in tree.best}
            self.offer([changed.get(each.flight, each) for each in self.best], "windows")

    def _branch_on(self, parts: list[Ints]) -> None:
        if not self._may_go_on(self.max_nodes):
            return
        trees = [self._tree(flights, alone=True) for flights in parts]
        while self._may_go_on(self.max_nodes) and (live := [t for t in trees if not t.finished]):
            tree = max(live, key=lambda tree: (tree.cost - tree.bound) / (tree.nodes + 1e-6))
            before = tree.best
            self._dive(tree, math.inf)
            self.raise_bound(sum(tree.bound for tree in trees))
            if tree.best is not before:
                own = {column.flight for column in tree.best}
                others = [column for column in self.best if column.flight not in own]
                self.offer(self.model.fit(self.model.capacity, tree.best + others), "branching")
            self._record("branching")
