"""Schedules flights across FIRs, each centre holding only its own limits (Zhang et al., 2017).

The model (`model`) is relaxed and split among the centres (`program`), which agree on each flight's
shares (`relaxation`, `admm`) and draw them to whole flights (`whole`). A rolling horizon
(`horizon`) covers the day, and the shared improvement has the last word.
"""

import numpy as np

from optim.arrays import NONE
from optim.control import Control
from optim.core.choices import Picks
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.rounding import round_to_plan
from optim.distributed.cells import separated
from optim.distributed.horizon import RollingHorizon, Window
from optim.distributed.model import FlowModel, build_model
from optim.distributed.params import Params
from optim.distributed.tables import result_tables
from optim.plan import Solution, Status
from optim.problem import Problem

_AGREEMENT_SHARE = 0.8  # of the time; the rest is for the improvement
_IMPROVEMENT_SHARE = 0.8  # of what is then left; the rest is for the tables


def solve(problem: Problem, params: Params, control: Control) -> Solution:
    model = build_model(problem, params, control.threads)
    horizon = RollingHorizon(model, params)
    horizon.run(control.until(_AGREEMENT_SHARE))
    agreed = horizon.ledger.booked
    flows = agreed.take(agreed.option != NONE)

    # A valid plan ends each flight at its destination, and flies what eq. 11 would rather drop.
    ledger = round_to_plan(model.choices, flows.take(~model.choices.cancelled(flows)))
    ledger = separated(model.cells, ledger, params.separation_nm)
    picks, before, on_time = Picks(*map(np.copy, ledger.booked)), ledger.cost, horizon.on_time
    repaired = horizon.held_back | (picks.option != agreed.option) | (picks.slot != agreed.slot)
    if params.objective == "cumulative":  # the improvement lowers the common cost, not eq. 11
        improving = control.until(_IMPROVEMENT_SHARE)
        improved = improve(
            ledger, improving, ImprovementParams(), horizon.price, horizon.good_enough
        )
        ledger = separated(
            model.cells, Ledger(ledger.choices, improved.picks), params.separation_nm
        )
        picks, on_time = (
            ledger.booked if ledger.cost < before else picks,
            on_time and improved.finished,
        )

    windows = horizon.windows if params.integers == "propagation" else []
    details = {
        "centres": len(model.parts.ids),
        "windows": len(horizon.windows),
        **_relaxation_details(windows),
        **_flow_details(model, flows),
        "repaired_flights": int(repaired.sum()),
        "cost_before_improvement": before,
    }
    status: Status = "feasible" if on_time else "time_limit"
    tables = result_tables(model, picks, windows)
    return Solution(model.choices.plan(picks), status, None, details, tables)


def _relaxation_details(windows: list[Window]) -> dict[str, float | None]:
    batches = [batch for each in windows for batch in each.reports + each.rounding_reports]
    residuals = [each.relaxed.boundary_residual for each in windows]
    return {
        "unconverged_windows": sum(not each.relaxed.converged for each in windows),
        "rounds": sum(map(len, batches)),
        "boundary_residual": max(residuals, default=None),
    }


def _flow_details(model: FlowModel, flows: Picks) -> dict[str, float]:
    planned = model.own.flight(flows)
    scheduled = model.scheduled(planned, flows.take(planned[:0]))
    return {
        "commodities": int(model.commodity.max(initial=NONE)) + 1,
        "flow_objective": model.objective(flows, scheduled),
        "diverted_flights": int(model.diverts[planned][model.own.cancelled(flows)].sum()),
    }
