"""Schedules flows across FIRs, each centre solving only its own part (Zhang et al., 2017).

The cell transmission model (eq. 12, in `model`) is relaxed and split at the boundaries (eq. 13).
The centres agree on their flows by exchanging boundary flows and prices (`coordination`), the flows
are rounded (`rounding`, `propagation`), and each whole path becomes a flight (`schedule`). A
rolling horizon (`horizon`) covers the day, and the common repair pass has the last word.
"""

from typing import Any

from optim.capacity import build_grid
from optim.control import Control
from optim.distributed.horizon import RollingHorizon
from optim.distributed.model import build_model
from optim.distributed.params import Params
from optim.distributed.partition import partition
from optim.distributed.relaxation import Relaxation
from optim.distributed.schedule import Schedule
from optim.distributed.tables import result_tables
from optim.distributed.workers import side_by_side
from optim.plan import Solution
from optim.problem import Problem
from optim.repair import repair
from optim.routing import build_routing


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    routing = build_routing(problem)
    grid = build_grid(problem, routing)
    schedule = Schedule(problem, build_model(problem, routing, grid, params))
    parts = partition(problem, params.centres)
    with side_by_side(min(control.threads, len(parts.ids))) as mapper:
        relaxation = Relaxation(schedule, parts, params, control, mapper)
        horizon = RollingHorizon(schedule, relaxation, params, control)
        horizon.run(params.horizon_min / problem.rules.step_min)
    out_of_time = control.expired and problem.n_flights > 0
    plan, moved = repair(problem, routing, grid, schedule.plan())
    details = _details(schedule, horizon) | {
        "centres": len(parts.ids),
        "rounds": len(relaxation.rounds),
        "repaired_flights": int(moved.sum()),
    }
    tables = result_tables(problem, schedule.model, parts, plan, horizon.windows, relaxation.rounds)
    return Solution(plan, "time_limit" if out_of_time else "feasible", None, details, tables)


def _details(schedule: Schedule, horizon: RollingHorizon) -> dict[str, Any]:
    relaxed = [window.relaxed for window in horizon.windows if window.relaxed]
    return {
        "commodities": schedule.model.shape[1],
        "windows": len(horizon.windows),
        "unconverged_windows": sum(not each.converged for each in relaxed),
        "boundary_residual": max((each.boundary_residual for each in relaxed), default=None),
        "flow_objective": schedule.objective,
        "diverted_flights": schedule.diverted,
    }
