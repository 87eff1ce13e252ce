import contextvars
import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl
import pytest
from prefect.artifacts import Artifact

from airlane.errors import MissingInputError
from airlane.results import planning, stage
from airlane.store.layout import data_docs_index, report_index, report_page
from airlane.store.tables.curves import OD_DEMAND
from airlane.tracks import stage as ingest
from flows.daily import daily
from flows.dispatch import RunError
from tasks import compute
from tests.support.region import DAYS, assert_same_rows, results

pytestmark = pytest.mark.usefixtures("prefect_api")

DAY = DAYS[0]


def run(region, *methods, **parameters):
    daily(**{"day": DAY} | parameters, methods=list(methods or ["fcfs"]), config=str(region.config))


def failures(region, *methods):
    with pytest.raises(RunError) as caught:
        run(region, *methods)
    return caught.value.failures


def intercept(monkeypatch, stage, action):
    """Call `action(draft)` after each run of a stage."""
    real = compute.call_stage

    def call(name, settings, store, draft):
        real(name, settings, store, draft)
        if name == stage:
            action(draft)

    monkeypatch.setattr(compute, "call_stage", call)


def test_a_day_run_again_leaves_the_same_rows_once_each(region):
    run(region, "sectors", "equilibrium")
    first, log = results(region.store), region.table("runs")
    assert first["plan_summary"]["method"].to_list() == ["casa", "fcfs", "sectors"]
    assert first["plan_summary"]["best_lower_bound"].null_count() == 0
    assert first["plan_summary"]["synthetic"].all()
    casa, _, best = first["plan_summary"].rows(named=True)
    assert best["slots_saving"] + best["options_saving"] == pytest.approx(
        casa["cost"] - best["cost"]
    )
    assert best["best_lower_bound"] <= best["slots_cost"] <= casa["cost"] == best["casa_cost"]
    assert best["overload_unplanned"] == casa["overload_unplanned"] > 0
    ingest = log.row(0, named=True)
    tracks = region.tracks(DAY)
    assert (
        json.loads(ingest["inputs"])[str(tracks)] == hashlib.sha256(tracks.read_bytes()).hexdigest()
    )
    assert json.loads(ingest["settings"])["region"]["name"] == region.settings.region.name

    artifacts = {key: Artifact.get(key).data for key in ("data-quality", "methods", "reports")}
    (study,) = json.loads(Artifact.get("equilibrium").data)
    assert study["curve"] == "per_flight"
    assert study["finding"].startswith("too few days to find a slope: it needs 14")
    assert json.loads(artifacts["data-quality"])[0]["flights"] == first["flights"].height
    assert {row["method"] for row in json.loads(artifacts["methods"])} == {
        "fcfs",
        "casa",
        "sectors",
    }
    assert (
        str(report_page(region.store.home, region.settings.partition(DAY))) in artifacts["reports"]
    )

    run(region, "sectors", "equilibrium")
    assert region.table("runs").equals(log), "an unchanged stage ran again"

    # Two at once: the second must wait, so each one's stages stand together in the log.
    with ThreadPoolExecutor() as pool:
        both = [
            pool.submit(
                contextvars.copy_context().run, run, region, "sectors", "equilibrium", force=True
            )
            for _ in range(2)
        ]
    assert [each.result() for each in both] == [None, None]
    assert len(region.table("runs")["run_id"].rle()) == 3
    assert_same_rows(first, results(region.store))


def test_a_failed_expectation_publishes_nothing_from_its_stage(region, monkeypatch):
    def add_a_bad_row(draft):
        row = {"network_id": "n", "band": "b", "origin": "W", "destination": "E", "flights": -5}
        draft.write(OD_DEMAND, pl.DataFrame([row]))

    intercept(monkeypatch, "demand", add_a_bad_row)
    (failure,) = failures(region, "fcfs", "equilibrium")
    assert "expect_column_values_to_be_between failed on od_demand.flights" in failure.error
    assert "such as -5" in failure.error
    stored = results(region.store)
    assert not any(stored[name].height for name in ("od_demand", "link_samples", "cost_curves"))
    assert stored["plan_summary"].height == 2
    assert region.table("runs").filter(stage="demand")["status"].to_list() == ["failed"]
    listing = data_docs_index(region.store.home, region.settings.partition(DAY)).read_text()
    assert "od_demand.flights" in listing


