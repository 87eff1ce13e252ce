"""Today's practice beside the best plans, and the time to check and explain a plan."""

import time

from airlane.config.replay import ReplaySettings
from airlane.results.planning import PlanResult, audited, run_planner, warm_up
from airlane.results.slots_alone import best_slots, slots_params
from airlane.results.unplanned import Unplanned
from airlane.scenario.model import LoadedScenario
from benchmarks.common import at_hand, print_table, scenario
from optim.control import Control
from optim.registry import params_type

TIME_LIMIT_S = 180
REPLAY = ReplaySettings(draws=1000)


def planned(method: str, day: LoadedScenario) -> PlanResult:
    return run_planner(method, day, params_type(method)(), time_limit_s=TIME_LIMIT_S, replay=REPLAY)


def savings(name: str) -> dict[str, object]:
    day = scenario(name)
    fcfs, casa, best = (planned(method, day) for method in ("fcfs", "casa", "columns"))
    params = slots_params(params_type("columns")())
    slots = best_slots(day.problem, params, Control(time_limit_s=TIME_LIMIT_S))
    slots_cost = audited("slots alone", day.problem, slots).cost.sum()
    figures = {
        "`casa`": casa.summary["cost"],
        "Its strict slots": casa.solution.details["cost_before_improvement"],
        "`fcfs`": fcfs.summary["cost"],
        "Slots alone": slots_cost,
        "Their bound": slots.lower_bound,
        "`columns`": best.summary["cost"],
        "Overload: no plan": casa.overloads["overload_unplanned"],
        "Overload: `casa`": casa.overloads["overload_planned"],
        "Overload: `columns`": best.overloads["overload_planned"],
    }
    return {"Scenario": name} | {key: f"{value:,.0f}" for key, value in figures.items()}


def times(name: str) -> dict[str, object]:
    day, params, spent = scenario(name), params_type("casa")(), {}
    warm_up("casa", day.problem.listing is not None)
    began = time.perf_counter()
    result = run_planner("casa", day, params)
    spent["`casa`"] = result.solve_s
    spent["Audit and tables"] = time.perf_counter() - began - result.solve_s
    began = time.perf_counter()
    audited("casa", day.problem, result.solution)
    spent["The audit alone"] = time.perf_counter() - began
    began = time.perf_counter()
    unplanned = Unplanned(day, REPLAY)
    unplanned.compare(unplanned.windows.uses(result.solution.plan))
    spent["Replay"] = time.perf_counter() - began
    seconds = {f"{key}, s": f"{value:.2f}" for key, value in spent.items()}
    return {"Scenario": name, "Flights": f"{day.problem.n_flights:,}", **seconds}


def main() -> None:
    names = ["swiss", *at_hand("swiss-sectors", "us-day"), "day-6381"]
    print_table(
        "Today's practice, better slots and the best plan",
        "The common cost, and the mean overload in 1,000 draws of the default departure errors.",
        [savings(name) for name in names],
    )
    print_table(
        "Checking and explaining a plan",
        "Causes and hotspots are among the tables. The replay is 1,000 draws with the plan, "
        "and as many without.",
        [times(name) for name in names],
    )
