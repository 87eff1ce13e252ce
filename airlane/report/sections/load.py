"""Sector load against capacity, as scheduled and under the cheapest plan."""

from datetime import timedelta

import plotly.graph_objects as go
import polars as pl

from airlane.report.blocks import Chart, Heading, Section, grid
from airlane.report.charts import BLUE, INK, RED, figure
from airlane.report.day import Day
from airlane.store.tables.indicators import SECTOR_LOAD

_MOST_SECTORS = 12

_COLUMNS: dict[str, str | Heading] = {
    "sector_id": "Sector",
    "excess": "Flight-minutes over capacity",
    "peak_time": "Worst at, UTC",
    "peak": "Flights then",
    "capacity": "Capacity then",
    "assumed": "Assumed",
    "peak_after": "Most under the plan",
}


def section(day: Day) -> Section | None:
    sectors = overload_by_sector(day).head(_MOST_SECTORS)
    if sectors.is_empty() or day.best_plan is None:
        return None
    load, step = _load(day), timedelta(seconds=day.step_s)
    figures = {name: _chart(load.filter(sector_id=name), step) for name in sectors["sector_id"]}
    text = (
        "Flights inside each sector, with every flight on time on its fastest route, and under "
        f"the plan of {day.best_plan['method']}. The most overloaded sectors come first."
    )
    table = grid("sectors", sectors, _COLUMNS)
    return Section("load", "Sector load", [text, Chart(figures, "Sector"), table])


def overload_by_sector(day: Day) -> pl.DataFrame:
    over = pl.col("load_before") - pl.col("capacity")
    worst_first = _load(day).sort(
        over, "load_before", descending=True, nulls_last=True, maintain_order=True
    )
    sectors = worst_first.group_by("sector_id").agg(
        pl.col("capacity", "assumed").first(),
        excess=over.clip(lower_bound=0).sum() * (day.step_s / 60 if day.best_plan else 0),
        peak=pl.col("load_before").first(),
        peak_time=pl.col("time").first(),
        peak_after=pl.col("load_after").max(),
    )
    return sectors.sort(-pl.col("excess"), "sector_id")


def _load(day: Day) -> pl.DataFrame:
    return day.read(SECTOR_LOAD, day.best_plan["method"]) if day.best_plan else SECTOR_LOAD.empty()


def _chart(load: pl.DataFrame, step: timedelta) -> str:
    # Steps without a flight have no row, and must be drawn as zero.
    full = load.upsample("time", every=step).with_columns(pl.col("^load_.*$").fill_null(0))
    clock = {"x0": full["time"][0].replace(tzinfo=None), "dx": step.total_seconds() * 1000}

    def steps(values: pl.Series, name: str, colour: str, **style: object) -> go.Scatter:
        line = {"shape": "hv", "color": colour, "width": 0 if style else 1.5}
        y = values.cast(pl.Float32).to_numpy()
        return go.Scatter(y=y, name=name, mode="lines", line=line, **clock, **style)

    capacity = full.select(pl.col("capacity").gather(_last_row_with_data()))["capacity"]
    traces = [
        steps(full["load_before"], "As scheduled", RED, fill="tozeroy", fillcolor=RED),
        steps(
            full["load_after"], "Planned", BLUE, fill="tozeroy", fillcolor="rgba(86,180,233,0.85)"
        ),
        steps(capacity, "Capacity (assumed)" if load["assumed"].any() else "Capacity", INK),
    ]
    clock_axis = {"type": "date", "tickformat": "%H:%M"}
    return figure(traces, "UTC", "Flights inside", xaxis=clock_axis, hovermode="x unified")


def _last_row_with_data() -> pl.Expr:
    return pl.when(pl.col("sector_id").is_not_null()).then(pl.int_range(pl.len())).forward_fill()
