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
from optim.control import Control
from optim.core.costs import Costs, common_costs
from optim.core.highs import SolverError
from optim.core.network.choices import NetworkChoices
from optim.plan import Plan
from optim.problem import Kind
from optim.sectors.flight_model import FlightModel, Term, find_corridor
from optim.sectors.params import Params
from optim.setting import ParameterError
from optim.trajectories.fairness import Fairness
from optim.trajectories.state import SearchState

MAX_VARIABLES = 1_000_000
KINDS = (Kind.DEPARTURE, Kind.ARRIVAL, Kind.LINK_ENTRY, Kind.LINK_LOAD, Kind.SECTOR)
"""The limits that the thesis's variables can state."""


class OutOfTimeError(Exception):
    """Time ran out while the model was being built."""


def solve_compact(search: SearchState, _earlier: SearchState | None, params: Params) -> None:
    """Offer the search SCIP's plan and bound. SCIP is told nothing of the search's start."""
    choices, control = search.choices, search.control
    assert isinstance(choices, NetworkChoices)
    try:
        compact = CompactModel("SCIP", choices, params, control, search.fairness)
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
        plan = Plan.from_trajectories([each.trajectory() for each in compact.flights])
        search.offer(choices.picks(plan), "integer_program")
        search.raise_bound(solver.Objective().BestBound(), "integer_program")
    elif not search.timed_out:
        raise SolverError(f"SCIP failed with the status {status}")


def relaxed_cost(choices: NetworkChoices, params: Params) -> float:
    """The optimum of the linear relaxation, which the valid inequalities raise."""
    solver = CompactModel("CLP", choices, params, Control()).solver
    solver.Solve()
    return float(solver.Objective().Value())


class CompactModel:
    def __init__(
        self,
        backend: str,
        choices: NetworkChoices,
        params: Params,
        control: Control,
        fairness: Fairness | None = None,
    ) -> None:
        self.choices, self.solver = choices, pywraplp.Solver.CreateSolver(backend)
        self.flights: list[FlightModel] = []
        users: dict[int, list[Term]] = defaultdict(list)
        _check_fit(choices)
        for flight in range(choices.problem.n_flights):
            if control.expired:
                raise OutOfTimeError
            own = FlightModel(self.solver, choices, flight, find_corridor(choices, flight))
            if params.leaving_inequalities:
                own.add_leaving_inequalities()
            if params.entering_inequalities:
                own.add_entering_inequalities()
            for row, term in self._loads(own):
                users[row].append(term)
            self.flights.append(own)
        for row, terms in users.items():
            self.solver.Add(self.solver.Sum(terms) <= int(choices.rows.capacity[row]))
        self._add_connections()
        if fairness:
            self._add_fairness(fairness)
        self.solver.Minimize(self.solver.Sum(self._costs(choices.costs)))

    def _loads(self, own: FlightModel) -> Iterator[tuple[int, Term]]:
        yield from self._metered(Kind.DEPARTURE, own.origin, own.departed.rises())
        yield from self._metered(Kind.ARRIVAL, own.destination, own.arrived.rises())
        for link, entered in own.entered.items():
            yield from self._metered(Kind.LINK_ENTRY, link, entered.rises())
            left = own.left[link]
            steps = range(entered.first, left.steps.stop)
            for kind, place in ((Kind.LINK_LOAD, link), (Kind.SECTOR, own.links.sector[link])):
                yield from self._metered(kind, place, ((n, entered(n) - left(n)) for n in steps))

    def _metered(
        self, kind: Kind, place: int, terms: Iterator[tuple[int, Term]]
    ) -> Iterator[tuple[int, Term]]:
        meters, row_from = self.choices.rows.meters, self.choices.rows.row_from
        own = np.flatnonzero((meters.kind == kind) & (meters.resource == place))
        for step, term in terms if len(own) else ():
            for cell, window in zip(meters.start[own] + step, meters.window[own], strict=True):
                yield from ((row, term) for row in range(row_from[cell], row_from[cell + window]))

    def _add_connections(self) -> None:
        flights = self.choices.problem.flights
        for flight in np.flatnonzero(flights.previous != NONE):
            departed, inbound = (
                self.flights[flight].departed,
                self.flights[flights.previous[flight]],
            )
            for step in departed.steps:
                ready = inbound.arrived(step - int(flights.turnaround[flight]))
                self.solver.Add(departed(step) <= ready)

    def _add_fairness(self, fairness: Fairness) -> None:
        problem, solver, count = self.choices.problem, self.solver, len(self.flights)
        in_steps = replace(problem.rules, step_min=1.0, airborne_factor=1.0)
        delay = common_costs(replace(problem, rules=in_steps))
        longest = np.full(count, self.choices.longest_delay)
        steps = self._costs(delay._replace(weight=np.ones(count), cancel=longest))
        level = solver.NumVar(0, solver.infinity(), "")
        for airline, share in enumerate(fairness.per_step.tolist()):
            own = [steps[each] for each in np.flatnonzero(problem.flights.airline == airline)]
            above = share * solver.Sum(own) - level
            solver.Add(above >= 0)
            solver.Add(above <= fairness.most_spread_min)

    def _costs(self, costs: Costs) -> list[Term]:
        """By flight."""
        by_flight = zip(self.flights, costs.weight.tolist(), costs.cancel.tolist(), strict=True)
        return [
            self._charge(own, weight * costs.depart[0], weight * costs.arrive[0], cancel)
            for own, weight, cancel in by_flight
        ]

    def _charge(self, own: FlightModel, leaving: Floats, landing: Floats, cancel: float) -> Term:
        terms = [cancel * (1 - own.flown)]
        for ramp, charges in ((own.departed, leaving), (own.arrived, landing)):
            terms += [c * rise for c, (_, rise) in zip(charges.tolist(), ramp.rises(), strict=True)]
        return self.solver.Sum(terms)


def _check_fit(choices: NetworkChoices) -> None:
    for kind in map(Kind, np.setdiff1d(choices.rows.meters.kind, KINDS)):
        cause = f"the compact model has no limits of the kind {kind.label}"
        raise ParameterError("formulation", f"{cause}; use trajectories")
    variables = 0
    for flight in range(choices.problem.n_flights):
        corridor = find_corridor(choices, flight)
        variables += (2 * len(corridor.links) + len(corridor.windows)) * choices.n_slots
        if variables > MAX_VARIABLES:
            cause = f"the compact model would have over {MAX_VARIABLES:,} variables"
            raise ParameterError("formulation", f"{cause}; use trajectories")
