"""An analyst's questions, answered by clicking and checked against the stored tables."""

from datetime import timedelta

import polars as pl
import pytest

from airlane.store.layout import scenario_folder
from tests.support.browser import follow, shown_table
from tests.support.reports import (
    CASE,
    SECTOR,
    VOLUME,
    choose,
    figure,
    saved_csv,
    set_time,
    show_all,
    traces,
)

METHODS = ("casa", "columns")
FIGURES = {
    "Delay on the ground, min": "ground_delay_min",
    "Level caps": "flights_capped",
    "Reroutes": "flights_rerouted",
    "Cost, weighted minutes": "cost",
}
OVERLOAD_PIXELS = """canvas => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 === 0 && red > 180 && red - data[i + 1] > 55).length;
}"""


def test_the_first_screen_sets_the_best_plan_beside_todays_practice(listed, open_report):
    page = open_report(listed)
    casa, best = (listed.table("plan_summary", name).row(0, named=True) for name in METHODS)
    hotspots, regulations = listed.table("hotspots", "columns"), listed.table("regulations", "casa")
    cards = {each.get_attribute("data-card"): each for each in page.locator(".card").all()}
    wanted = {
        "demand": f"{len(hotspots)} hotspots",
        "baseline": f"{casa['ground_delay_min']:,.0f} min of delay",
        "plan": f"{best['casa_saving_pct']:.0f}% less cost",
        "replay": f"{1 - best['overload_planned'] / best['overload_unplanned']:.0%} less overload",
    }
    assert {name: card.locator(".headline").inner_text() for name, card in cards.items()} == wanted
    assert all(card.bounding_box()["y"] < 400 for card in cards.values())

    rows = {row[""]: row for row in shown_table(page, "comparison")}
    assert best["flights_capped"] and best["flights_rerouted"]
    for title, column in FIGURES.items():
        shown = [figure(rows[title][plan]) for plan in ("Today's practice", "This plan")]
        assert shown == pytest.approx([casa[column], best[column]], abs=0.5)
    saved = saved_csv(page, "hotspots")
    assert [row["Demand / limit"] for row in saved] == [
        f"{demand} of {limit}" for demand, limit in hotspots["demand", "capacity"].rows()
    ]
    assert [float(row["Chance to recur"]) for row in saved] == hotspots["chance_planned"].to_list()
    assert {row["Regulation"].lstrip("'") for row in saved_csv(page, "regulations")} == set(
        regulations["regulation_id"]
    )


@pytest.mark.parametrize(
    ("form", "method"), [("listed", "columns"), ("listed", "casa"), ("free", "casa")]
)
def test_which_flights_did_this_sector_delay(form, method, request, open_report):
    day = request.getfixturevalue(form)
    flights = day.table("plan_flights", method).drop_nulls("cause_resource_id")
    sector = flights["cause_resource_id"].mode().min()
    page = open_report(day)
    choose(page, "Plan", method)
    follow(page, "Sectors")
    follow(page, sector)

    caused = flights.filter(cause_resource_id=sector)
    assert f"changes {len(caused)} flights" in page.locator(".answer").inner_text()
    saved = {row["Flight id"]: row["Delay, min"] for row in saved_csv(page, "delayed")}
    assert saved == {
        row["flight_id"]: "" if row["cancelled"] else f"{row['ground_delay_min']:g}"
        for row in caused.to_dicts()
    }
    shapes = page.locator(".chart").first.evaluate("chart => chart.layout.shapes ?? []")
    regulations = day.table("regulations", "casa").filter(resource_id=sector)
    assert shapes and [(each["x0"], each["x1"]) for each in shapes] == [
        (stamp(start), stamp(end)) for start, end in regulations["start", "end"].rows()
    ]


def stamp(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%S}"


def assert_charted(drawn, rows, when, before, after):
    """The table leaves out the times without a flight."""
    assert len(rows)
    for name, column in (("No plan", before), ("With the plan", after)):
        stored = {stamp(moment): count for moment, count in rows[when, column].rows() if count}
        assert {x: y for x, y in drawn[name].items() if y} == stored
    over = rows.filter(pl.col(before) > pl.col("capacity"))
    assert list(drawn["Above the limit"].values()) == over[before].to_list()


