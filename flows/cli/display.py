"""Progress bars while a flow runs, and the table of results at its end."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Self

import polars as pl
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn
from rich.progress import TimeElapsedColumn as Elapsed
from rich.table import Table
from rich.text import Text

from airlane.config.settings import Settings
from airlane.results.overview import (
    equilibrium_overview,
    equilibrium_verdict,
    method_overview,
    quality_overview,
)
from airlane.store.layout import report_index, report_page
from airlane.store.reading import published
from flows.progress import Watcher, watcher
from optim.registry import BASELINES

_MOST_DAYS_LISTED = 3
_FIGURES = {
    "cost": "cost",
    "best_lower_bound": "bound",
    "gap_pct": "gap %",
    "casa_saving_pct": "saving %\non casa",
    "saving_pct": "on fcfs",
    "flights_delayed": "delayed",
    "flights_cancelled": "cancelled",
    "solve_s": "s",
}


class ProgressBars(Watcher):
    """Drawn only on a terminal, so that a log or a pipe gets just the notes."""

    def __init__(self) -> None:
        console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        label = TextColumn("{task.description}", markup=False)
        columns = (label, BarColumn(), MofNCompleteColumn(), Elapsed())
        self._progress = Progress(*columns, console=console, disable=not console.is_terminal)
        self._bars: dict[str, tuple[TaskID, int]] = {}

    def __enter__(self) -> Self:
        self._token = watcher.set(self)
        self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._progress.disable:
            self._progress.stop()
        watcher.reset(self._token)

    def expect(self, label: str, count: int) -> None:
        bar, total = self._bars.get(label) or (self._progress.add_task(label), 0)
        self._bars[label] = bar, total + count
        self._progress.update(bar, total=total + count)

    def advance(self, label: str, count: int) -> None:
        self._progress.advance(self._bars[label][0], count)

    def progress(self, text: str) -> None:
        self._progress.console.print(text)

    def note(self, text: str) -> None:
        self._progress.console.print(f"note: {text}")


def print_results(settings: Settings, days: Sequence[date]) -> None:
    partitions = [settings.partition(day) for day in days]
    with published(settings.home) as store:
        quality, plans = quality_overview(store, partitions), method_overview(store, partitions)
        equilibria = equilibrium_overview(store, partitions, settings.curves.min_days)
    if quality.is_empty():
        return
    console = Console(markup=False, highlight=False)
    span = str(days[0]) if len(days) == 1 else f"{days[0]} to {days[-1]}"
    synthetic = " The tracks are synthetic." if quality["synthetic"].any() else ""
    print(
        f"{settings.region.name}, {span}: {quality['flights'].sum():,} flights, "
        f"{quality['registered'].sum():,} on the network.{synthetic}"
    )
    if not plans.is_empty():
        _print_plans(console, plans)
    for (case, curve), rows in equilibria.group_by("case", "curve", maintain_order=True):
        print(f"equilibrium, {case}, curve {curve}: {equilibrium_verdict(rows)}")
    print(f"Tables: {settings.home / 'tables'}")
    if (report := report_page(settings.home, partitions[-1])).exists():
        print(f"Report: {report if len(days) == 1 else report_index(settings.home)}")


def _print_plans(console: Console, plans: pl.DataFrame) -> None:
    figures = dict(_FIGURES)
    if not plans["flights_cancelled"].sum():  # so that the usual table fits 80 columns
        del figures["flights_cancelled"]
    for (day, case), rows in _tables(plans).items():
        table = Table(
            title=Text(f"{day}, {case}"),
            box=box.SIMPLE_HEAD,
            show_edge=False,
            pad_edge=False,
            padding=(0, 0, 0, 1),
        )
        for heading in ("method", "status"):
            table.add_column(heading)
        for heading in figures.values():
            table.add_column(heading, justify="right")
        for row in rows.iter_rows(named=True):
            status = "stale" if row["stale"] else row["status"]
            table.add_row(row["method"], status, *(_figure(row[name]) for name in figures))
        # On a narrow terminal a line may wrap, but no figure is cut short.
        table.width = console.measure(table, options=console.options.update_width(1000)).maximum
        console.print(table, crop=False)
        _print_best(rows.filter(~pl.col("stale")))
    print("Cost is in weighted minutes, and the gap is to the best bound.")
    print("casa is today's practice, and fcfs is first come, first served.")
    if plans.filter(~pl.col("stale"))["best_lower_bound"].has_nulls():
        print("No bound is proven until `sectors` or `columns` runs.")
    if plans["assumed_capacities"].any():
        print("Capacities are assumed, not declared.")


def _print_best(plans: pl.DataFrame) -> None:
    if plans.is_empty():
        return
    # A plan with margins may cost more than the baselines, and is still the one of interest.
    plan = plans.sort(pl.col("method").is_in(BASELINES), "cost", maintain_order=True).row(
        0, named=True
    )
    if plan["slots_saving"] is not None:
        print(
            f"Of the saving of {plan['method']} on casa, better slots alone give "
            f"{plan['slots_saving']:,.1f}, and all else {plan['options_saving']:,.1f}."
        )
    if plan["overload_planned"] is not None:
        print(
            f"With take-off errors, {plan['method']} leaves a mean overload of "
            f"{plan['overload_planned']:,.1f}; no plan, {plan['overload_unplanned']:,.1f}."
        )


def _tables(plans: pl.DataFrame) -> dict[Any, pl.DataFrame]:
    """One table for each day and case; for many days, one of each case's totals."""
    if (days := plans["date"].n_unique()) > _MOST_DAYS_LISTED:
        bound, cost = pl.col("best_lower_bound"), pl.col("cost").sum()
        optional = pl.col("casa_cost", "slots_saving", "options_saving", "^overload_.*$")
        plans = (
            plans.group_by("case", "method", maintain_order=True)
            .agg(
                pl.col("cost", "flights_delayed", "flights_cancelled", "solve_s").sum(),
                pl.when(optional.null_count() == 0).then(optional.sum()),
                pl.col("stale").any(),
                pl.when(bound.null_count() == 0).then(bound.sum()),
                date=pl.lit(f"{days} days in all"),
                status=pl.format("{} days", pl.len()),
                gap_pct=pl.when(bound.null_count() == 0).then(100 * (cost / bound.sum() - 1)),
                saving_pct=100 * (1 - cost / pl.col("fcfs_cost").sum()),
            )
            .with_columns(casa_saving_pct=100 * (1 - pl.col("cost") / pl.col("casa_cost")))
            .fill_nan(None)
        )
    return plans.partition_by("date", "case", as_dict=True)


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"
