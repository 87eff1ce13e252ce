"""The methods compared, for each case."""

import plotly.graph_objects as go
import polars as pl

from airlane.report.blocks import Chart, Grid, Heading, Section, cell, grid
from airlane.report.charts import INK, METHOD_COLOURS, figure
from airlane.report.day import Day
from airlane.report.words import METHOD_NAMES

_COSTS: dict[str, str | Heading] = {
    "method": "Method",
    "cost": Heading("Cost", 1),
    "gap_pct": Heading("Above bound, %", 1),
    "casa_saving_pct": Heading("Saving on casa, %", 1),
    "saving_pct": Heading("Saving on fcfs, %", 1),
    "flights_delayed": "Delayed",
    "flights_delayed_over_15_min": "Over 15 min",
    "max_delay_min": "Longest, min",
    "flights_cancelled": "Cancelled",
    "status": "Status",
}
_EFFECTS: dict[str, str | Heading] = {
    "method": "Method",
    "ground_delay_min": "Ground, min",
    "airborne_delay_min": "Airborne, min",
    "flights_capped": "Level caps",
    "flights_rerouted": "Rerouted",
    "extra_distance_nm": "Extra NM",
    "extra_fuel_kg": "Extra fuel, kg",
    "co2_t": "CO\N{SUBSCRIPT TWO} in all, t",
    "airline_gini": Heading("Airline Gini", 2),
    "repaired_flights": "Repaired",
    "solve_s": Heading("Time, s", 1),
}


def section(day: Day) -> Section | None:
    if day.summaries.is_empty():
        return None
    status = pl.when("stale").then(pl.lit("outdated")).otherwise("status").alias("status")
    rows = day.summaries.with_columns(status, co2_t=pl.col("co2_kg") / 1000)
    cases = {str(case): plans for (case,), plans in rows.group_by("case", maintain_order=True)}
    blocks: list[str | list[str] | Grid | Chart] = [
        "Each plan passed the audit: it keeps every limit. Its cost is delay in weighted minutes, "
        "where a minute in the air and a cancellation count for more. No valid plan costs less "
        "than the bound.",
        [f"{name}: {METHOD_NAMES[name]}." for name in rows["method"].unique(maintain_order=True)],
    ]
    for case, plans in cases.items():
        blocks.append(grid(f"costs {case}", plans, _COSTS, _caption(case, plans)))
    figures = {case: _costs(plans.filter(stale=False)) for case, plans in cases.items()}
    blocks.append(Chart(figures, "Case" if len(cases) > 1 else ""))
    for case, plans in cases.items():
        blocks.append(grid(f"effects {case}", plans, _EFFECTS, f"What each plan does: {case}"))
    blocks.append(
        "Fuel is estimated. The Gini index is 0 when every airline bears the same cost per flight. "
        "Repaired flights were moved by a last pass after the method itself. Extra distance can be "
        "negative, since routes of different length may take the same number of time steps."
    )
    return Section("methods", "Methods compared", blocks)


def _caption(case: str, plans: pl.DataFrame) -> str:
    bound = plans["best_lower_bound"].max()
    marks = ["no bound proven" if bound is None else f"lower bound {cell(bound, 1)}"]
    marks += ["assumed capacities"] * plans["assumed_capacities"].any()
    marks += ["synthetic flights"] * plans["synthetic"].any()
    return f"Case {case}: {', '.join(marks)}"


def _costs(plans: pl.DataFrame) -> str:
    bars = go.Bar(
        y=plans["method"].to_list(),
        x=plans["cost"].to_list(),
        orientation="h",
        marker_color=[METHOD_COLOURS[name] for name in plans["method"]],
        texttemplate="%{x:,.0f}",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        showlegend=False,
    )
    bound = [
        {"type": "line", "x0": value, "x1": value, "yref": "paper", "y0": 0, "y1": 1}
        | {"line": {"color": INK, "dash": "dash"}, "name": "Proven lower bound", "showlegend": True}
        for value in plans["best_lower_bound"].drop_nulls().head(1)
    ]
    layout = {"shapes": bound, "yaxis_autorange": "reversed", "showlegend": True}
    layout["margin_r"] = 45  # room for the longest bar's label
    return figure([bars], "Cost, weighted minutes", "", **layout)
