import re
import shutil
from datetime import timedelta
from pathlib import Path

import duckdb
import polars as pl
import pytest

from airlane.config.cases import Case
from airlane.config.settings import load_settings
from airlane.equilibrium.stage import solve_day
from airlane.errors import InputError
from airlane.results.overview import equilibrium_overview, equilibrium_verdict
from airlane.stages import run_stages
from airlane.store.store import TableStore
from airlane.store.tables import equilibrium as tables
from airlane.store.tables.curves import COST_CURVES, OD_DEMAND
from airlane.store.tables.network import NETWORK_NODES
from tests.support.paradox import SLOPE_MIN, plant_paradox, run_to_demand

DOC = Path(__file__).parents[3] / "docs" / "methods" / "equilibrium.md"


class Day:
    """The last planted day, in a copy of the store that a test may change."""

    def __init__(self, planted, settings):
        self.planted, self.settings = planted, settings
        self.store, self.date = TableStore(settings.home), planted.days[-1]

    def read(self, table, case="base", day=None):
        return self.store.read(table, self.settings.partition(day or self.date, case))

    def verdicts(self):
        rows = equilibrium_overview(self.store, [self.settings.partition(self.date)])
        return {row["curve"].item(): equilibrium_verdict(row) for row in rows.iter_slices(1)}

    def replace(self, table, change, day=None):
        with self.store.draft(self.settings.partition(day or self.date)) as draft:
            draft.write(table, change(self.read(table, day=day)))
            draft.publish()

    def solve(self, case=None, time_limit_s=300, **options):
        methods = self.settings.methods
        chosen = {"equilibrium": methods.equilibrium.model_copy(update=options)}
        chosen["time_limit_s"] = time_limit_s
        update = {"methods": methods.model_copy(update=chosen), "cases": (case,) if case else ()}
        name = case.name if case else "base"
        with self.store.draft(self.settings.partition(self.date, name)) as draft:
            solve_day(self.settings.model_copy(update=update), self.store, draft)
            draft.publish()
        return {table.name: self.read(table, name) for table in tables.TABLES}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    planted = plant_paradox(tmp_path_factory.mktemp("paradox"))
    settings = load_settings(planted.settings_file)
    run_to_demand(settings, planted.days)
    for each in planted.days[-2:]:
        run_stages(settings, each, "curves")
    return planted, settings


@pytest.fixture
def day(fitted, tmp_path):
    planted, settings = fitted
    home = shutil.copytree(settings.home, tmp_path / "home")
    return Day(planted, settings.model_copy(update={"home": home}))


def test_the_planted_link_is_found_from_the_tracks_alone(day):
    found = day.solve()
    link = found["braess_links"].row(named=True, by_predicate=pl.lit(True))
    assert link["link_id"] == day.planted.link_id
    assert (link["synthetic"], link["in_best_set"], link["rests_on_weak_slopes"]) == (1, 1, 0)
    assert link["demand_low"] < link["demand"] < link["demand_high"]
    # The long way round takes about 24.7 minutes, the two short links 8 and 6.
    flights = day.read(OD_DEMAND).filter(origin="START")["flights"].item()
    queue = min(SLOPE_MIN * flights, 24.7 - 14)
    planted_saving = flights * (22 + 2 * queue - (32.7 + SLOPE_MIN * flights / 2))
    assert link["saving_min"] == pytest.approx(planted_saving, rel=0.3)
    assert (link["demand_gaining"], link["demand_losing"]) == (flights, 0)
    assert found["braess_pairs"].filter(closure="link")["origin"].to_list() == ["START"]


def test_the_tables_agree_with_each_other_and_repeat(day):
    found = day.solve(curves=("per_flight", "paper", "capacity"))
    assert found["equilibrium_summary"].height == 3
    for summary in found["equilibrium_summary"].iter_rows(named=True):
        for model in ("ue", "se", "be"):
            for name, weight in (("flows", "flow"), ("pairs", "demand"), ("routes", "flow")):
                rows = found[f"equilibrium_{name}"].filter(curve=summary["curve"], model=model)
                total = rows[weight].dot(rows["time_min"])
                assert total == pytest.approx(summary[f"{model}_total_min"])
    again = day.solve(curves=("per_flight", "paper", "capacity"))
    for table in tables.TABLES:
        assert found[table.name].equals(again[table.name])
        required = [column.name for column in table.columns if not column.nullable]
        assert found[table.name].drop_nulls(required).height == found[table.name].height > 0


@pytest.mark.parametrize("doubt", [{"pooled": True}, {"significant": False}])
def test_a_saving_on_weak_slopes_says_so(day, doubt):
    day.replace(COST_CURVES, lambda curves: curves.with_columns(**doubt))
    links = day.solve()["braess_links"]
    assert links["rests_on_weak_slopes", "firm_saving_min"].rows() == [(True, 0)]


