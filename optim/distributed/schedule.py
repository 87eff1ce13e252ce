"""The flights fixed so far, and the room and the demand that they leave."""

from itertools import pairwise

import numpy as np

from optim.arrays import NONE, Bools, Floats, Ints, group_by
from optim.distributed.limits import DEPARTS, LANDS
from optim.distributed.model import (
    CHANNEL,
    SOURCE,
    Model,
    batch_junction,
    diversions,
    move_costs,
    move_rows,
    spell_out,
)
from optim.distributed.program import path_starts
from optim.plan import Plan, Trajectory
from optim.problem import Problem


class Schedule:
    """Gives each whole path of the flows to one flight of its batch.

    Fixing a flight closes, in the model, the slots that its aircraft's next flight cannot make.
    """

    def __init__(self, problem: Problem, model: Model) -> None:
        self.model, self._flights = model, problem.flights
        n_batches = len(model.batches.due)
        self._start, self._members = group_by(model.batch, n_batches)
        self.waiting = np.zeros(n_batches, np.int64)  # aircraft admitted and not yet fixed
        self.admitted = np.zeros(n_batches, np.bool_)
        self.room = np.append(model.capacity, np.zeros(model.n_rows - len(model.capacity)))
        self.linear_cost = 0.0
        self.diverted = 0
        self._booked: list[Trajectory | None] = [None] * problem.n_flights
        self._onward: dict[int, list[int]] = {}
        self._awaits_aircraft = np.zeros(n_batches, np.bool_)
        for flight in np.flatnonzero(problem.flights.previous != NONE).tolist():
            self._onward.setdefault(problem.flights.previous[flight], []).append(flight)
            self._awaits_aircraft[model.batch[flight]] = True

    @property
    def objective(self) -> float:
        """The model's objective for the flights fixed."""
        deviation = self.room[len(self.model.capacity) :]
        return self.linear_cost + float(deviation @ deviation)

    @property
    def ready(self) -> Bools:
        """The batches with an aircraft that can be fixed now."""
        return (self.waiting > 0) & ~self._awaits_aircraft

    def admit(self, until: float) -> None:
        """Add the batches due before this step to the demand."""
        model = self.model
        new = np.flatnonzero((model.batches.due < until) & ~self.admitted)
        self.admitted[new] = True
        self.waiting[new] = np.diff(self._start)[new]
        if model.per_period:
            commodity, departure = model.batches.commodity[new], model.batches.scheduled[new]
            arrival = departure + model.commodities.fastest[commodity]
            for kind, step in ((DEPARTS, departure), (LANDS, arrival)):
                np.add.at(self.room, model.deviation_row(kind, commodity, step), self.waiting[new])

    def has_room(self, rows: Ints, weight: Floats) -> Bools:
        return (self.room[rows] >= weight - 1e-9) | (rows >= len(self.model.capacity))

    def fix(self, moves: Ints, most: int) -> int:
        """Fix an aircraft on each of these whole paths that is still open, up to `most` of them."""
        model, fixed = self.model, 0
        spelt = spell_out(model, moves)
        counted, cost = move_rows(model, moves, spelt), move_costs(model, moves, spelt)
        diverting = set(diversions(model, spelt))
        starts = np.append(path_starts(moves), len(moves))
        for first, end in pairwise(starts):
            entries = slice(counted.indptr[first], counted.indptr[end])
            rows, weight = counted.indices[entries], counted.data[entries]
            batch = int(batch_junction(moves[first, SOURCE]))
            trajectory = Trajectory(
                moves[first + 1 : end - 1, CHANNEL], spelt.leave[first : end - 1]
            )
            if fixed == most:
                break
            if not (self.has_room(rows, weight).all() and self._can_fly(batch, trajectory)):
                continue
            self.room[rows] -= weight
            self.linear_cost += float(cost[first:end].sum())
            # A valid plan ends each flight at its destination, so a diverted one has no trajectory.
            self.diverted += end - 1 in diverting
            flies = len(trajectory.links) > 0 and end - 1 not in diverting
            self._assign(batch, trajectory if flies else None)
            fixed += 1
        return fixed

    def plan(self) -> Plan:
        return Plan.from_trajectories(self._booked)

    def _can_fly(self, batch: int, trajectory: Trajectory) -> bool:
        if self.waiting[batch] == 0 or self._awaits_aircraft[batch]:
            return False
        if not len(trajectory.links):
            return True
        batches, nodes = self.model.batches, self.model.routing.head[trajectory.links].tolist()
        slot_cost = batches.slot_cost[batch, trajectory.times[0] - batches.first_slot[batch]]
        # Paths that cross can recombine into one that passes a node twice.
        return slot_cost < np.inf and len(set(nodes)) == len(nodes)

    def _assign(self, batch: int, trajectory: Trajectory | None) -> None:
        flight = self._members[self._start[batch + 1] - self.waiting[batch]]
        self.waiting[batch] -= 1
        self._booked[flight] = trajectory
        batches = self.model.batches
        for onward in self._onward.get(flight, ()):
            own = self.model.batch[onward]
            self._awaits_aircraft[own] = False
            if trajectory is None:
                batches.slot_cost[own] = np.inf
            else:
                ready = trajectory.times[-1] + self._flights.turnaround[onward]
                batches.slot_cost[own, : max(0, ready - batches.first_slot[own])] = np.inf