@pytest.mark.parametrize(
    ("form", "case", "method", "place"),
    [
        ("listed", "base", "columns", SECTOR),
        ("listed", CASE, "casa", VOLUME),
        ("free", "base", "casa", None),
        ("released", "base", "sectors", None),
    ],
    ids=["sector", "volume", "free", "released"],
)
def test_a_sectors_charts_are_the_audits_counts(form, case, method, place, request, open_report):
    day = request.getfixturevalue(form)
    load, entries = (day.table(name, method, case) for name in ("sector_load", "sector_entries"))
    place = place or load.filter(pl.col("load_before") > pl.col("capacity"))["sector_id"][0]
    page = open_report(day)
    choose(page, "Case", case)
    choose(page, "Plan", method)
    follow(page, "Sectors")
    follow(page, place)

    occupancy = page.locator('[data-chart^="sector "]').get_attribute("data-chart")
    load = load.filter(sector_id=place)
    assert_charted(traces(page, occupancy), load, "time", "load_before", "load_after")
    if form != "released":
        drawn, entries = traces(page, "sector_entry 60"), entries.filter(sector_id=place)
        assert_charted(drawn, entries, "start", "entries_before", "entries_after")
    limit = "Limit" if form == "listed" else "Limit (assumed)"
    assert set(traces(page, occupancy)[limit].values()) == set(load["capacity"])


def test_every_hotspot_shows_as_overload_in_the_chart_of_its_limit(listed, open_report):
    hotspots = listed.table("hotspots", "columns", CASE)
    assert {"sector", "sector_entry", "sector_present"} <= set(hotspots["kind"])
    page = open_report(listed)
    choose(page, "Case", CASE)
    for (place,), own in hotspots.group_by("resource_id"):
        follow(page, "Sectors")
        follow(page, place)
        for (kind, window), rows in own.group_by("kind", "window_min"):
            over = traces(page, f"{kind} {window:g}")["Above the limit"].values()
            assert max(over) == rows["demand"].max()
            assert sum(over) - len(over) * rows["capacity"][0] == rows["overload"].sum()


def test_what_changed_for_this_flight(listed, open_report):
    folder = scenario_folder(listed.settings.home, listed.settings.partition(listed.date))
    points = pl.read_parquet(folder / "option_points.parquet")
    page = open_report(listed)
    for method, change, words in (
        ("columns", "level", "level cap"),
        ("columns", "route", "rerouted"),
        ("casa", "none", "slot at"),
    ):
        flights = listed.table("plan_flights", method).sort("ground_delay_min", "cost", "flight_id")
        choose(page, "Plan", method)
        flight = flights.filter(change=change).row(-1, named=True)
        follow(page, "Flights")
        page.get_by_label("Search by callsign").fill(flight["callsign"].lower())
        found = [row["Callsign"] for row in shown_table(page, "flights")]
        assert sorted(found) == sorted(n for n in flights["callsign"] if flight["callsign"] in n)
        follow(page, flight["callsign"])

        answer = page.locator(".answer").inner_text()
        assert words in answer and flight["cause_resource_id"] in answer
        assert f"due there at {flight['cause_time']:%H:%M}" in answer
        start, end, *_ = shown_table(page, "times")
        assert [start["As flown"], start["Planned"], end["Planned"]] == [
            f"{flight[name]:%H:%M}" for name in ("scheduled", "departure", "arrival")
        ]
        for name, option in (("As flown", "reference"), ("Planned", flight["option_id"])):
            own = points.filter(flight_id=flight["flight_id"], option_id=option)
            levels = page.locator("#view .chart").evaluate(
                "(chart, name) => chart.data.find(each => each.name === name).y", name
            )
            assert levels == pytest.approx((own["altitude_ft"] / 100).to_list(), abs=0.5)


def test_the_flight_list_sorts_and_saves_every_flight(listed, open_report):
    flights = listed.table("plan_flights", "casa")
    flown = flights.filter(cancelled=False)
    page = open_report(listed)
    follow(page, "Flights")
    choose(page, "Show", "capped")
    capped = listed.table("plan_flights", "columns").filter(change="level")
    assert {row["Flight id"] for row in saved_csv(page, "flights")} == set(capped["flight_id"])

    choose(page, "Show", "all")
    choose(page, "Plan", "casa")
    page.get_by_role("button", name="Delay, min").click()
    delays = [figure(row["Delay, min"]) for row in shown_table(page, "flights")]
    assert delays == flown["ground_delay_min"].top_k(50).sort(descending=True).to_list()
    page.get_by_role("button", name="Delay, min").click()
    saved = saved_csv(page, "flights")
    assert len(saved) == len(flights)
    rising = [float(row["Delay, min"]) for row in saved[: len(flown)]]
    assert rising == sorted(flown["ground_delay_min"])
    assert {row["Flight id"]: row["Slot"] for row in saved if row["Slot"]} == {
        row["flight_id"]: f"{stamp(row['departure'])}Z"
        for row in flown.filter(pl.col("ground_delay_min") != 0).to_dicts()
    }