def test_a_case_that_closes_the_link_gains_its_saving(day):
    link = day.solve()["braess_links"]
    found = day.solve(Case(name="shut", close=[{"kind": "airway", "name": day.planted.link_id}]))
    assert found["braess_links"].is_empty()
    total = found["equilibrium_summary"]["ue_total_min"].item()
    assert total == pytest.approx(link["total_after_min"].item())


def test_twice_the_demand_on_twice_the_capacity_takes_twice_the_time(day):
    wider = [{"kind": "airway", "name": "*", "factor": 2}]
    base, doubled = day.solve(), day.solve(Case(name="twice", scale=wider, demand_factor=2))
    for column in ("demand", "ue_total_min", "best_saving_min"):
        before, after = (each["equilibrium_summary"][column].item() for each in (base, doubled))
        assert after == pytest.approx(2 * before)


def test_airports_are_not_passed_and_flights_left_without_a_route_are_counted(day):
    kind = pl.when(pl.col("node_id").is_in(["NORTH", "SOUTH"])).then(pl.lit("airport"))
    first = day.planted.days[0]
    day.replace(NETWORK_NODES, lambda rows: rows.with_columns(kind=kind.otherwise("kind")), first)
    found = day.solve()
    stranded = found["equilibrium_pairs"].filter(model="ue", routed=False)
    assert stranded["origin"].to_list() == ["START"]
    assert found["equilibrium_summary"]["unrouted_demand"].item() == stranded["demand"].item()


def test_a_band_with_every_link_closed_and_a_day_without_flights(day):
    found = day.solve(Case(name="shut", close=[{"kind": "airway", "name": "*"}]))
    assert found["equilibrium_summary"]["demand", "ue_total_min"].rows() == [(0, 0)]
    day.replace(OD_DEMAND, pl.DataFrame.clear)
    assert all(rows.is_empty() for rows in day.solve().values())


def test_a_study_without_time_says_so_and_claims_nothing(day, caplog):
    found = day.solve(time_limit_s=1e-9)
    summary = found["equilibrium_summary"].row(0, named=True)
    untested = found["braess_tests"].filter(outcome="untested")
    assert day.planted.link_id in untested["link_id"]
    assert (summary["status"], summary["links_untested"]) == ("time_limit", untested.height)
    assert f"{untested.height} of the {summary['links_used']} links in use were not" in caplog.text
    assert day.verdicts()["per_flight"] == (
        "no price of anarchy and 0 Braess links found so far; "
        f"{untested.height} links were not tested before the time limit"
    )


@pytest.mark.parametrize(("basis", "days", "has"), [("hours", 3, 3), ("own_hours", 1, "none")])
def test_flat_curves_from_too_few_days_are_no_finding(day, basis, days, has):
    slope = pl.col("slope_min") * (pl.col("curve") != "per_flight")
    change = {"slope_min": slope, "basis": pl.lit(basis), "days": days}
    day.replace(COST_CURVES, lambda curves: curves.with_columns(**change))
    summary = day.solve(curves=("paper", "per_flight", "capacity"))["equilibrium_summary"]
    assert summary["curve", "too_few_days", "days_needed"].rows() == [
        ("paper", False, 14),
        ("per_flight", True, 14),
        ("capacity", False, None),
    ]
    verdicts = day.verdicts()
    assert verdicts.pop("per_flight").endswith(f"needs 14 with full coverage, and has {has}")
    assert all(text.startswith("price of anarchy 1.") for text in verdicts.values())


def test_flat_curves_from_enough_days_are_a_finding(day):
    day.replace(COST_CURVES, lambda curves: curves.with_columns(slope_min=0.0))
    assert not day.solve()["equilibrium_summary"]["too_few_days"].item()
    assert day.verdicts() == {"per_flight": "price of anarchy 1.0000 and 0 Braess links"}


def test_missing_curves_are_refused(day):
    day.replace(COST_CURVES, lambda curves: curves.slice(1))
    with pytest.raises(InputError, match="lacks per_flight cost curves"):
        day.solve()


def test_the_documented_query_finds_the_link_on_both_days(day):
    day.solve()
    run_stages(day.settings, day.date - timedelta(1), "equilibrium")
    (query,) = re.findall(r"```sql\n(.*?)```", DOC.read_text("utf-8"), re.DOTALL)
    with duckdb.connect() as database:
        for table in tables.TABLES:
            database.register(table.name, day.store.scan(table).collect())
        rows = database.sql(query).pl()
    assert rows["link_id", "days", "days_solved"].rows() == [(day.planted.link_id, 2, 2)]