def test_only_a_passing_fault_is_retried_and_no_failure_stops_the_rest(region, monkeypatch):
    faults, real = [ConnectionError("the share went away")], planning.solver

    def fail_once(_draft):
        if faults:
            raise faults.pop()

    def too_fast(problem, params, control):
        solution = real("fcfs")(problem, params, control)
        return replace(
            solution, plan=replace(solution.plan, departure=solution.plan.departure - 99)
        )

    intercept(monkeypatch, "registration", fail_once)
    monkeypatch.setattr(planning, "solver", lambda name: too_fast if name == "casa" else real(name))
    region.add('[[cases]]\nname = "x"\nclose = [{ kind = "sector", name = "NOWHERE" }]')
    report_index(region.settings.home).mkdir(parents=True)
    case, plan, index = failures(region)
    assert (case.fault, "no sector 'NOWHERE'; it has: GEN01" in case.error) == ("input", True)
    assert str(plan).startswith(f"{DAY} casa: the casa plan breaks")
    assert (index.stage, index.fault) == ("index", "passing")
    log = region.table("runs")
    assert log.filter(stage="registration")["status"].to_list() == ["failed", "done"]
    assert log.filter(stage="case")["status"].to_list() == ["failed"]
    assert log.filter(method_name="casa")["status"].to_list() == ["failed"]
    assert region.table("plan_summary")["method"].to_list() == ["fcfs"]


def test_a_scheduled_run_waits_for_late_files_and_then_says_so(region, monkeypatch):
    region.add(f"lag_days = {(datetime.now(UTC).date() - DAY).days}")
    for day in DAYS[1:]:
        region.tracks(day).unlink()
    tracks = region.tracks(DAY)
    late = tracks.rename(region.config.with_name("late"))
    with pytest.raises(MissingInputError, match=f"the files of {DAY} are late: after 3 looks"):
        run(region, day=None)

    real = ingest.input_files

    def arrives_after_a_look(settings, day):
        try:
            return real(settings, day)
        finally:
            if late.exists():
                late.rename(tracks)

    monkeypatch.setattr(ingest, "input_files", arrives_after_a_look)
    run(region, day=None)
    assert region.table("plan_summary")["date"].unique().to_list() == [DAY]


def test_an_empty_day_says_so_and_publishes_no_plans(region):
    for day in DAYS:
        tracks = region.tracks(day)
        pl.read_parquet(tracks).with_columns(pl.col("lat") + 30).write_parquet(tracks)
    run(region, "fcfs", "equilibrium")
    assert region.table("day_quality").select("flights", "usable").rows() == [(0, False)]
    assert region.table("plan_flights").is_empty()
    page = report_page(region.store.home, region.settings.partition(DAY)).read_text()
    assert "No flight was seen" in page


def test_one_search_runs_once_and_its_plans_go_stale_with_their_scenario(region, monkeypatch):
    solved, real = [], stage.run_planner

    def counted(method, *arguments, **options):
        solved.append(method)
        return real(method, *arguments, **options)

    monkeypatch.setattr(stage, "run_planner", counted)
    region.add("parallel_tasks = 4\n[methods.columns]\n")
    run(region, "sectors", "columns")
    assert sorted(solved) == ["casa", "columns", "fcfs"]
    outcomes = region.table("plan_outcomes").rows_by_key("method", named=True, unique=True)
    assert json.loads(outcomes["sectors"]["details"])["same_as"] == "columns"
    assert outcomes["sectors"]["cost"] == outcomes["columns"]["cost"]

    region.add("fuel_cost_per_kg = 0.01\n")
    run(region, "sectors", "columns")
    assert sorted(solved[3:]) == ["columns", "sectors"]
    assert "same_as" not in region.table("plan_outcomes").filter(method="sectors")["details"].item()

    region.add("[scenario]\ncancel_cost = 500")
    run(region, "fcfs")
    summary = region.table("plan_summary").select("method", "stale", "best_lower_bound", "saving")
    assert summary.rows()[2:] == [("fcfs", False, None, 0), ("sectors", True, None, None)]
