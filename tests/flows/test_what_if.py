from datetime import UTC, datetime, time

import polars as pl
import pytest

from airlane.config.cases import Closure, Scaling
from airlane.errors import InputError
from airlane.store.layout import report_index, report_page
from flows.what_if import what_if
from tests.support.browser import browser_page, follow, open_offline, shown_table
from tests.support.region import DAYS, small_region

pytestmark = pytest.mark.usefixtures("prefect_api")

DAY = DAYS[0]
SCRIPT = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return small_region(tmp_path_factory.mktemp("what-if") / "region", DAYS[:1])


def plan(region, case, methods=("fcfs",), **changes):
    what_if(DAY, case, **changes, methods=list(methods), config=str(region.config))

    def rows(table, name=case):
        found = region.table(table).filter(case=name)
        return found.remove(method="casa") if "method" in found.columns else found

    return rows


def at(hour):
    return datetime.combine(DAY, time(hour), UTC)


def test_a_closed_sector_is_empty_while_it_is_closed(region):
    closure = Closure(kind="sector", name="*", start=time(9), end=time(10))
    rows = plan(region, "../x", close=[closure])
    during = pl.col("time").is_between(at(9), at(10), closed="left")
    assert rows("sector_load", "base").filter(during)["load_after"].sum() > 0
    assert rows("sector_load").filter(during)["load_after"].sum() == 0
    assert rows("plan_summary")["cost"].item() > rows("plan_summary", "base")["cost"].item()
    assert not list(region.config.parent.rglob("x"))


def test_a_closed_airway_carries_no_plan_and_no_equilibrium_flow(region):
    link = "W>N@FL245-660"
    rows = plan(
        region, "=1+1", ["sectors", "equilibrium"], close=[Closure(kind="airway", name=link)]
    )
    for table in ("plan_legs", "equilibrium_flows"):
        assert link in rows(table, "base")["link_id"]
        assert link not in rows(table)["link_id"]
    assert rows("plan_summary").filter(method="sectors")["flights_cancelled"].item() == 0


def test_a_raised_capacity_replaces_the_old_one_for_its_time_alone(region):
    more = Scaling(kind="sector", name="*", start=time(9), end=time(15), factor=2.5)
    rows = plan(region, "more room", scale=[more])
    keys = ["sector_id", "time"]
    both = rows("sector_load").join(rows("sector_load", "base").filter(method="fcfs"), keys)
    during = pl.col("time").is_between(at(9), at(15), closed="left")
    wanted = (
        pl.when(during).then((pl.col("capacity_right") * 2.5).floor()).otherwise("capacity_right")
    )
    assert both.select(during.any(), right=(pl.col("capacity") == wanted).all()).row(0) == (
        True,
        True,
    )


def test_a_case_from_the_settings_grows_the_demand_and_its_name_stays_text(region):
    region.add(f'\n[[cases]]\nname = "{SCRIPT}"\ndemand_factor = 2.5\n')
    rows = plan(region, SCRIPT)
    flights = rows("plan_summary", "base")["flights"][0]
    assert rows("plan_summary")["flights"].item() == flights + round(1.5 * flights)
    with browser_page() as page:
        troubles = open_offline(
            page, report_page(region.store.home, region.settings.partition(DAY))
        )
        follow(page, "Methods")
        assert SCRIPT in page.locator("#findings").inner_text()
        page.get_by_role("link", name="all days").click()
        assert page.url == report_index(region.store.home).as_uri()
        assert SCRIPT in [row["Case"] for row in shown_table(page, "cases")]
        assert troubles == []


def test_an_unknown_case_is_bad_input(region):
    with pytest.raises(InputError, match="no case is named 'fog'"):
        plan(region, "fog")
