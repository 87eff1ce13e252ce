"""One flight in the compact model: its variables, and the constraints that concern it alone.

`flies[link]` is the thesis's x, and `reached(node, step)` its w: the flight has been at the node
by that step. A link's sector holds the flight from min(x, w) at its tail to min(x, w) at its head.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from optim.arrays import Ints
from optim.core.network.choices import NetworkChoices
from optim.graphs import costs_to
from optim.plan import Trajectory

Term = Any
"""A number, or a linear expression of OR-Tools."""


class Ramp(NamedTuple):
    """A quantity that is 0 before `first`, and stays at its last value."""

    first: int
    values: list[Term]

    def __call__(self, step: int) -> Term:
        return (
            self.values[min(step - self.first, len(self.values) - 1)] if step >= self.first else 0
        )

    @property
    def steps(self) -> range:
        return range(self.first, self.first + len(self.values))

    def rises(self) -> Iterator[tuple[int, Term]]:
        return ((step, self(step) - self(step - 1)) for step in self.steps)


class Corridor(NamedTuple):
    """The links that a flight can fly within its airborne delay, and its steps at each node."""

    links: Ints
    windows: dict[int, range]


def find_corridor(choices: NetworkChoices, flight: int) -> Corridor:
    problem, routing = choices.problem, choices.routing
    links, origin = problem.links, problem.flights.origin[flight : flight + 1]
    usable = routing.admits[routing.layer[flight]] & (links.head != origin)
    usable &= links.tail != problem.flights.destination[flight]
    steps = np.where(usable, links.steps, np.inf)
    since = costs_to(origin, links.head, links.tail, steps, problem.n_nodes)[0]
    to_go, longest = routing.steps_to[routing.target[flight]], _longest_flight(choices, flight)
    own = np.flatnonzero(since[links.tail] + steps + to_go[links.head] <= longest)
    first = int(problem.flights.departure[flight]) - choices.on_time
    end = first + choices.n_slots
    windows = {
        node: range(first + int(since[node]), end + longest - int(to_go[node]))
        for node in np.unique(links.head[own]).tolist()
    }
    return Corridor(own, windows | {int(origin[0]): range(first, end)})


def _longest_flight(choices: NetworkChoices, flight: int) -> int:
    return int(choices.routing.fastest[flight]) + choices.problem.rules.max_airborne


class FlightModel:
    def __init__(
        self, solver: Any, choices: NetworkChoices, flight: int, corridor: Corridor
    ) -> None:
        self.solver, self.flight, self.links = solver, flight, choices.problem.links
        self.origin = int(choices.problem.flights.origin[flight])
        self.destination = int(choices.problem.flights.destination[flight])
        self.flies = {link: solver.BoolVar("") for link in corridor.links.tolist()}
        self.reached = {node: self._rising(steps) for node, steps in corridor.windows.items()}
        self.departed, self.arrived = self.reached[self.origin], self.reached[self.destination]
        self.flown = self.departed.values[-1]
        self.entered = {link: self._both(link, self.links.tail[link]) for link in self.flies}
        self.left = {link: self._both(link, self.links.head[link]) for link in self.flies}
        self.leaving, self.entering = defaultdict(list), defaultdict(list)
        for link in self.flies:
            self.leaving[int(self.links.tail[link])].append(link)
            self.entering[int(self.links.head[link])].append(link)
        self._add_route()
        self._add_travel_times()
        for step in self.departed.steps:  # 3.10
            solver.Add(self.departed(step) <= self.arrived(step + _longest_flight(choices, flight)))

    def add_leaving_inequalities(self) -> None:
        """3.14: a flight at the end of a link was at its start a travel time earlier."""
        for node, links in self.leaving.items():
            for step in self.reached[node].steps:
                done = [self.left[link](step + int(self.links.steps[link])) for link in links]
                self.solver.Add(self.reached[node](step) >= self.solver.Sum(done))

    def add_entering_inequalities(self) -> None:
        """3.15: a flight at a node entered one of its links a travel time earlier."""
        for node, links in self.entering.items():
            for step in self.reached[node].steps:
                begun = [self.entered[link](step - int(self.links.steps[link])) for link in links]
                self.solver.Add(self.reached[node](step) <= self.solver.Sum(begun))

    def trajectory(self) -> Trajectory | None:
        """As the solver last solved it."""
        if self.flown.solution_value() < 0.5:
            return None
        nodes, links = [self.origin], []
        while nodes[-1] != self.destination:
            links.append(max(self.leaving[nodes[-1]], key=lambda n: self.flies[n].solution_value()))
            nodes.append(int(self.links.head[links[-1]]))
        ramps = [self.reached[node] for node in nodes]
        times = [ramp.first + sum(v.solution_value() < 0.5 for v in ramp.values) for ramp in ramps]
        return Trajectory(np.array(links, np.int64), np.array(times, np.int64))

    def _rising(self, steps: range) -> Ramp:
        ramp = Ramp(steps.start, [self.solver.BoolVar("") for _ in steps])
        for step in steps[1:]:  # 3.11
            self.solver.Add(ramp(step - 1) <= ramp(step))
        return ramp

    def _both(self, link: int, node: int) -> Ramp:
        """min(x, w), made linear."""
        solver, flies, reached = self.solver, self.flies[link], self.reached[node]
        both = Ramp(reached.first, [solver.NumVar(0, 1, "") for _ in reached.steps])
        for step in reached.steps:
            solver.Add(both(step) <= flies)
            solver.Add(both(step) <= reached(step))
            solver.Add(both(step) >= flies + reached(step) - 1)
        return both

    def _add_route(self) -> None:
        """3.1 to 3.3 and 3.5: one link out of and into each node reached; none if cancelled."""
        for side in (self.leaving, self.entering):
            for node, links in side.items():
                flow = self.solver.Sum([self.flies[link] for link in links])
                self.solver.Add(flow == self.reached[node].values[-1])

    def _add_travel_times(self) -> None:
        """3.4, with the smallest big M that holds for each link."""
        for link, flies in self.flies.items():
            tail, head = self.reached[self.links.tail[link]], self.reached[self.links.head[link]]
            span = range(min(tail.first, head.first), max(tail.steps.stop, head.steps.stop))
            inside = self.solver.Sum([tail(step) - head(step) for step in span])
            least = int(self.links.steps[link])
            self.solver.Add(inside >= least + (least + span.stop - head.first) * (flies - 1))
