import json
from dataclasses import replace
from itertools import count

import numpy as np
import polars as pl
import pytest

from airlane.results.planning import run_planner
from benchmarks.common import SCENARIOS, scenario
from optim.audit import audit
from optim.builder import Flight, Limit, Link
from optim.control import Control
from optim.fcfs.solve import solve as first_come_first_served
from optim.market.params import AirlineCost, Params
from optim.market.solve import solve
from optim.problem import OPEN, Kind
from optim.setting import ParameterError
from tests.optim.market.cases import UNEQUAL, crowded, market_384, one_gate, run
from tests.support.cli import airlane
from tests.support.listed import random_listed
from tests.support.problems import make_problem
from tests.support.shared import check_plan

XY = [Link("XY", "X", "Y", 2)]


def test_market_384_clears_and_costs_under_half_of_first_come_first_served():
    problem, solution = scenario("market-384").problem, market_384()
    details, verdict = solution.details, audit(problem, solution.plan)
    assert details["stopped"] == "cleared" and details["rounds"] <= 300
    assert details["overload_ratio"] <= 0.001
    assert (
        details["delay_cost_bound"] <= details["delay_cost"] <= 1.01 * details["delay_cost_bound"]
    )
    assert verdict.valid and not solution.plan.cancelled.any()
    queued = first_come_first_served(problem, None, Control()).plan
    assert verdict.cost.sum() <= audit(problem, queued).cost.sum() / 2


def test_the_command_writes_a_plan_that_the_independent_checker_accepts(tmp_path):
    folder = SCENARIOS / "market-384"
    assert airlane("solve", "market", folder, "--out", tmp_path).status == 0
    settlement = pl.read_parquet(tmp_path / "airline_settlement.parquet")
    assert settlement["airline"].sort().to_list() == ["AL1", "AL2", "AL3", "AL4"]
    assert check_plan(folder, tmp_path)["valid"]


def test_the_tables_agree_with_each_other():
    tables = {name: pl.DataFrame(_plain(each)) for name, each in market_384().tables.items()}
    prices, settlement = tables["market_prices"], tables["airline_settlement"]
    bought = prices["price"] * (prices["allocated_load"] - prices["baseline_load"])
    assert bought.sum() == pytest.approx(settlement["trade_payment"].sum())
    assert (prices["allocated_load"] <= prices["capacity"] + 1e-9).all()
    arrivals = tables["market_arrivals"]
    for column in ("baseline", "allocated", "planned"):
        assert (arrivals[column] <= arrivals["scheduled"] + 1e-6).all()
    landed = arrivals.group_by("airline", "destination").last()
    assert landed["planned"].sum() == landed["scheduled"].sum() == 384
    assert landed["allocated"].sum() == pytest.approx(384)
    assert len(tables["market_convergence"]) == market_384().details["rounds"]
    gini = dict(tables["market_equity"].select("stage", "gini").rows())
    assert gini["baseline"] < gini["settled"] < gini["allocated"]


def _plain(columns):
    return {name: values.tolist() for name, values in columns.items()}


@pytest.mark.parametrize("seed", range(16))
def test_any_small_problem_gets_a_valid_plan(seed):
    rules = [{}, {"max_airborne": 0}, {"max_ground": 0}, {"airborne_factor": 0.0}][seed % 4]
    solver = "adjoint" if seed % 5 == 0 else "convex"
    problem = crowded(seed, **rules)
    solution = run(problem, local_solver=solver, max_rounds=40, airline_costs=UNEQUAL)
    assert audit(problem, solution.plan).faults == []


