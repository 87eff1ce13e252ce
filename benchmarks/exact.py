"""Gap and time of `sectors` and `columns`, and what the thesis's valid inequalities gain."""

from dataclasses import replace
from typing import Any

import numpy as np

from airlane.results.planning import run_planner
from airlane.scenario.model import LoadedScenario
from benchmarks.common import print_table, scenario
from optim.builder import Flight, Limit, Link, Node, build_problem
from optim.core.network.choices import NetworkChoices
from optim.problem import Flights, Kind, Problem, Rules
from optim.registry import params_type
from optim.sectors.compact import relaxed_cost
from optim.sectors.params import Params
from optim.trajectories.objective import COMMON

PLANNERS = ("sectors", "columns")
SCENARIOS = (
    "sectors-300",
    "sectors-2050",
    "airways-500",
    "firs-1200",
    "market-384",
    "day-6381",
)
COMPACT_LIMIT_S = 20


def summary(planner: str, loaded: LoadedScenario, limit_s: float, **params: Any) -> dict[str, Any]:
    return run_planner(
        planner, loaded, params_type(planner)(**params), time_limit_s=limit_s
    ).summary


def figures(result: dict[str, Any]) -> dict[str, str]:
    gap = result["details"]["gap"]
    return {
        "Cost": f"{result['cost']:,.1f}",
        "Lower bound": f"{result['lower_bound']:,.1f}",
        "Gap": "none" if gap is None else f"{gap:.2%}",
        "Status": result["status"],
        "Time (s)": f"{result['solve_s']:.2f}",
    }


def multiplied(loaded: LoadedScenario, times: int) -> LoadedScenario:
    """Each flight and each unit of capacity this many times. No flight may have a previous one."""
    problem = loaded.problem
    flights = Flights(
        **{name: np.tile(each, times) for name, each in vars(problem.flights).items()}
    )
    ids = np.array([f"F{n}" for n in range(times * problem.n_flights)], object)
    limits = replace(problem.limits, capacity=times * problem.limits.capacity)
    return replace(
        loaded, problem=replace(problem, flights=replace(flights, ids=ids), limits=limits)
    )


def crowded_graph(n_flights: int) -> Problem:
    """Like the thesis's first test: eight sectors, one cycle, and room for half of the flights."""
    pairs = ("oA", "oB", "AC", "AE", "BE", "EB", "BD", "CF", "EF", "EG", "DG", "FH", "GH", "Hd")
    links = [Link(pair, pair[0], pair[1], 1, pair[0] if pair[0] != "o" else None) for pair in pairs]
    limits = [Limit(Kind.SECTOR, sector, n_flights // 2) for sector in "ABCDEFGH"]
    flights = [Flight(f"F{n}", "o", "d", 0) for n in range(n_flights)]
    nodes = [Node(name) for name in "oABCDEFGHd"]
    return build_problem(nodes, links, flights, limits, Rules(15.0, 0, 3, 2, 0, 3.0, 600.0))


def default_settings() -> None:
    cases = {name: scenario(name) for name in SCENARIOS}
    cases["airways-500, ten times"] = multiplied(cases["airways-500"], 10)
    rows = []
    for name, loaded in cases.items():
        baseline = summary("fcfs", loaded, 60)["cost"]
        for planner in PLANNERS:
            result = summary(planner, loaded, 60)
            start = result["details"]["first_departure_first_cost"]
            baselines = {"First come": f"{baseline:,.0f}", "First departure": f"{start:,.0f}"}
            rows.append({"Scenario": name, "Planner": planner} | baselines | figures(result))
    print_table(
        "The sector model and column generation",
        "Default settings, with a time limit of 60 s. Costs "
        "and bounds are the common cost; the baselines are first come first served and the start, "
        "first departure first scheduled. The last scenario has each flight and each unit of "
        "capacity ten times. The thesis reports 72 to 268 s at the size of `sectors-2050` and 20 "
        "minutes at that of `airways-500`, on its own instances and a 2.4 GHz laptop.",
        rows,
    )


def valid_inequalities() -> None:
    loaded = replace(scenario("sectors-300"), problem=crowded_graph(6))
    choices = COMMON.choices(loaded.problem)
    assert isinstance(choices, NetworkChoices)
    rows = []
    for families in ("none", "3.14", "3.15", "3.14 and 3.15"):
        chosen: dict[str, Any] = {
            "formulation": "compact",
            "leaving_inequalities": "3.14" in families,
            "entering_inequalities": "3.15" in families,
        }
        result = summary("sectors", loaded, COMPACT_LIMIT_S, **chosen)
        relaxed = f"{relaxed_cost(choices, Params(**chosen)):,.1f}"
        rows.append(_inequality_row(f"compact, {families}", relaxed, result))
    relaxed = f"{summary('sectors', loaded, 60, effort=0)['lower_bound']:,.1f}"
    rows.append(_inequality_row("trajectories", relaxed, summary("sectors", loaded, 60)))
    print_table(
        "What the valid inequalities gain",
        "Six identical flights cross eight sectors that hold three each, on a graph with a "
        f"cycle. The compact model runs in SCIP, for three quarters of a {COMPACT_LIMIT_S} s "
        "time limit at most.",
        rows,
    )


def _inequality_row(name: str, relaxed: str, result: dict[str, Any]) -> dict[str, str]:
    return {
        "Formulation": name,
        "Linear relaxation": relaxed,
        "Its final bound": f"{result['details']['objective_bound']:,.1f}",
        "Cost": f"{result['cost']:,.1f}",
        "Time (s)": f"{result['solve_s']:.2f}",
    }


def fairness() -> None:
    rows = []
    for spread in (None, 3.0, 1.0):
        result = summary("sectors", scenario("sectors-2050"), 60, max_spread_min=spread)
        details = result["details"]
        rows.append(
            {
                "Allowed spread (min)": spread or "any",
                "Spread (min)": f"{details['delay_spread_min']:.2f}",
                "Cost": f"{result['cost']:,.0f}",
                "Price of fairness": f"{details.get('price_of_fairness', 0):,.0f}",
                "Gap among fair plans": f"{details['objective_gap']:.2%}",
                "Time (s)": f"{result['solve_s']:.2f}",
            }
        )
    print_table(
        "The price of fairness",
        "`sectors` on `sectors-2050`, with a bound on the spread of mean delay between airlines.",
        rows,
    )


def main() -> None:
    default_settings()
    valid_inequalities()
    fairness()


if __name__ == "__main__":
    main()
