import json
from dataclasses import replace

import numpy as np
import pytest

from airlane.config.replay import ReplaySettings
from airlane.results.planning import run_planner
from airlane.results.unplanned import Unplanned
from airlane.scenario.reader import read_scenario
from optim.builder import Flight, Limit, Link, Option
from optim.problem import Kind
from optim.registry import params_type
from tests.support.cli import airlane
from tests.support.counting import capacities, loaded, loads
from tests.support.listed import make_listed, random_listed
from tests.support.problems import make_problem, random_problem
from tests.support.scenarios import write_tiny
from tests.support.shared import shared

HALVED = ReplaySettings(draws=500, overload_reduction=0.5)


def rush_hour(form):
    """Twenty flights in as many minutes, and one long after, in a sector that holds four."""
    flights = [Flight(f"F{n}", "A", "B", n) for n in (*range(20), 300)]
    limits = [Limit(Kind.SECTOR, "S", 4)]
    if form == "network":
        return make_problem([Link("AB", "A", "B", 5, "S")], flights, limits, max_ground=60)
    options = [Option(each.id, "o", 5, [("S", 0, 5)]) for each in flights]
    return make_listed(flights, options, limits, max_ground=60)


@pytest.mark.parametrize("form", ["listed", "network"])
@pytest.mark.parametrize("method", ["fcfs", "casa"])
def test_margins_halve_the_overload_on_other_draws_and_spare_the_quiet_hours(form, method):
    scenario, params = loaded(rush_hour(form)), params_type(method)()
    usual = run_planner(method, scenario, params, replay=ReplaySettings(draws=500))
    safer = run_planner(method, scenario, params, replay=HALVED)
    assert safer.overloads["overload_planned"] <= 0.5 * usual.overloads["overload_planned"]
    assert safer.solution.details["cost_without_margins"] == usual.summary["cost"]
    assert safer.summary["cost"] > usual.summary["cost"]
    assert safer.audit.cost[-1] == 0
    causes = next(rows for table, rows in safer.tables.items() if table.name == "delay_causes")
    assert "none" not in causes["cause_kind"]
    assert ("margin" if method == "fcfs" else "regulation") in causes["cause_kind"]


@pytest.mark.parametrize("make", [random_listed, random_problem])
def test_margins_keep_every_hard_limit(make):
    lowered = 0
    for seed in range(10):
        problem = make(seed, n_flights=14)
        solution = run_planner(
            "fcfs", loaded(problem), params_type("fcfs")(), replay=HALVED
        ).solution
        capacity, details = capacities(problem), solution.details
        assert all(n <= capacity(window) for window, n in loads(problem, solution.plan).items())
        assert details["overload_with_margins"] <= details["overload_without_margins"]
        lowered += details["windows_with_margins"]
    assert lowered


def test_a_target_out_of_reach_is_said_to_be(tmp_path):
    # The tiny sector holds one flight, and a margin never closes it.
    scenario = write_tiny(tmp_path / "in")
    outcome = airlane("solve", "fcfs", scenario, "--out", tmp_path, "--overload-reduction", 0.5)
    assert "short of the target" in outcome.out
    assert not json.loads((tmp_path / "summary.json").read_text())["details"]["overload_target_met"]


def test_on_the_swiss_day_margins_halve_the_overload_for_less_than_a_plain_cut():
    day, params = read_scenario(shared("scenarios/swiss-sectors")), params_type("columns")()
    judge, limits = Unplanned(day, ReplaySettings(draws=1000), seed=7), day.problem.limits

    def overload(result):
        return judge.replay(judge.windows.uses(result.solution.plan)).overload.sum()

    usual = run_planner("columns", day, params)
    safer = run_planner("columns", day, params, replay=HALVED)
    assert overload(safer) <= overload(usual) / 2
    assert usual.summary["lower_bound"] == safer.summary["lower_bound"]
    for share in np.arange(0.98, 0.5, -0.02):
        cut = replace(limits, capacity=np.rint(share * limits.capacity).astype(np.int64))
        cut_day = replace(day, problem=replace(day.problem, limits=cut))
        if overload(plain := run_planner("columns", cut_day, params)) <= overload(usual) / 2:
            break
    assert safer.summary["cost"] < plain.summary["lower_bound"]
