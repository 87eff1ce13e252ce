"""The smoothing method's trade between congestion and delay."""

import plotly.graph_objects as go
import polars as pl

from airlane.report.blocks import Chart, Section
from airlane.report.charts import GREEN, RED, figure
from airlane.report.day import Day
from airlane.store.tables.smoothing import PARETO_FRONT


def section(day: Day) -> Section | None:
    if (plans := day.read(PARETO_FRONT, "smoothing")).is_empty():
        return None
    traces = [
        _points(plans.filter(dominated=False), "Plans on the front", color=GREEN, size=7),
        _points(plans.filter("recommended"), "Recommended", color=RED, size=15, symbol="star"),
    ]
    text = (
        "Each point is a plan of the genetic algorithm that no other beats on both congestion and "
        "delay. Such plans may leave some overload. The recommended plan is one of them, repaired "
        "to keep every limit. It can lie beside the front. It can still show congestion if that "
        "also counts the work of hand-overs and conflicts, as it does on free routes."
    )
    chart = figure(traces, "Sum of squared delays, min\N{SUPERSCRIPT TWO}", "Congestion left")
    return Section("front", "Pareto front", [text, Chart({"": chart})])


def _points(plans: pl.DataFrame, name: str, **marker: object) -> go.Scatter:
    return go.Scatter(
        x=plans["delay_squared"].to_list(),
        y=plans["congestion"].to_list(),
        customdata=plans.select("plan_id", "cost", "overload").rows(),
        hovertemplate="Plan %{customdata[0]}: cost %{customdata[1]:,.0f}, "
        "overload %{customdata[2]:,}<extra></extra>",
        mode="markers",
        marker=marker,
        name=name,
    )
