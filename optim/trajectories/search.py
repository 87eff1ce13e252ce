"""The whole search under one objective.

Start from first departure first, generate columns to the linear optimum, and round. Then improve
the plan by solving windows of the day again, and raise the bound by enumeration and branching.
Each step runs only while the gap is open.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from optim.arrays import Ints
from optim.control import Control
from optim.trajectories.annealing import anneal, worth_annealing
from optim.trajectories.model import Choice, Model, total_cost
from optim.trajectories.parts import independent_parts
from optim.trajectories.pricing import TOLERANCE
from optim.trajectories.proof import Proof
from optim.trajectories.relaxation import Relaxation
from optim.trajectories.space import Column
from optim.trajectories.tree import Tree
from optim.trajectories.windows import most_aloft, worst_windows

Stage = Literal[
    "start", "generation", "rounding", "windows", "enumeration", "branching", "integer_program"
]

WINDOW_SIZES = (3, 4, 5, 3, 6, 4, 8, 12)
"""Pass by pass, as multiples of the most flights aloft at once. Each cuts in other places."""

FAIRNESS_INSETS = (2, 0.5, 6, 1, 0)  # window by window
WINDOW_NODES = 20
ANNEALING_NODES = 120  # about as much work
PROOF_NODES = 25  # what a deterministic second of CP-SAT counts as
WINDOW_SHARE = 0.8  # of the effort

MARGIN = 1e-5
"""With this much spare capacity, of the optimal prices those for one more unit are found."""


class Progress(NamedTuple):
    stage: Stage
    bound: float
    cost: float


class Search:
    """`effort` bounds the work after the linear program, in nodes that free every flight."""

    def __init__(
        self, model: Model, start: Choice, gap: float, effort: int, control: Control
    ) -> None:
        self.model, self.gap, self.effort, self.control = model, gap, effort, control
        self.best, self.cost, self.bound = start, model.worth(start), 0.0
        self.root = self._relaxation(np.arange(len(start)), alone=False)
        self.support: list[Column] = []  # the columns of the linear optimum
        self.spent = 0.0
        self._insets = itertools.cycle(FAIRNESS_INSETS)
        self.timed_out = False
        self.history: list[Progress] = []
        self._record("start")

    @property
    def closed(self) -> bool:
        return self.cost - self.bound <= self.gap * self.bound + TOLERANCE

    @property
    def fair(self) -> bool:
        return self.cost < self.model.prohibitive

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
        if not self._may_go_on(WINDOW_SHARE):
            return
        rng, crowd = np.random.default_rng(self.control.seed), max(25, most_aloft(self.model))
        for turn, multiple in enumerate(itertools.cycle(WINDOW_SIZES)):
            before, size = self.spent, multiple * crowd
            # The first pass mends what rounding did; the others go where the gap is.
            least_regret = (total_cost(self.best) - self.bound) / (10 if turn else 200)
            least_regret = least_regret if self.fair else -math.inf
            for flights in worst_windows(self.root, lambda: self.best, size, least_regret):
                if not self._may_go_on(WINDOW_SHARE):
                    return
                self._improve_window(flights, rng)
            enough_turns = 1 if self.fair else len(FAIRNESS_INSETS)
            whole_day_tried = size >= len(self.best) and turn >= enough_turns
            if self.spent == before or whole_day_tried:
                return

    def branch(self) -> None:
        """Branch on the independent parts of the day; then, if their plans clash, on the whole."""
        if not self._may_go_on():
            return
        parts = independent_parts(self.root)
        self._branch_on(parts)
        if len(parts) > 1:
            self._branch_on([self.root.flights])

    def solve_restricted(self) -> None:
        """The thesis's finish: the integer program over the columns at hand."""
        root = self.root
        if self._may_go_on() and root.master.columns:
            remaining_s = self.control.remaining_s
            root.master.solve_integer(remaining_s, self.gap, self.effort, root.base_cost)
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

    def _may_go_on(self, share: float = 1) -> bool:
        if self.closed or self.spent >= share * self.effort:
            return False
        self.timed_out |= self.control.expired
        return not (self.timed_out or self.root.interrupted)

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

    def _share(self, tree: Tree) -> float:
        """The effort of one node. Small problems get more nodes, since theirs are quick."""
        return max(len(tree.best), 50) / max(len(self.best), 1000)

    def _dive(self, tree: Tree, max_nodes: float) -> None:
        before = tree.nodes
        tree.dive(min(max_nodes, (self.effort - self.spent) / self._share(tree)))
        self.spent += (tree.nodes - before) * self._share(tree)
        self.timed_out |= tree.relaxation.interrupted and self.control.expired

    def _improve_window(self, flights: Ints, rng: np.random.Generator) -> None:
        tree = self._tree(flights, alone=False)
        tree.relaxation.master.aim_inside_spread(next(self._insets))
        while not tree.finished and tree.nodes < WINDOW_NODES:
            self._dive(tree, WINDOW_NODES - tree.nodes)
        if not tree.finished and worth_annealing(tree):
            tree.offer(anneal(tree.relaxation, tree.best, rng))
            self.spent += ANNEALING_NODES * self._share(tree)
            self.timed_out |= self.control.expired
        if tree.best is not tree.relaxation.base:
            changed = {column.flight: column for column in tree.best}
            self.offer([changed.get(each.flight, each) for each in self.best], "windows")

    def _branch_on(self, parts: list[Ints]) -> None:
        if not self._may_go_on():
            return
        trees = [self._tree(flights, alone=True) for flights in parts]
        if self.model.unit and self.model.objective.max_spread_min is None:
            self._prove(trees)
        while self._may_go_on() and (live := [t for t in trees if not t.finished]):
            tree = max(live, key=lambda tree: (tree.cost - tree.bound) / (tree.nodes + 1e-6))
            with self._taking_up(tree, trees, "branching"):
                self._dive(tree, math.inf)

    def _prove(self, trees: list[Tree]) -> None:
        proofs = [Proof(tree) for tree in trees]
        self.raise_bound(sum(tree.bound for tree in trees))
        while self._may_go_on() and (live := [each for each in proofs if not each.finished]):
            proof = min(live, key=lambda each: each.last_work)
            with self._taking_up(proof.tree, trees, "enumeration"):
                proof.step((self.effort - self.spent) / PROOF_NODES)
            self.spent += max(proof.last_work * PROOF_NODES, self._share(proof.tree))
            self.timed_out |= self.control.expired

    @contextmanager
    def _taking_up(self, tree: Tree, trees: list[Tree], stage: Stage) -> Iterator[None]:
        """After work on one of the day's parts, take its bound and any better plan."""
        before = tree.best
        yield
        self.raise_bound(sum(each.bound for each in trees))
        if tree.best is not before:
            own = {column.flight for column in tree.best}
            others = [column for column in self.best if column.flight not in own]
            self.offer(self.model.fit(self.model.capacity, tree.best + others), stage)
        self._record(stage)
