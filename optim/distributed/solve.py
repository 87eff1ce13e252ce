"""Schedules flights across FIRs, each centre holding only its own limits (Zhang et al., 2017).

The model (`model`) is relaxed and split among the centres (`program`), which agree on each flight's
shares (`relaxation`, `admm`) and draw them to whole flights (`whole`). A rolling horizon
(`horizon`) covers the day, and the shared improvement has the last word.
"""

from optim.arrays import NONE
from optim.control import Control
from optim.core.improvement import ImprovementParams, improve
from optim.core.ledger import Ledger
from optim.core.rounding import round_to_plan
from optim.distributed.cells import separated
from optim.distributed.horizon import RollingHorizon
from optim.distributed.model import build_model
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
    picks, before, on_time = ledger.booked.copy(), ledger.cost, horizon.on_time
    repaired = horizon.held_back | (model.own.keys(picks) != model.own.keys(agreed))
    if params.objective == "cumulative":  # the improvement lowers the common cost, not eq. 11
        improving, known = control.until(_IMPROVEMENT_SHARE), (horizon.price, horizon.good_enough)
        improved = improve(ledger, improving, ImprovementParams(), *known)
        ledger = Ledger(ledger.choices, improved.picks)
        ledger = separated(model.cells, ledger, params.separation_nm)
        picks = ledger.booked if ledger.cost < before else picks
        on_time &= improved.finished

    windows = horizon.windows if params.integers == "propagation" else []
    batches = [batch for each in windows for batch in each.reports + each.rounding_reports]
    planned = model.own.flight(flows)
    scheduled = model.scheduled(planned, flows.take(planned[:0]))
    details = {
        "centres": len(model.parts.ids),
        "commodities": int(model.commodity.max(initial=NONE)) + 1,
        "windows": len(horizon.windows),
        "unconverged_windows": sum(not each.relaxed.converged for each in windows),
        "rounds": sum(map(len, batches)),
        "boundary_residual": max((w.relaxed.boundary_residual for w in windows), default=None),
        "flow_objective": model.objective(flows, scheduled),
        "diverted_flights": int(model.diverts[planned][model.own.cancelled(flows)].sum()),
        "repaired_flights": int(repaired.sum()),
        "cost_before_improvement": before,
    }
    status: Status = "feasible" if on_time else "time_limit"
    tables = result_tables(model, picks, windows)
    return Solution(model.choices.plan(picks), status, None, details, tables)
