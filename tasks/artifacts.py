"""What a run shows in Prefect's UI: data quality, the methods compared, and the reports."""

from collections.abc import Sequence

import polars as pl
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from airlane.results.overview import method_overview, quality_overview
from airlane.store.layout import report_page
from airlane.store.schema import Partition
from airlane.store.store import TableStore


def publish_artifacts(store: TableStore, days: Sequence[Partition]) -> None:
    _table("data-quality", "Data quality, by day.", quality_overview(store, days))
    _table("methods", "Each method beside fcfs and the best bound.", method_overview(store, days))
    pages = {day.date: report_page(store.home, day) for day in days}
    if lines := [f"- {day}: `{page}`" for day, page in pages.items() if page.exists()]:
        create_markdown_artifact(
            "\n".join(lines), key="reports", description="Where each report is."
        )


def _table(key: str, description: str, rows: pl.DataFrame) -> None:
    if not rows.is_empty():
        plain = rows.with_columns(pl.col(pl.Date).cast(pl.String), pl.col(pl.Float64).round(2))
        create_table_artifact(plain.to_dicts(), key=key, description=description)
