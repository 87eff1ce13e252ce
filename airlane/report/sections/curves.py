"""The busiest links' cost curves, over the data that they were fitted to."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl

from airlane.network.curves.window import read_window
from airlane.report.blocks import Chart, Heading, Section, grid
from airlane.report.charts import BLUE, RED, figure
from airlane.report.day import Day
from airlane.store.tables.curves import COST_CURVES

_MOST_LINKS = 8

_BASES = {
    "days": "Each point is a day.",
    "hours": "Too few whole days are stored, so each point is an hour, scaled to a day's flow.",
    "own_hours": "No whole day is stored, so each point is an hour of this day, "
    "scaled to a day's flow.",
}

_COLUMNS: dict[str, str | Heading] = {
    "link_id": "Link",
    "intercept_min": Heading("Free time, min", 2),
    "slope_min": Heading("Slope, min a flight", 4),
    "slope_low_min": Heading("Interval from", 4),
    "slope_high_min": Heading("to", 4),
    "samples": "Samples",
    "r_squared": Heading("R\N{SUPERSCRIPT TWO}", 2),
    "pooled": "Pooled",
}


def section(day: Day) -> Section | None:
    curves = day.read(COST_CURVES).filter(pl.col("samples") > 0, curve="per_flight")
    if curves.is_empty() or day.network_id is None:
        return None
    samples = read_window(day.settings, day.store, day.partition.date, day.network_id).samples
    busiest = curves.sort(-pl.col("flights"), "link_id").head(_MOST_LINKS)
    figures = {
        row["link_id"]: _chart(row, samples.filter(link_id=row["link_id"]))
        for row in busiest.iter_rows(named=True)
    }
    own = curves.filter(pooled=False)
    text = (
        "One flight's time on a link against the link's flow, after speed and wind are taken out. "
        f"{_BASES[curves['basis'][0]]} Of {len(own):,} links with enough data of their own, "
        f"{own['significant'].sum():,} had a significant slope; chance alone gives a few in a "
        "hundred. A slope that is not significant is taken as zero."
    )
    table = grid("curves", busiest, _COLUMNS)
    return Section("curves", "Cost curves", [text, Chart(figures, "Link"), table])


def _chart(curve: dict[str, Any], samples: pl.DataFrame) -> str:
    flows = np.array([0, max(samples["flow"], default=1)])
    traces = [
        go.Scatter(
            x=samples["flow"].to_list(),
            y=samples["flight_min"].to_list(),
            mode="markers",
            marker={"color": BLUE, "opacity": 0.6, "size": 8},
            name="Observed",
        ),
        go.Scatter(
            x=flows,
            y=curve["intercept_min"] + curve["slope_min"] * flows,
            mode="lines",
            line_color=RED,
            name="Cost curve",
        ),
    ]
    return figure(traces, "Flow, flights a day", "Minutes on the link")
