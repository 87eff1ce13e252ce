"""`airlane demo` as a user runs it, and all that an analyst then does with its results."""

import json
import re
import shutil
import sys

import polars as pl
import pytest

import airlane
from airlane.demo import DEMO_DAY
from optim.registry import BASELINES, PLANNERS
from tests.support import cli
from tests.support.browser import browser_page, follow, open_offline, shown_table
from tests.support.processes import REPOSITORY, command
from tests.support.shared import check_plan

DAY = f"switzerland/{DEMO_DAY}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "printed.txt").write_text(command("airlane", "demo", cwd=folder))
    return folder


@pytest.fixture(scope="module")
def store(folder):
    return airlane.open_store(folder / "airlane-home")


@pytest.fixture(scope="module")
def summary(store):
    return store.scan("plan_summary").collect()


def test_nearly_every_flight_reaches_the_scenario_and_the_rest_have_a_reason(store):
    flights = store.query(
        "SELECT included, reason FROM flights LEFT JOIN scenario_flights USING (flight_id)"
    )
    assert flights["included"].sum() >= 0.95 * 1244
    assert (flights["included"] == flights["reason"].is_null()).all(ignore_nulls=False)
    assert store.query("SELECT sum(rows_kept + rows_rejected) FROM track_files").item() == 139_098


def test_every_optimiser_beats_fcfs_and_none_beats_the_bound(summary, store, folder):
    assert sorted(summary["method"]) == sorted(PLANNERS)
    assert (summary["overload_before"] > 100).all()
    assert (summary.remove(pl.col("method").is_in(BASELINES))["saving"] > 0).all()
    assert (summary["cost"] >= summary["best_lower_bound"]).all(ignore_nulls=False)
    assert summary["assumed_capacities"].all()
    assert not summary["synthetic"].any()
    own_tables = {"shadow_prices", "pareto_front", "distributed_rounds", "airline_settlement"}
    assert own_tables | {"equilibrium_summary"} <= set(store.tables())
    printed = (folder / "printed.txt").read_text()
    for method, cost in summary["method", "cost"].rows():
        assert re.search(rf"{method} +\w+ +{cost:,.1f} ", printed)


@pytest.mark.parametrize("method", PLANNERS)
def test_the_independent_checker_accepts_each_published_plan(method, store, summary, tmp_path):
    store.scan("plan_flights").filter(method=method).sink_parquet(tmp_path / "plan_flights.parquet")
    verdict = check_plan(store.home / "scenarios" / DAY / "base", tmp_path, "check_listed_plan")
    assert verdict["valid"]
    stored = summary.filter(method=method).select("cost", "ground_delay_min")
    assert stored.row(0) == pytest.approx((verdict["cost"], verdict["ground_min"]))


def number(text):
    return float(text.replace(",", ""))


def test_the_report_opens_offline_and_its_figures_equal_the_tables(store, summary):
    with browser_page() as page:
        troubles = open_offline(page, store.home / "reports" / DAY / "index.html")
        assert f"{summary['cost'].min():,.0f}" == shown_table(page, "comparison")[-1]["This plan"]
        follow(page, "Methods")
        for chooser in page.locator("select").all():
            chooser.select_option(index=chooser.locator("option").count() - 1)
        assert page.locator("section").count() == 10
        assert "Assumed capacities" in page.locator("header").inner_text()
        assert (
            f"{summary['cost'].min():,.0f} weighted minutes"
            in page.locator("#findings").inner_text()
        )

        stored = {row["method"]: row for row in summary.iter_rows(named=True)}
        titles = {"Cost": "cost", "Above bound, %": "gap_pct", "Saving on fcfs, %": "saving_pct"}
        titles |= {"Delayed": "flights_delayed", "Over 15 min": "flights_delayed_over_15_min"}
        shown = shown_table(page, "costs base")
        assert [row["Method"] for row in shown] == list(PLANNERS)
        for row in shown:
            wanted = [stored[row["Method"]][column] for column in titles.values()]
            assert [number(row[title]) for title in titles] == pytest.approx(wanted, abs=0.051)
        bars = page.locator("#methods .chart").evaluate("chart => chart.data[0].x")
        assert bars == [stored[method]["cost"] for method in PLANNERS]

        payments = dict(store.query("SELECT airline, payment FROM airline_settlement").rows())
        for row in shown_table(page, "settlement"):
            assert number(row["Payment"]) == pytest.approx(payments[row["Airline"]], abs=0.051)
        dearest = store.query(
            "SELECT max(shadow_price) FROM shadow_prices WHERE method = 'sectors'"
        ).item()
        assert number(shown_table(page, "bottlenecks")[0]["Shadow price"]) == pytest.approx(
            dearest, abs=0.051
        )

        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
        follow(page, "Data")
        page.get_by_role("link", name="The Data Docs").click()
        assert {row["Result"] for row in shown_table(page, "suites")} == {"passed", "warning"}
        assert troubles == []


