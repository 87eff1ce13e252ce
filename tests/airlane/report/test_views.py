"""Every view: with hostile names, on a phone, and for days that have less to show."""

import shutil

import pytest
import shapely

from airlane.config.settings import load_settings
from airlane.report.explorer.borders import countries
from tests.support.browser import follow, shown_table
from tests.support.reports import (
    CALLSIGNS,
    CASE,
    SECTOR,
    VOLUME,
    ReportedDay,
    choose,
    saved_csv,
    show_all,
    traces,
)


def assert_shows_as_text(page, *names):
    """Also that the page needs no sideways scrolling."""
    text = page.locator("body").inner_text()
    assert [name for name in names if name not in text] == []
    assert page.locator("body img, a[href^='//'], td b, h2 b, .answer a b").count() == 0
    page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")


def test_names_with_markup_quotes_and_formulas_stay_text_in_every_view(listed, open_report):
    flights = listed.table("plan_flights", "casa", CASE)
    held = flights.filter(cause_resource_id=SECTOR)["callsign"]
    hostile = [name for name in held if name.startswith(CALLSIGNS)]
    marked_up = next(name for name in hostile if "<" in name)
    page = open_report(listed)
    page.set_viewport_size({"width": 390, "height": 800})
    choose(page, "Case", CASE)
    choose(page, "Plan", "casa")
    assert_shows_as_text(page, CASE, SECTOR)
    follow(page, "Map")
    assert_shows_as_text(page, SECTOR, VOLUME)
    follow(page, "Sectors")
    follow(page, VOLUME)
    assert_shows_as_text(page, f"Volume {VOLUME}", SECTOR)
    follow(page, SECTOR)
    show_all(page, "delayed")
    assert_shows_as_text(page, f"Sector {SECTOR}", *hostile)
    follow(page, marked_up)
    assert_shows_as_text(page, f"Flight {marked_up}", SECTOR)
    page.locator(".legendtext").last.wait_for()
    assert page.locator(".legendtext").all_text_contents()[-1].startswith(SECTOR)

    follow(page, "Flights")
    saved = saved_csv(page, "flights")
    guarded = [f"'{name}" if name[0] in "=@-" else name for name in flights["callsign"]]
    assert sorted(row["Callsign"] for row in saved) == sorted(guarded)
    assert {row["Case"] for row in saved} == {f"'{CASE}"}
    assert f"'{SECTOR} (regulation)" in {row["Cause"] for row in saved}
    assert not [cell for row in saved for cell in row.values() if cell.startswith(("=", "@"))]

    follow(page, "Cases")
    assert_shows_as_text(page, f"The case “{CASE}”", SECTOR)
    follow(page, "Methods")
    assert_shows_as_text(page, CASE, SECTOR)
    page.go_back()
    page.get_by_role("heading", name="By airline").wait_for()


def test_a_day_of_the_first_release_shows_what_it_has_and_says_what_it_lacks(released, open_report):
    page = open_report(released)
    assert "Synthetic tracks" in page.locator("header").inner_text()
    assert "First come, first served" in page.locator('[data-card="baseline"]').inner_text()
    assert "Not tested" in page.locator('[data-card="replay"]').inner_text()
    assert len(shown_table(page, "hotspots")) > 0
    choose(page, "Plan", "fcfs")
    follow(page, "Sectors")
    assert "before Airlane recorded causes" in page.locator("#view").inner_text()

    follow(page, "Flights")
    flights = released.table("plan_flights", "fcfs")
    saved = saved_csv(page, "flights")
    assert {row["Flight id"]: float(row["Cost"]) for row in saved} == pytest.approx(
        dict(flights["flight_id", "cost"].rows()), abs=0.001
    )
    follow(page, saved[0]["Callsign"])
    assert set(traces(page, "profile")) == {"As flown", "Fastest route", "Planned"}
    for tab in ("Map", "Cases", "Methods"):
        follow(page, tab)
    assert "too few days to find a slope: it needs 14" in page.locator("#equilibrium").inner_text()
    assert "1.0000" not in page.locator("#equilibrium").inner_text()
    assert released.page.stat().st_size < 2.3e6


def test_a_day_without_plans_or_positions_shows_its_demand(released, open_report, tmp_path):
    folder = shutil.copytree(released.settings.home.parent, tmp_path / "copy")
    for name in ("plan_summary", "positions"):
        shutil.rmtree(folder / "home/tables" / name)
    day = ReportedDay(load_settings(folder / "airlane.toml"), released.date)
    day.run("report")
    page = open_report(day)
    assert "No planner has run" in page.locator(".caveat").inner_text()
    follow(page, shown_table(page, "hotspots")[0]["Place"])
    assert "With the plan" not in traces(page, "sector_entry 60")
    follow(page, "Map")
    assert page.locator("canvas").count() == 1
    follow(page, "Flights")
    follow(page, shown_table(page, "flights")[0]["Callsign"])
    assert set(traces(page, "profile")) == {"Fastest route"}


@pytest.mark.parametrize(
    ("bounds", "land", "sea"),
    [
        ((5.9, 43.0, 10.5, 47.9), (7.45, 46.95), (8.0, 43.2)),  # Bern, and the Ligurian Sea
        ((170, 60, 195, 70), (184, 66.8), (184, 61)),  # Chukotka, beyond the antimeridian
    ],
)
def test_the_countries_hold_land_and_no_sea(bounds, land, sea):
    shapes = countries(bounds)
    inside = [shapely.contains_xy(shapes, *place).any() for place in (land, sea)]
    assert inside == [True, False]
