"""The planner as users reach it: by the command, and as a stage of the Swiss day."""

import json
import shutil
from dataclasses import replace

import polars as pl
import pytest

from airlane.demo import DEMO_DAY
from airlane.stages import call_stage
from airlane.store.store import TableStore
from benchmarks.common import SCENARIOS
from expectations.runner import validate_drafts
from tests.support.cli import airlane

SMALL = SCENARIOS / "sectors-300"


def solve_with(group, out):
    settings = ("--set", "generations=5", "--set", f"groups=[{{name='g', {group}}}]")
    return airlane("solve", "smoothing", SMALL, "--out", out, *settings)


def test_the_command_writes_the_front_with_the_recommended_plan(tmp_path):
    assert solve_with("sectors=['S0', 'S1'], capacity=2, end_min=240", tmp_path).status == 0
    front = pl.read_parquet(tmp_path / "pareto_front.parquet")
    assert front.select("congestion_ratio", "delay_squared", "cost").row(0) == (1, 0, 0)
    cost = json.loads((tmp_path / "summary.json").read_text())["cost"]
    assert front.filter("recommended").select("cost", "overload").rows() == [(cost, 0)]
    grouped = pl.read_parquet(tmp_path / "smoothing_load.parquet").filter(kind="group")
    assert grouped["load_after"].max() <= 2 < grouped["load_before"].max()


@pytest.mark.parametrize(
    ("group", "told"),
    [
        ("sectors=['S0', 'Oz'], capacity=4", "groups[0].sectors: the scenario has no sector 'Oz'"),
        ("sectors=['S0'], capacity=-1", "groups[0].capacity"),
        ("sectors=['S0']", "groups[0].capacity: this key is required"),
        ("sectors=['S0'], capacity=4, end_min=nan", "groups[0].end_min"),
        ("sectors=['S0'], capacity=4, stop_min=5", "groups[0].stop_min: unknown key"),
    ],
)
def test_a_bad_group_is_bad_input(tmp_path, group, told):
    outcome = solve_with(group, tmp_path)
    assert outcome.status == 2 and told in outcome.err


def test_the_swiss_day_publishes_tables_that_meet_their_expectations(swiss_free, tmp_path):
    store = TableStore(shutil.copytree(swiss_free.home, tmp_path / "home"))
    partition = replace(swiss_free.partition(DEMO_DAY), method="smoothing")
    with store.draft(partition) as draft:
        call_stage("plan", swiss_free, store, draft)
        assert not [cause for each in validate_drafts([draft], store) for cause in each.blocking]
        draft.publish()

    def published(table):
        return pl.read_parquet(store.home / "tables" / table / "**/*.parquet")

    front = published("pareto_front")
    assert front["congestion_ratio"][0] == 1 and front["congestion_ratio"].max() > 4.58
    assert front.filter("recommended")["cost"].item() == published("plan_flights")["cost"].sum()
    assert published("smoothing_slots").height == front["changed_flights"].sum()
    assert published("smoothing_convergence")["hypervolume"].is_sorted()
    load = published("smoothing_load")
    assert (load["load_before"] > load["capacity"]).any()
    assert (load["load_after"] <= load["capacity"]).all()
