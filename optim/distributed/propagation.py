"""Forward-backward propagation to whole aircraft (Algorithm 2 with Procedure 1).

Every shift is rounded down. A junction that then sends on more aircraft than it gets cuts its
outflow, forward to the destination. One that gets more than it can send on, like a row over its
capacity, cuts its inflow, back to the origin, where the aircraft stay on the ground. Shifts only
fall, so this ends, and it ends with every constraint met.
"""

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np

from optim.arrays import Floats
from optim.distributed.flows import Flows
from optim.distributed.model import SINK, Model, move_rows, spell_out

NEARLY_WHOLE = 0.25
"""A shift this close to a whole number is that number, not quite converged."""


def propagate(model: Model, relaxed: Flows, room: Floats) -> Flows:
    """Whole flows, nowhere above the relaxed ones, that are conserved and fit in `room`."""
    whole = np.floor(relaxed.aircraft + NEARLY_WHOLE)
    shifts = _Shifts(model, Flows(relaxed.moves[whole > 0], whole[whole > 0]), room)
    shifts.balance()
    shifts.relieve_overloads()
    moves, aircraft = shifts.flows
    return Flows(moves[aircraft > 0], aircraft[aircraft > 0])


class _Shifts:
    def __init__(self, model: Model, flows: Flows, room: Floats) -> None:
        self.flows, self._aircraft = flows, flows.aircraft
        spelt = spell_out(model, flows.moves)
        self._counted = move_rows(model, flows.moves, spelt)[: len(model.capacity)]
        self._margin = room[: len(model.capacity)] - self._counted @ flows.aircraft
        # Procedure 1's tiers. Of two moves that meet, the one that began earlier is nearer the
        # origin, and of two that part, the one that adds less delay keeps nearer the destination.
        self._backward_tier, self._forward_tier = spelt.entry, spelt.added_delay
        self._ends = flows.moves[:, :2].tolist()
        self._into: dict[int, list[int]] = defaultdict(list)
        self._out_of: dict[int, list[int]] = defaultdict(list)
        self._surplus: dict[int, float] = defaultdict(float)
        for move, (source, target) in enumerate(self._ends):
            self._out_of[source].append(move)
            self._into[target].append(move)
            self._surplus[source] -= flows.aircraft[move]
            self._surplus[target] += flows.aircraft[move]
        # Junctions are numbered in order of time, so the heap always goes back to the earliest.
        self._unsettled = sorted(junction for junction, gap in self._surplus.items() if gap)

    def balance(self) -> None:
        """Steps 3a to 3d, and the second half of 3e."""
        while self._unsettled:
            junction = heappop(self._unsettled)
            if junction <= SINK:
                continue
            if self._surplus[junction] > 0:
                self._cut(self._upstream(self._into[junction]))
            elif self._surplus[junction] < 0:
                self._cut(self._downstream(self._out_of[junction]))

    def relieve_overloads(self) -> None:
        """The first half of step 3e, for every kind of limit."""
        overloaded = np.flatnonzero(self._margin < -1e-9)
        users = self._counted[overloaded].tolil().rows
        for row, moves in zip(overloaded, users, strict=True):
            while self._margin[row] < -1e-9:
                self._cut(self._upstream(moves))
                self.balance()

    def _upstream(self, moves: list[int]) -> int:
        """The move nearest the origin, and of those the one with the most room."""

        def rank(move: int) -> tuple[int, float]:
            margin = self._margin[self._counted.indices[self._entries(move)]]
            return self._backward_tier[move], -margin.min(initial=np.inf)

        return min((move for move in moves if self._aircraft[move]), key=rank)

    def _downstream(self, moves: list[int]) -> int:
        """The move nearest the destination, and of those the one with the most aircraft."""
        flown = (move for move in moves if self._aircraft[move])
        return min(flown, key=lambda move: (self._forward_tier[move], -self._aircraft[move]))

    def _cut(self, move: int) -> None:
        entries, (source, target) = self._entries(move), self._ends[move]
        self._aircraft[move] -= 1
        self._margin[self._counted.indices[entries]] += self._counted.data[entries]
        self._surplus[source] += 1
        self._surplus[target] -= 1
        heappush(self._unsettled, source)
        heappush(self._unsettled, target)

    def _entries(self, move: int) -> slice:
        return slice(self._counted.indptr[move], self._counted.indptr[move + 1])
