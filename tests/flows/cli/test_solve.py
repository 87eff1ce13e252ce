import json
import subprocess
import sys

import polars as pl
import pytest

from tests.support.cli import airlane
from tests.support.scenarios import BENCHMARK_SCENARIOS, write_tiny
from tests.support.shared import SCENARIOS, check_plan


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_independent_checker_accepts_fcfs_and_agrees_on_its_cost(name, tmp_path):
    assert airlane("solve", "fcfs", BENCHMARK_SCENARIOS / name, "--out", tmp_path).status == 0
    verdict = check_plan(BENCHMARK_SCENARIOS / name, tmp_path)
    assert verdict["valid"]
    assert json.loads((tmp_path / "summary.json").read_text())["cost"] == verdict["cost"]


def test_writes_the_plan_and_its_indicators(tmp_path):
    outcome = airlane("solve", "fcfs", write_tiny(tmp_path / "in"), "--out", tmp_path)
    assert "cost 40.0" in outcome.out
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert list(summary) == ["method", "status", "cost", "lower_bound", "solve_s", "details"]
    flights = pl.read_parquet(tmp_path / "plan_flights.parquet")
    assert flights["ground_delay_min"].to_list() == [0, 10, 20]
    assert flights["departure"].dt.strftime("%H:%M").to_list() == ["08:00", "08:10", "08:40"]
    airlines = pl.read_parquet(tmp_path / "plan_airlines.parquet")
    shown = airlines.select("airline", "cost", "flights_delayed", "flights_delayed_over_15_min")
    assert shown.rows() == [("X", 0, 0, 0), ("Y", 40, 2, 1)]
    assert airlines["co2_kg"].to_list() == pytest.approx([400 * 3.16, 800 * 3.16])
    load = pl.read_parquet(tmp_path / "sector_load.parquet")
    assert load.select("load_before", "load_after", "capacity").rows() == [
        *[(2, 1, 1)] * 2,
        *[(0, 1, 1)] * 2,
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "cause"),
    [
        ("links.csv", "BA,B,A", "BA,B,Z", "row 3", "'Z' is an unknown node"),
        ("flights.csv", "F2,Y,A", "F2,Y,Z", "row 3", "'Z' is an unknown node"),
        ("flights.csv", "F3,", "F1,", "row 4", "'F1' is a duplicate of row 2"),
        ("nodes.csv", "C", "A", "row 4", "duplicate"),
        ("links.csv", "B,10", "B,-10", "row 2", "time_min '-10' is negative"),
        ("flights.csv", "F2,20", "F2,-20", "row 4", "negative"),
        ("flights.csv", "F2,Y,A,B", "F2,Y,A,C", "row 3", "'C' is unreachable from 'A'"),
        ("flights.csv", "2,,", "2,F3,", "row 3", "cycle of previous flights: F2 after F3 after F2"),
        ("flights.csv", "1,,", "1,F1,", "row 2", "cycle"),
        ("flights.csv", "1,F2", "1,F9", "row 4", "'F9' is no flight_id"),
        ("flights.csv", "F1,X,A,B", "F1,X,A,A", "row 2", "same node"),
        ("flights.csv", "2024-04-28T08:20:00Z", "noon", "row 4", "'noon'"),
        ("capacities.csv", "sector,S", "sector,T", "row 2", "'T' is no sector_id"),
        ("capacities.csv", "sector,S", "runway,S", "row 2", "'runway' is not one of"),
        ("capacities.csv", "1,", "1.5,", "row 2", "whole number"),
        ("capacities.csv", "1,", "1,60", "row 2", "does not apply"),
        ("scenario.toml", "step_s", "steps", "key steps", "unknown key"),
        ("scenario.toml", "= 60", "= -60", "key max_ground_min", "-60"),
    ],
)
def test_a_faulty_scenario_gets_its_file_row_and_cause(file, old, new, place, cause, tmp_path):
    outcome = airlane(
        "solve", "fcfs", write_tiny(tmp_path, file, old, new), "--out", tmp_path / "o"
    )
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: {tmp_path / file}, {place}: ")
    assert cause in outcome.err
    assert outcome.err.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tabu"], "unknown planner 'tabu'"),
        (["fcfs", "--set", "depth=3"], "--set, key fcfs.depth: unknown key"),
        (["fcfs", "--set", "depth"], "not KEY=VALUE"),
    ],
)
def test_a_faulty_argument_is_named(arguments, message, tmp_path):
    outcome = airlane(
        "solve", arguments[0], write_tiny(tmp_path), "--out", tmp_path, *arguments[1:]
    )
    assert outcome.status == 2
    assert message in outcome.err


def test_the_commands_without_a_flow_do_not_import_prefect(tmp_path):
    script = f"""
import sys
from tests.support.cli import airlane
assert airlane("--help").status == 0
assert "polars" not in sys.modules
folder = {str(write_tiny(tmp_path))!r}
assert airlane("solve", "fcfs", folder, "--out", folder).status == 0
assert airlane("inspect", "missing.csv").status == 2
assert airlane("equilibrium", "--net", "a", "--trips", "b", "--out", folder).status == 2
assert airlane("query", "SELECT 1", "--home", "missing").status == 2
assert "prefect" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=BENCHMARK_SCENARIOS.parents[1])