def test_the_geojson_holds_the_network_and_the_sectors(store):
    def features(name):
        return json.loads((store.home / "reports" / DAY / name).read_text())["features"]

    links = [
        each["properties"]
        for each in features("network.geojson")
        if each["geometry"]["type"] == "LineString"
    ]
    assert (
        sum(link["flights"] for link in links)
        == store.query("SELECT count(*) FROM traversals").item()
    )
    assert len(features("sectors.geojson")) == store.query("SELECT count(*) FROM sectors").item()


def test_every_table_opens_in_polars_pandas_and_duckdb_without_airlane(store):
    script = """
import json, pathlib, sys
sys.modules["airlane"] = sys.modules["optim"] = None  # any import of them now fails
import duckdb, pandas, polars
print(json.dumps({
    folder.name: [
        polars.read_parquet(folder).shape,
        pandas.read_parquet(folder).shape,
        duckdb.sql(f"FROM '{folder}/**/*.parquet'").shape,
    ]
    for folder in pathlib.Path(sys.argv[1]).iterdir()
}))
"""
    shapes = json.loads(command(sys.executable, "-c", script, store.home / "tables"))
    assert shapes == {name: [list(store.scan(name).collect().shape)] * 3 for name in store.tables()}


def examples(language):
    pages = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]
    return [
        pytest.param(code, id=f"{page.stem}-{count}")
        for page in pages
        if page.stem != "tutorial"  # its steps build on each other, in a test of their own
        for count, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
        )
    ]


@pytest.mark.parametrize("sql", examples("sql"))
def test_the_docs_queries_run(sql, store):
    # The Swiss day has no Braess link.
    assert store.query(sql).height or "braess" in sql


@pytest.mark.parametrize("code", examples("python"))
def test_the_docs_python_runs(code, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    exec(code, {})
    assert capsys.readouterr().out


def test_query_prints_a_table_or_csv_and_writes_parquet(folder, monkeypatch, tmp_path):
    monkeypatch.chdir(folder)
    sql = "SELECT method, '=1+1' AS note FROM plan_summary WHERE method = 'fcfs'"
    assert re.search(r"fcfs +. =1\+1", cli.airlane("query", sql).out)
    assert cli.airlane("query", sql, "--format", "csv").out == "method,note\nfcfs,'=1+1\n"
    assert cli.airlane("query", sql, "--out", tmp_path / "rows.parquet").status == 0
    assert pl.read_parquet(tmp_path / "rows.parquet").rows() == [("fcfs", "=1+1")]
    assert cli.airlane("query", "SELECT nothing FROM flights").status == 2


def test_report_writes_the_same_page_again_from_the_tables(store):
    page = store.home / "reports" / DAY / "index.html"
    before = page.read_bytes()
    shutil.rmtree(store.home / "reports")
    assert cli.airlane("report", "--config", store.home / "demo.toml").status == 0
    assert page.read_bytes() == before
    assert (
        cli.airlane("report", "--config", store.home / "demo.toml", "--date", "2020-01-01").status
        == 2
    )
