"""The index of the reports: the state of each day, trends across days, and the cases compared."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import plotly.graph_objects as go
import polars as pl

from airlane.config.settings import Settings
from airlane.days import days_between
from airlane.report.blocks import Chart, Grid, Heading, Link, Panel, Section, grid
from airlane.report.calendar import calendar
from airlane.report.charts import BLUE, INK, METHOD_COLOURS, figure
from airlane.report.checks import write_checks_index
from airlane.report.page import link_to, render_page
from airlane.results.overview import equilibrium_overview, method_overview, quality_overview
from airlane.status import day_status, day_statuses, expected_days, known_days
from airlane.store.atomic import write_atomically
from airlane.store.layout import data_docs_index, report_index, report_page
from airlane.store.locks import named_lock
from airlane.store.reading import published
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.tracks import DAY_QUALITY

_DAYS: dict[str, str | Heading] = {
    "date": "Day",
    "flights": "Flights",
    "casa_cost": "Today's practice",
    "fcfs_cost": "Cost of fcfs",
    "cost": "Cheapest plan",
    "best_lower_bound": "Lower bound",
    "braess_links": "Braess links",
    "usable": "Full track coverage",
    "assumed_capacities": "Assumed capacities",
    "synthetic": "Synthetic",
}
_CASES: dict[str, str | Heading] = {
    "case": "Case",
    "method": "Method",
    "days": "Days",
    "cost": "Cost",
    "base_cost": "Cost of base, same days",
    "change": "Change",
    "flights_cancelled": "Cancelled",
    "assumed_capacities": "Assumed capacities",
    "synthetic": "Synthetic",
}


def write_indexes(
    store: TableStore, days: Sequence[Partition], *, reports: bool, settings: Settings | None = None
) -> None:
    """Renew the pages that list these days' Data Docs, and the reports' index.

    Without `reports`, that index is renewed only if there is one. The `settings` let its calendar
    show what they have outdated, what is due and what a target lacks.
    """
    # Without the lock, a run that listed the days earlier could be the last to write.
    with named_lock(store.home, "indexes"):
        write_checks_index(store, days)
        if reports or report_index(store.home).exists():
            _write_index(store.home, settings)


def _write_index(home: Path, settings: Settings | None) -> None:
    page, calendars, results = report_index(home), [], []
    known = known_days(TableStore(home))
    for number, region in enumerate(dict.fromkeys(day.region for day in known)):
        dates = [day.date for day in known if day.region == region]
        own = settings if settings and settings.region.name == region else None
        shown = _calendar(home, region, dates, own)
        calendars.append(Section(f"status-{number}", f"{region}: state of each day", [shown]))
        with published(home) as store:
            if blocks := _results(store, store.partitions(DAY_QUALITY, region), page):
                results.append(Section(f"region-{number}", f"{region}: results", blocks))
    write_atomically(home, page, render_page("Reports", calendars + results))


def _calendar(home: Path, region: str, known: list[date], settings: Settings | None) -> Panel:
    def href(day: date) -> str | None:
        pages = (page(home, Partition(region, day)) for page in (report_page, data_docs_index))
        found = next(filter(Path.exists, pages), None)
        return link_to("", found, report_index(home)).href if found else None

    if settings:
        return calendar(day_statuses(settings, expected_days(settings)), href)
    days = days_between(known[0], known[-1])
    return calendar([day_status(home, Partition(region, day)) for day in days], href)


def _results(store: TableStore, days: Sequence[Partition], page: Path) -> list[Chart | Grid]:
    if not days:
        return []
    plans = method_overview(store, days).filter(stale=False)
    daily = _daily(store, days, plans.filter(case="base"))
    blocks: list[Chart | Grid] = [Chart(_trends(daily, plans.filter(case="base")), "Trend")]
    if not (cases := _cases(plans)).is_empty():
        blocks.append(grid("cases", cases, _CASES, "Cases against base"))
    return [*blocks, _linked(grid("days", daily.reverse(), _DAYS, "Days"), days[::-1], store, page)]


def _daily(store: TableStore, days: Sequence[Partition], base: pl.DataFrame) -> pl.DataFrame:
    costs = base.group_by("date").agg(
        pl.col("cost", "casa_cost", "fcfs_cost", "best_lower_bound").min(),
        pl.col("assumed_capacities").any(),
    )
    studies = equilibrium_overview(store, days).filter(case="base").unique("date", keep="first")
    found = pl.when(~pl.col("too_few_days"), links_untested=0).then("braess_links")
    equilibria = studies.select("date", "price_of_anarchy", braess_links=found)
    daily = quality_overview(store, days).join(costs, "date", "left")
    return daily.join(equilibria, "date", "left").sort("date")


def _trends(daily: pl.DataFrame, base: pl.DataFrame) -> dict[str, str]:
    def line(rows: pl.DataFrame, column: str, name: str, **style: str) -> go.Scatter:
        x, y = rows["date"].to_list(), rows[column].to_list()
        return go.Scatter(x=x, y=y, name=name, mode="lines+markers", line=style)

    # A few days on a date axis would get ticks for the hours between them.
    axis = {"type": "category" if len(daily) < 8 else "date"}
    trends = {}
    if not base.is_empty():
        methods = base.group_by("method", maintain_order=True)
        lines = [line(rows, "cost", name, color=METHOD_COLOURS[name]) for (name,), rows in methods]
        if daily["best_lower_bound"].is_not_null().any():
            bound = line(daily, "best_lower_bound", "Lower bound", color=INK, dash="dash")
            lines.append(bound.update(marker_symbol="triangle-up-open"))
        trends["Cost by method"] = figure(
            lines, "", "Weighted minutes", xaxis=axis, yaxis_rangemode="tozero"
        )
    titles = {
        "flights": "Flights",
        "price_of_anarchy": "Price of anarchy",
        "braess_links": "Braess links",
    }
    for column, title in titles.items():
        if daily[column].is_not_null().any():
            trends[title] = figure([line(daily, column, title, color=BLUE)], "", title, xaxis=axis)
    return trends


def _cases(plans: pl.DataFrame) -> pl.DataFrame:
    base = plans.filter(case="base").select("date", "method", base_cost="cost")
    paired = plans.filter(pl.col("case") != "base").join(
        base, ["date", "method"], maintain_order="left"
    )
    return paired.group_by("case", "method", maintain_order=True).agg(
        pl.col("cost", "base_cost", "flights_cancelled").sum(),
        pl.col("assumed_capacities", "synthetic").any(),
        days=pl.len(),
        change=(pl.col("cost") - pl.col("base_cost")).sum(),
    )


def _linked(table: Grid, days: Sequence[Partition], store: TableStore, page: Path) -> Grid:
    def first_cell(day: Partition) -> str | Link:
        report = report_page(store.home, day)
        return link_to(str(day.date), report, page) if report.exists() else str(day.date)

    rows = [[first_cell(day), *row[1:]] for day, row in zip(days, table.rows, strict=True)]
    return replace(table, rows=rows)
