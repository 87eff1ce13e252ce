"""Where one more unit of capacity saves most."""

import plotly.graph_objects as go
import polars as pl

from airlane.report.blocks import Chart, Heading, Section, grid
from airlane.report.charts import BLUE, figure, labels
from airlane.report.day import Day
from airlane.report.words import LIMIT_NAMES
from airlane.store.tables.exact import SHADOW_PRICES

_MOST_ROWS = 10

_COLUMNS: dict[str, str | Heading] = {
    "resource_id": "Place",
    "shadow_price": Heading("Shadow price", 1),
    "kind": "Limit",
    "start": "From, UTC",
    "end": "To",
    "capacity": "Capacity",
    "assumed": "Assumed",
}


def dearest_limits(day: Day) -> pl.DataFrame:
    prices = day.read(SHADOW_PRICES, "sectors" if "sectors" in day.plans["method"] else "columns")
    priced = prices.filter(pl.col("shadow_price") > 0)
    return priced.sort("shadow_price", descending=True, maintain_order=True)


def section(day: Day) -> Section | None:
    if (limits := dearest_limits(day)).is_empty():
        return None
    limits = limits.with_columns(pl.col("kind").replace(LIMIT_NAMES))
    name = pl.format("{}, {}", "resource_id", "kind").alias("name")
    totals = limits.group_by(name, maintain_order=True).agg(pl.col("shadow_price").sum())
    totals = totals.sort("shadow_price", maintain_order=True).tail(_MOST_ROWS)
    bars = go.Bar(
        y=labels(totals["name"]),
        x=totals["shadow_price"].to_list(),
        orientation="h",
        marker_color=BLUE,
    )
    text = (
        "A shadow price is the most that one more unit of capacity in one period could save, in "
        "weighted minutes, by the linear relaxation. The bars add each limit's prices up over "
        "the day; the table gives the dearest single periods."
    )
    chart = Chart({"": figure([bars], "Sum of shadow prices", "")})
    table = grid("bottlenecks", limits.head(_MOST_ROWS), _COLUMNS)
    return Section("bottlenecks", "Bottlenecks", [text, chart, table])
