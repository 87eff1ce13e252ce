"""Branch and price for one set of flights: dive, then go back to the node with the lowest bound."""

import heapq
import math

from optim.trajectories.model import Choice
from optim.trajectories.pricing import TOLERANCE, Ban
from optim.trajectories.relaxation import Mix, Relaxation
from optim.trajectories.splits import Split, split_mix

Bans = tuple[Ban, ...]


class Tree:
    """Can be grown a little at a time. `best` starts as the relaxation's base."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.model = relaxation, relaxation.model
        self.best, self.cost = relaxation.base, relaxation.worth(relaxation.base)
        self.nodes = 0
        self._open: list[tuple[float, int, Bans]] = [(0.0, 0, ())]
        self._abandoned = math.inf  # the lowest bound of a node that could not be split

    @property
    def bound(self) -> float:
        lowest = min(self._abandoned, self._open[0][0] if self._open else math.inf)
        return min(self.cost, self.model.round_up(lowest))

    @property
    def finished(self) -> bool:
        return not self._open or self._useless(self._open[0][0]) or self.relaxation.interrupted

    def dive(self, max_nodes: float) -> None:
        """From the open node with the lowest bound, follow the likely branches to the end."""
        bound, _, bans = heapq.heappop(self._open)
        last = self.nodes + max_nodes
        while True:
            bound, split = self._visit(bound, bans)
            if split is None:
                return
            heapq.heappush(self._open, (bound, -2 * self.nodes, bans + split.unlikely))
            bans += split.likely
            if self.nodes >= last:
                heapq.heappush(self._open, (bound, -2 * self.nodes - 1, bans))
                self._round(self.relaxation.mixes())
                return

    def raise_bound(self, bound: float) -> None:
        """With a bound that was proved in some other way."""
        self._open = [(max(bound, own), order, bans) for own, order, bans in self._open]
        heapq.heapify(self._open)

    def offer(self, choice: Choice) -> None:
        if (cost := self.relaxation.worth(choice)) < self.cost - TOLERANCE:
            self.best, self.cost = choice, cost

    def _useless(self, bound: float) -> bool:
        return self.model.round_up(bound) >= self.cost - TOLERANCE

    def _visit(self, bound: float, bans: Bans) -> tuple[float, Split | None]:
        """One round of pricing is enough to split a node, but not to close it."""
        relaxation = self.relaxation
        self.nodes += 1
        relaxation.impose(bans)
        for fully in (False, True) if bans else (True,):
            bound = max(bound, relaxation.solve(self._useless, fully=fully))
            if self._useless(bound):
                return bound, None
            mixes = relaxation.mixes()
            fractional = [mix for mix in mixes.values() if len(mix) > 1]
            if fractional and not relaxation.interrupted:
                if not bans or self.model.objective.max_spread_min is not None:
                    self._round(mixes)
                return bound, split_mix(self.model, max(fractional, key=self._at_stake))
        self._round(mixes)
        self._abandoned = min(self._abandoned, bound)
        return bound, None

    def _at_stake(self, mix: Mix) -> float:
        costs = [column.cost for _, column in mix]
        spread = max(costs) - min(costs) + self.model.problem.rules.step_min / 2
        return min(1 - mix[0][0], 0.5) * spread

    def _round(self, mixes: dict[int, Mix]) -> None:
        relaxation = self.relaxation
        if (rounded := relaxation.rounded(mixes)) is None:
            return
        for choice in (rounded, self.model.settle(relaxation.capacity, rounded)):
            self.offer(choice)
