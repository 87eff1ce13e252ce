import json

import polars as pl
import pytest

from tests.support.cli import airlane
from tests.support.scenarios import write_tiny
from tests.support.shared import shared


@pytest.fixture
def folders(tmp_path):
    scenario, plan = write_tiny(tmp_path / "in"), tmp_path / "plan"
    assert airlane("solve", "casa", scenario, "--out", plan).status == 0
    return scenario, plan


def figures(*arguments):
    return json.loads(airlane("replay", *arguments, "--json").out)


def test_a_replay_depends_on_its_seed_alone(folders):
    first = figures(*folders, "--draws", 400)
    assert first == figures(*folders, "--draws", 400) != figures(*folders, "--seed", 1)
    assert first["draws"] == 400
    assert 0 < first["overload_planned"] < first["overload_unplanned"]
    assert "with the plan" in airlane("replay", *folders).out


def test_without_errors_only_the_unplanned_day_is_overloaded(folders):
    exact = figures(*folders, "--early-min", 0, "--late-min", 0)
    assert (exact["overload_planned"], exact["overload_unplanned"]) == (0, 2)
    (spot,) = exact["hotspots"]
    assert (spot["resource_id"], spot["chance_planned"], spot["chance_unplanned"]) == ("S", 0, 1)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("plan_flights", lambda rows: rows.head(2), "0 rows for the flight 'F3'"),
        ("plan_flights", lambda rows: rows.drop("cancelled"), "no column cancelled"),
        ("plan_legs", lambda rows: rows.with_columns(link_id=pl.lit("XY")), "'XY' is not in"),
        ("plan_legs", lambda rows: rows.with_columns(exit="entry"), "no plan of this scenario"),
        ("plan_legs", lambda rows: rows.with_columns(pl.col("exit").dt.offset_by("1s")), "step"),
    ],
)
def test_a_plan_that_is_not_of_the_scenario_is_refused(folders, name, spoil, message):
    path = folders[1] / f"{name}.parquet"
    spoil(pl.read_parquet(path)).write_parquet(path)
    outcome = airlane("replay", *folders)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_swiss_day_without_a_plan_has_its_known_overload(tmp_path):
    scenario = shared("scenarios/swiss-sectors")
    assert airlane("solve", "casa", scenario, "--out", tmp_path).status == 0
    assert figures(scenario, tmp_path)["overload_unplanned"] == pytest.approx(485, rel=0.02)