def test_what_did_the_sky_look_like_at_this_time(listed, open_report):
    flights, load = (listed.table(name, "columns") for name in ("plan_flights", "sector_load"))
    moment = load.filter(pl.col("load_before") > pl.col("capacity"), sector_id=SECTOR)["time"][0]
    page = open_report(listed)
    follow(page, "Map")
    set_time(page, f"{moment:%H:%M}")

    def in_the_air(panel):
        return int(page.locator(f'[data-panel="{panel}"] .note').inner_text().split()[0])

    airborne = flights.filter(pl.col("departure") <= moment, pl.col("arrival") > moment)
    unplanned = listed.table("plan_flights", "fcfs").filter(
        pl.col("scheduled") <= moment,
        pl.col("scheduled") + (pl.col("arrival") - pl.col("departure")) > moment,
    )
    assert [in_the_air("No plan"), in_the_air("With the plan")] == [len(unplanned), len(airborne)]
    assert "above a limit" in page.locator('[data-panel="No plan"]').inner_text()
    assert "no overload" in page.locator('[data-panel="With the plan"]').inner_text()
    show_all(page, "sky")
    rows = {row["Place"]: row for row in shown_table(page, "sky")}
    for stored in load.filter(time=moment).to_dicts():
        limit = "" if stored["capacity"] is None else f" / {stored['capacity']}"
        sign = "▲ " if limit and stored["load_before"] > stored["capacity"] else ""
        row = rows[stored["sector_id"]]
        assert row["Inside / limit, no plan"] == f"{sign}{stored['load_before']}{limit}"
        assert row["Inside / limit, with the plan"] == f"{stored['load_after']}{limit}"

    # The middle of the south is painted as overloaded, and a click there names the sector.
    canvases = page.locator("canvas")
    page.wait_for_function(f"({OVERLOAD_PIXELS})(document.querySelector('canvas')) > 1000")
    assert canvases.last.evaluate(OVERLOAD_PIXELS) < 50
    box = canvases.first.bounding_box()
    canvases.first.click(position={"x": box["width"] / 2, "y": 0.8 * box["height"]})
    assert SECTOR in page.locator(".popup").first.inner_text()

    choose(page, "Up to level", "285")
    assert {row["Place"][-1] for row in shown_table(page, "sky")} == {"1"}
    crossings = listed.table("sector_crossings").filter(pl.col("sector_id").str.ends_with("1"))
    low = crossings.filter(pl.col("entry") <= moment, pl.col("exit") > moment)
    assert 0 < in_the_air("No plan") == len(low)

    page.get_by_label("Time of day").press("ArrowRight")
    later = f"{moment + timedelta(minutes=1):%H:%M}"
    page.get_by_role("heading", name=f"The fullest places at {later}").wait_for()
    set_time(page, f"{moment:%H:%M}")
    follow(page, "list the flights")
    assert {row["Flight id"] for row in saved_csv(page, "flights")} == set(airborne["flight_id"])


def test_what_does_this_case_change_against_the_base(listed, open_report):
    base, case = (listed.table("plan_flights", "columns", name) for name in ("base", CASE))
    page = open_report(listed)
    follow(page, "Cases")
    choose(page, "Plan", "columns")
    totals = {row[""]: row for row in shown_table(page, "case totals")}
    assert figure(totals["Flights"]["Change"]) == len(case) - len(base) > 0
    change = case["cost"].sum() - base["cost"].sum()
    assert figure(totals["Cost, weighted minutes"]["Change"]) == pytest.approx(change, abs=0.5)
    assert [list(row.values()) for row in shown_table(page, "case limits")] == [
        ["NM3", "13:00–13:20", "–", "0", "flights inside at once"],  # noqa: RUF001
        ["SW3", "12:20–13:20", "–", "5", "entries in 20 min"],  # noqa: RUF001
    ]

    for table, title, key in (
        ("case places", "Place", pl.col("cause_resource_id").fill_null("No place")),
        ("case airlines", "Airline", pl.col("airline")),
    ):
        saved = saved_csv(page, table)
        for side, flights in (("base", base), ("case", case)):
            costs = flights.filter(pl.col("cost") > 0).group_by(key).agg(pl.col("cost").sum())
            shown = {row[title].lstrip("'"): float(row[f"Cost, {side}"]) for row in saved}
            assert {k: v for k, v in shown.items() if v} == pytest.approx(
                dict(costs.rows()), abs=0.01
            )

    paired = case.join(base, on="flight_id", how="left")
    same = pl.all_horizontal(
        pl.col(name).eq_missing(pl.col(f"{name}_right")) for name in ("departure", "change", "cost")
    )
    changed = paired.filter(~same).select(
        "flight_id", pl.col("cost") - pl.col("cost_right").fill_null(0)
    )
    saved = {
        row["Flight id"]: float(row["Change in cost"]) for row in saved_csv(page, "case flights")
    }
    assert saved == pytest.approx(dict(changed.rows()), abs=0.01)
    assert {row["Synthetic flights"] for row in saved_csv(page, "case flights")} == {"true"}
