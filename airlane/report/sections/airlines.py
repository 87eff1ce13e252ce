"""Who pays: each airline's cost under each plan, and the market's settlement."""

import plotly.graph_objects as go
import polars as pl

from airlane.report.blocks import Chart, Grid, Heading, Section, grid
from airlane.report.charts import BLUE, GREY, figure, labels
from airlane.report.day import Day
from airlane.store.tables.indicators import PLAN_AIRLINES
from airlane.store.tables.market import AIRLINE_SETTLEMENT

_MOST_AIRLINES = 10

_SETTLEMENT: dict[str, str | Heading] = {
    "airline": "Airline",
    "baseline_cost": Heading("Baseline cost", 1),
    "delay_cost": Heading("Delay cost", 1),
    "payment": Heading("Payment", 1),
    "gain": Heading("Better off by", 1),
    "cost_assumed": "Cost assumed",
}


def section(day: Day) -> Section | None:
    if day.plans.is_empty():
        return None
    methods = day.plans["method"].to_list()
    airlines = day.read(PLAN_AIRLINES, methods[0])
    costs = _largest(airlines).select("airline", "flights")
    for method in methods:
        own = day.read(PLAN_AIRLINES, method).select(
            "airline", pl.col("cost_per_flight").alias(method)
        )
        costs = costs.join(own, on="airline", maintain_order="left")
    columns: dict[str, str | Heading] = {"airline": "Airline", "flights": "Flights"}
    columns |= {method: Heading(method, 2) for method in methods}
    text = f"Cost per flight by plan, for the {len(costs)} largest of {len(airlines)} airlines."
    return Section(
        "airlines", "Who pays", [text, grid("airlines", costs, columns), *_settlement(day)]
    )


def _largest(airlines: pl.DataFrame) -> pl.DataFrame:
    return airlines.sort(-pl.col("flights"), "airline").head(_MOST_AIRLINES)


def _settlement(day: Day) -> list[str | Grid | Chart]:
    if (everyone := day.read(AIRLINE_SETTLEMENT, "market")).is_empty():
        return []
    settled = pl.col("delay_cost") + pl.col("payment")
    shown = _largest(everyone).with_columns(settled=settled, gain=pl.col("baseline_cost") - settled)
    names = labels(shown["airline"])
    bars = [
        go.Bar(x=names, y=shown["baseline_cost"].to_list(), name="Fair share", marker_color=GREY),
        go.Bar(
            x=names, y=shown["settled"].to_list(), name="Market, with payment", marker_color=BLUE
        ),
    ]
    return [
        grid("settlement", shown, _SETTLEMENT, "The market's settlement"),
        "The baseline gives each airline a share of capacity in proportion to its schedule. A "
        "negative payment is money received. These are the airlines' own costs of the flows that "
        "the market allocates, so they differ from the common cost of its plan.",
        Chart({"": figure(bars, "", "Airline's cost", xaxis_type="category")}),
    ]
