"""The `distributed` planner against its own central solves, and at the sizes of the paper."""

import secrets
import time
from typing import Any, NamedTuple

from airlane.cores import available_cores
from benchmarks.common import print_table, scenario
from benchmarks.grids import grid_problem
from optim.audit import audit
from optim.control import Control
from optim.distributed.params import Params
from optim.distributed.solve import solve
from optim.fcfs import params as fcfs_params
from optim.fcfs import solve as fcfs
from optim.plan import Columns, Solution
from optim.problem import Problem
from optim.registry import params_type, solver
from optim.warmup import warmup_problem

Row = dict[str, object]
BOUND_TIME_S = 30.0


class Run(NamedTuple):
    solution: Solution
    cost: float
    wall_s: float

    @property
    def windows(self) -> Columns:
        return self.solution.tables["distributed_windows"]

    @property
    def before(self) -> float:
        return float(self.solution.details["cost_before_improvement"])

    @property
    def relaxed(self) -> float:
        return float(self.windows["relaxed_objective"][0])


def run(problem: Problem, **settings: Any) -> Run:
    started = time.perf_counter()
    solution = solve(problem, Params(**settings), Control(threads=available_cores()))
    wall_s = time.perf_counter() - started
    verdict = audit(problem, solution.plan)
    if not verdict.valid:
        raise RuntimeError(f"the plan breaks a rule: {verdict.faults[0]}")
    return Run(solution, float(verdict.cost.sum()), wall_s)


def agreement_row(name: str, problem: Problem, **settings: Any) -> Row:
    centres = run(problem, **settings)
    central = run(
        problem, **settings | {"coordination": "central", "gap": 1e-6, "rounding_cycles": 0}
    )
    return {
        "Case": name,
        "Objective": settings.get("objective", "cumulative"),
        "Coordination": settings.get("coordination", "admm"),
        "Rounds": centres.windows["rounds"][0],
        "Centres": f"{centres.relaxed:,.1f}",
        "Central": f"{central.relaxed:,.1f}",
        "Difference": f"{centres.relaxed / central.relaxed - 1:+.3%}",
        "Boundary residual": f"{centres.windows['boundary_residual'][0]:.5f}",
    }


def grid_row(periods: int, seed: int, *, exact: bool) -> Row:
    problem = grid_problem(4, periods, seed)
    rounded = run(problem)
    best = run(problem, integers="central").before if exact else rounded.windows["relaxed_bound"][0]
    return {
        "Periods": periods,
        "Seed": seed,
        "Flights": problem.n_flights,
        "Before improvement": f"{rounded.before:,.0f}",
        "Cost": f"{rounded.cost:,.0f}",
        "Compared with": "integer optimum" if exact else "relaxed bound",
        "Its value": f"{best:,.0f}",
        "Above it": f"{rounded.cost / best - 1:.2%}",
        "Seconds": f"{rounded.wall_s:.1f}",
    }


def lower_bound(problem: Problem) -> float | None:
    """Over all valid plans, from the planner that proves one."""
    control = Control(time_limit_s=BOUND_TIME_S, threads=available_cores())
    return solver("sectors")(problem, params_type("sectors")(), control).lower_bound


def day_row(name: str, problem: Problem, **settings: Any) -> Row:
    result = run(problem, **settings)
    details = result.solution.details
    baseline = fcfs.solve(problem, fcfs_params.Params(), Control()).plan
    return {
        "Case": name,
        "Flights": f"{problem.n_flights:,}",
        "Centres": details["centres"],
        "Windows": details["windows"],
        "Before improvement": f"{result.before:,.0f}",
        "Cost": f"{result.cost:,.0f}",
        "Lower bound": f"{lower_bound(problem) or 0:,.1f}",
        "`fcfs`": f"{audit(problem, baseline).cost.sum():,.0f}",
        "Cancelled": result.solution.plan.cancelled.sum(),
        "Repaired": details["repaired_flights"],
        "Boundary residual": f"{details['boundary_residual']:.5f}",
        "Seconds": f"{result.wall_s:.1f}",
    }


def main() -> None:
    run(warmup_problem())
    seeds = [secrets.randbelow(10**6) for _ in range(6)]
    firs, small = scenario("firs-1200").problem, grid_problem(4, 2, 0)
    print_table(
        "Distributed scheduling: the centres against one central solve",
        "The relaxed objective before any rounding. The central figure is Clarabel's, with paths "
        "added until none can lower it. The boundary residual is the largest difference between "
        "a centre's copy of a flight and the agreed share.",
        [
            agreement_row("`firs-1200`", firs),
            agreement_row("4 by 4 grid", small),
            agreement_row("4 by 4 grid", small, objective="per_period"),
            agreement_row("4 by 4 grid", small, coordination="subgradient"),
        ],
    )
    print_table(
        "Distributed scheduling: whole aircraft on 4 by 4 grids",
        "Synthetic grids with demand at 1.5 times capacity, from seeds drawn afresh in each run. "
        "The integer optimum is HiGHS's. Longer cases are held against the relaxed bound, which "
        "lies below the optimum. The paper reports up to 7.8% on its own grids and objective.",
        [grid_row(3, seed, exact=True) for seed in seeds[:3]]
        + [grid_row(12, seed, exact=False) for seed in seeds[3:]],
    )
    print_table(
        "Distributed scheduling: whole cases",
        "Wall time for all centres together, with rounding, improvement and tables. The bound is "
        f"what `sectors` proves in {BOUND_TIME_S:.0f} s. The 8 by 8 grid runs for 60 periods with "
        "`horizon_min = 30`; all else is at the defaults. The paper reports 122 s for the slowest "
        "of four FIRs and 132 s for its grid, on other cases and hardware.",
        [
            day_row("`firs-1200`", firs),
            day_row("Swiss day", scenario("swiss").problem),
            day_row("8 by 8 grid", grid_problem(8, 60, 0), horizon_min=30.0),
        ],
    )


if __name__ == "__main__":
    main()
