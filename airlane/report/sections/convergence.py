"""How each iterative method closed in on its answer."""

from typing import NamedTuple

import plotly.graph_objects as go
import polars as pl

from airlane.report.blocks import Chart, Section
from airlane.report.charts import figure
from airlane.report.day import Day
from airlane.store.schema import Table
from airlane.store.tables.distributed import DISTRIBUTED_ROUNDS
from airlane.store.tables.exact import BOUND_HISTORY
from airlane.store.tables.market import MARKET_CONVERGENCE
from airlane.store.tables.smoothing import SMOOTHING_CONVERGENCE


class _History(NamedTuple):
    table: Table
    counter: str
    x_title: str
    lines: dict[str, str]
    y_title: str
    logarithmic: bool = False


_BOUNDS = _History(
    BOUND_HISTORY,
    "seq",
    "Step of the search",
    {"best_cost": "Best plan", "lower_bound": "Lower bound"},
    "The method's own objective",
)
_HISTORIES = {
    "sectors": _BOUNDS,
    "columns": _BOUNDS,
    "smoothing": _History(
        SMOOTHING_CONVERGENCE, "generation", "Generation", {"hypervolume": "Front"}, "Hypervolume"
    ),
    "distributed": _History(
        DISTRIBUTED_ROUNDS,
        "exchange",
        "Round of exchange, window after window",
        {"boundary_residual": "Gap between sent and received"},
        "Aircraft",
        logarithmic=True,
    ),
    "market": _History(
        MARKET_CONVERGENCE,
        "round",
        "Round",
        {"overload_ratio": "Requests above a limit", "unsold_ratio": "Priced room left unsold"},
        "Largest share of a limit",
        logarithmic=True,
    ),
}


def section(day: Day) -> Section | None:
    figures = {}
    for method, history in _HISTORIES.items():
        rows = day.read(history.table, method)
        if history.table is BOUND_HISTORY:
            rows = rows.filter(search="plan")
        if history.table is DISTRIBUTED_ROUNDS:
            rounds = rows.filter(phase="relaxation").group_by(
                "window_start", "round", maintain_order=True
            )
            rows = rounds.agg(pl.col("boundary_residual").max()).with_row_index("exchange", 1)
        if not rows.is_empty():
            figures[method] = _chart(rows, history)
    return Section("convergence", "Convergence", [Chart(figures, "Method")]) if figures else None


def _chart(rows: pl.DataFrame, history: _History) -> str:
    rounds = rows[history.counter].to_list()
    traces = [
        go.Scatter(
            x=rounds, y=rows[column].to_list(), name=name, mode="lines+markers", marker_size=4
        )
        for column, name in history.lines.items()
    ]
    scale = {"type": "log", "exponentformat": "power", "dtick": 1} if history.logarithmic else {}
    return figure(traces, history.x_title, history.y_title, yaxis=scale, showlegend=True)