@pytest.mark.parametrize("solver", ["convex", "adjoint"])
@pytest.mark.parametrize(
    ("problem", "cancelled", "cost"),
    [
        (make_problem(XY, []), 0, 0),
        (make_problem(XY, [Flight("F", "X", "Y", 0)]), 0, 0),
        (one_gate("AB", capacity=0), 2, 200),
        (one_gate("ABC", max_ground=1, cancel_cost=0.0), 2, 0),
        (
            make_problem(
                XY,
                [Flight("F", "X", "Y", 0, "A", weight=0.0), Flight("G", "X", "Y", 0, "B")],
                [Limit(Kind.LINK_LOAD, "XY", 1)],
            ),
            0,
            0,
        ),
    ],
    ids=["no flights", "no limits", "closed", "free cancelling", "zero weight"],
)
def test_edge_cases_give_a_plan_and_every_table(problem, cancelled, cost, solver):
    loaded = replace(scenario("market-384"), problem=problem)
    result = run_planner("market", loaded, Params(local_solver=solver))
    assert result.solution.plan.cancelled.sum() == cancelled
    assert result.audit.cost.sum() == cost
    assert {table.name for table in result.tables} >= set(market_384().tables)
    json.dumps(result.summary, allow_nan=False)


def test_the_airline_that_pays_more_for_delay_flies_first_and_pays_for_it():
    for dear, order in (("A", [0, 1]), ("B", [1, 0])):
        solution = run(one_gate("AB"), airline_costs=(AirlineCost(dear, 5.0, -OPEN, OPEN),))
        assert solution.plan.departure.tolist() == order
        table = solution.tables["airline_settlement"]
        assert (table["payment"] > 0).tolist() == (~table["cost_assumed"]).tolist()


def test_pooled_airlines_each_get_their_own_settlement():
    given = (AirlineCost("D", 5.0, -OPEN, OPEN), AirlineCost("Z", 2.0, -OPEN, OPEN))
    solution = run(one_gate("AAABCD"), airline_costs=given, max_bidders=2)
    table = solution.tables["airline_settlement"]
    assert table["pooled"].tolist() == [False, True, True, True]
    assert table["payment"].argmax() == 3
    assert solution.details["airlines_without_flights"] == ["Z"]


def test_firming_and_swaps_each_lower_the_cost_of_the_plan():
    problem = scenario("market-384").problem
    plain, firmed, swapped = (
        audit(
            problem, run(problem, firming_waves=waves, swap_tries=tries, max_rounds=60).plan
        ).cost.sum()
        for waves, tries in ((0, 0), (40, 0), (0, 5))
    )
    assert firmed < plain and swapped < plain


def test_with_no_time_the_baseline_is_flown():
    problem = crowded(1)
    solution = solve(problem, Params(), Control(time_limit_s=0))
    assert solution.status == "time_limit" and audit(problem, solution.plan).valid
    assert solution.details["rounds"] == 0 and not solution.details["traded"]


@pytest.mark.parametrize("looks", [3, 10, 30, 100])
def test_a_clock_that_runs_out_at_any_stage_leaves_a_valid_plan_and_says_so(looks, monkeypatch):
    ticks, problem = count(), random_listed(3, n_flights=21)
    monkeypatch.setattr(Control, "elapsed_s", property(lambda _: next(ticks)))
    solution = solve(problem, Params(), Control(time_limit_s=looks))
    assert solution.status == "time_limit" and audit(problem, solution.plan).valid


def test_threads_do_not_change_the_result():
    threaded = solve(scenario("market-384").problem, Params(), Control(threads=3))
    assert np.array_equal(threaded.plan.leg_entry, market_384().plan.leg_entry)
    assert threaded.details == market_384().details


@pytest.mark.parametrize(
    ("params", "key"),
    [
        ({"linear_weight": 0.0, "backlog_weight": 0.0}, "linear_weight"),
        ({"cost_table": "costs.csv"}, "cost_table"),
        ({"airline_costs": (AirlineCost("A", -1.0, 0, 1),)}, "airline_costs"),
    ],
)
def test_parameters_that_make_no_market_are_refused(params, key):
    with pytest.raises(ParameterError) as refusal:
        run(one_gate("AB"), **params)
    assert refusal.value.key == key
