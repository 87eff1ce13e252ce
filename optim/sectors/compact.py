"""The thesis's compact model (3.1 to 3.13) in OR-Tools, solved by SCIP.

The constraints within one flight are in `flight_model`. Here are those between flights: limits
(3.6 to 3.8), connections (3.9) and, beyond the thesis, fairness.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from ortools.linear_solver import pywraplp

from optim.arrays import NONE, Floats
from optim.capacity import Meters
from optim.control import Control
from optim.sectors.flight_model import FlightModel, Term, find_corridor
from optim.sectors.params import Params
from optim.setting import ParameterError
from optim.trajectories.model import Model
from optim.trajectories.objective import COMMON, delay_terms
from optim.trajectories.search import Search

MAX_VARIABLES = 1_000_000


class OutOfTimeError(Exception):
    """Time ran out while the model was being built."""


def solve_compact(search: Search, params: Params) -> None:
    """Offer the search SCIP's plan and bound. SCIP is told nothing of the search's start."""
    model, control = search.model, search.control
    try:
        compact = CompactModel("SCIP", model, params, control)
    except OutOfTimeError:
        search.timed_out = True
        return
    solver, settings = compact.solver, pywraplp.MPSolverParameters()
    settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, params.gap)
    solver.SetSolverSpecificParametersAsString(f"randomization/randomseedshift = {control.seed}")
    if math.isfinite(control.remaining_s):
        solver.SetTimeLimit(1 + int(1000 * min(control.remaining_s, 1e9)))
    status = solver.Solve(settings)
    search.timed_out = status != solver.OPTIMAL and control.expired
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        search.spent = solver.nodes()
        search.raise_bound(solver.Objective().BestBound())
        choice = [model.column(each.flight, each.trajectory()) for each in compact.flights]
        search.offer(choice, "integer_program")


def relaxed_cost(model: Model, params: Params) -> float:
    """The optimum of the linear relaxation, which the valid inequalities raise."""
    solver = CompactModel("CLP", model, params, Control()).solver
    solver.Solve()
    return float(solver.Objective().Value())


class CompactModel:
    def __init__(self, backend: str, model: Model, params: Params, control: Control) -> None:
        self.model, self.solver = model, pywraplp.Solver.CreateSolver(backend)
        self.flights: list[FlightModel] = []
        users: dict[int, list[Term]] = defaultdict(list)
        _check_size(model)
        for flight in range(model.problem.n_flights):
            if control.expired:
                raise OutOfTimeError
            own = FlightModel(self.solver, model, flight, find_corridor(model, flight))
            if params.leaving_inequalities:
                own.add_leaving_inequalities()
            if params.entering_inequalities:
                own.add_entering_inequalities()
            for row, term in self._loads(own):
                users[row].append(term)
            self.flights.append(own)
        for row, terms in users.items():
            self.solver.Add(self.solver.Sum(terms) <= int(model.capacity[row]))
        self._add_connections()
        self._add_fairness()
        self._minimise_cost()

    def _loads(self, own: FlightModel) -> Iterator[tuple[int, Term]]:
        grid = self.model.space.grid
        yield from self._metered(grid.departure, own.origin, own.departed.rises())
        yield from self._metered(grid.arrival, own.destination, own.arrived.rises())
        for link, entered in own.entered.items():
            yield from self._metered(grid.entry, link, entered.rises())
            left = own.left[link]
            steps = range(entered.first, left.steps.stop)
            yield from self._metered(grid.inside, link, ((n, entered(n) - left(n)) for n in steps))

    def _metered(
        self, meters: Meters, place: int, terms: Iterator[tuple[int, Term]]
    ) -> Iterator[tuple[int, Term]]:
        rows = self.model.space.grid.row_at
        own = meters.meter[meters.start[place] : meters.start[place + 1]]
        for step, term in terms if len(own) else ():
            yield from ((int(row), term) for row in rows[own, step] if row != NONE)

    def _add_connections(self) -> None:
        flights = self.model.problem.flights
        for flight in np.flatnonzero(flights.previous != NONE):
            departed, inbound = (
                self.flights[flight].departed,
                self.flights[flights.previous[flight]],
            )
            for step in departed.steps:
                ready = inbound.arrived(step - int(flights.turnaround[flight]))
                self.solver.Add(departed(step) <= ready)

    def _add_fairness(self) -> None:
        model, solver, spread = self.model, self.solver, self.model.objective.max_spread_min
        if spread is None:
            return
        problem = model.problem
        in_steps = replace(problem.rules, step_min=1.0, airborne_factor=1.0)
        terms = delay_terms(in_steps, COMMON)
        level = solver.NumVar(0, solver.infinity(), "")
        for airline, share in enumerate(model.step_share.tolist()):
            own = (
                self.flights[each] for each in np.flatnonzero(problem.flights.airline == airline)
            )
            cancelled = model.space.timetable.longest_delay
            above = (
                share * solver.Sum([self._charge(each, *terms, cancelled) for each in own]) - level
            )
            solver.Add(above >= 0)
            solver.Add(above <= spread)

    def _minimise_cost(self) -> None:
        problem = self.model.problem
        terms = delay_terms(problem.rules, self.model.objective)
        costs = [
            weight * self._charge(own, *terms, problem.rules.cancel_cost)
            for own, weight in zip(self.flights, problem.flights.weight.tolist(), strict=True)
        ]
        self.solver.Minimize(self.solver.Sum(costs))

    def _charge(self, own: FlightModel, leaving: Floats, landing: Floats, cancel: float) -> Term:
        terms = [cancel * (1 - own.flown)]
        for ramp, charges in ((own.departed, leaving), (own.arrived, landing)):
            terms += [c * rise for c, (_, rise) in zip(charges.tolist(), ramp.rises(), strict=True)]
        return self.solver.Sum(terms)


def _check_size(model: Model) -> None:
    timetable, variables = model.space.timetable, 0
    for flight in range(model.problem.n_flights):
        corridor = find_corridor(model, flight)
        variables += (2 * len(corridor.links) + len(corridor.windows)) * timetable.n_slots
        if variables > MAX_VARIABLES:
            cause = f"the compact model would have over {MAX_VARIABLES:,} variables"
            raise ParameterError("formulation", f"{cause}; use trajectories")
