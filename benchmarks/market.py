"""The airline market: convergence, the gap to a central solve, the settlement and the plans."""

import time
from functools import cache

from airlane.results.planning import PlanResult, run_planner
from airlane.store.tables.market import AIRLINE_SETTLEMENT
from benchmarks.common import print_table, scenario
from benchmarks.market_central import central_cost
from optim.fcfs.params import Params as FcfsParams
from optim.market.params import Params

PAPER = "market-384"
SCENARIOS = (PAPER, "swiss", "sectors-300", "sectors-2050", "airways-500", "firs-1200", "day-6381")
VARIANTS = (
    Params(),
    Params(price_update="subgradient", max_rounds=3000),
    Params(local_solver="adjoint", max_rounds=150),
    Params(local_solver="adjoint", price_update="subgradient", max_rounds=150),
)


@cache
def market(name: str, params: Params) -> PlanResult:
    return run_planner("market", scenario(name), params, threads=2)


def convergence() -> None:
    problem, started = scenario(PAPER).problem, time.perf_counter()
    central = central_cost(problem, Params())
    central_s, rows = time.perf_counter() - started, []
    for params in VARIANTS:
        result = market(PAPER, params)
        details = result.solution.details
        rows.append(
            {
                "Local solver": params.local_solver,
                "Price update": params.price_update,
                "Rounds": details["rounds"],
                "Last requests over a limit": f"{details['overload_ratio']:.3%}",
                "Airlines' cost": f"{details['delay_cost']:,.1f}",
                "Above central": f"{details['delay_cost'] / central - 1:.2%}",
                "Seconds": f"{result.solve_s:.1f}",
            }
        )
    print_table(
        f"Market: convergence on `{PAPER}`",
        "The first row is the default; the others stop at the rounds shown. The airlines' cost is "
        "that of the exactly feasible allocation. The central solve is one quadratic program, for "
        f"which Clarabel finds {central:,.1f} in {central_s:.0f} s. Seconds cover the whole "
        "planner on two threads, without compilation. The paper reports 11% over a limit after "
        "3,000 rounds, on an instance of its own.",
        rows,
    )


def settlement() -> None:
    rows = [
        {
            "Airline": row["airline"],
            "Flights": row["flights"],
            "Baseline cost": f"{row['baseline_cost']:,.0f}",
            "Delay cost": f"{row['delay_cost']:,.0f}",
            "Payment": f"{row['payment']:,.0f}",
            "Rebate": f"{row['rebate']:,.0f}",
            "Delay cost plus payment": f"{row['delay_cost'] + row['payment']:,.0f}",
            "The same for the plan": f"{row['plan_delay_cost'] + row['plan_payment']:,.0f}",
        }
        for row in market(PAPER, Params()).tables[AIRLINE_SETTLEMENT].sort("airline").to_dicts()
    ]
    print_table(
        f"Market: settlement on `{PAPER}`",
        "Costs are the airlines' own, with default settings. A negative payment is received.",
        rows,
    )


def plans() -> None:
    rows = []
    for name in SCENARIOS:
        result, queued = market(name, Params()), run_planner("fcfs", scenario(name), FcfsParams())
        details, settled = result.solution.details, result.tables[AIRLINE_SETTLEMENT]
        loss = settled["delay_cost"] + settled["payment"] - settled["baseline_cost"]
        rows.append(
            {
                "Scenario": f"`{name}`",
                "Rounds": details["rounds"],
                "Over a limit": f"{details['overload_ratio']:.3%}",
                "Above its bound": f"{details['delay_cost'] / details['delay_cost_bound'] - 1:.2%}",
                "Airlines worse off": f"{(loss > 1e-9).sum()} of {len(loss)}",
                "Takings": f"{details['takings']:,.1f}",
                "Rebates": f"{details['rebates']:,.2f}",
                "Before the improvement": f"{details['cost_before_improvement']:,.0f}",
                "Plan's cost": f"{result.audit.cost.sum():,.0f}",
                "`fcfs`": f"{queued.audit.cost.sum():,.0f}",
                "Cancelled": result.solution.plan.cancelled.sum(),
                "Outside the allocation": details["flights_outside_allocation"],
                "Repaired": details["repaired_flights"],
                "Seconds": f"{result.solve_s:.1f}",
            }
        )
    print_table(
        "Market: every scenario",
        "Default settings on two threads. The bound is the market's own, below the airlines' cost "
        "of any flow. The other costs are the common cost. "
        "A flight outside the allocation flies a trajectory on which the settled flow had no "
        "share of it.",
        rows,
    )


def main() -> None:
    convergence()
    settlement()
    plans()


if __name__ == "__main__":
    main()
