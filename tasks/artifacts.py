"""What a run shows in Prefect's UI: data quality, the methods, the equilibria and the reports."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

import polars as pl
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from airlane.config.settings import Settings
from airlane.results.overview import (
    equilibrium_overview,
    equilibrium_verdict,
    method_overview,
    quality_overview,
)
from airlane.store.layout import report_index, report_page
from airlane.store.reading import published
from airlane.store.schema import Partition


def publish_artifacts(settings: Settings, days: Sequence[Partition], site: str | None) -> None:
    """`site` is the address at which a web server shows the home folder, if one does."""
    with published(settings.home) as store:
        quality, methods = quality_overview(store, days), method_overview(store, days)
        studies = equilibrium_overview(store, days)
    _table("data-quality", "Data quality, by day.", quality)
    _table("methods", "Each method beside casa, fcfs and the best bound.", methods)
    findings = pl.Series(
        [equilibrium_verdict(row) for row in studies.iter_slices(1)], dtype=pl.String
    )
    named = studies.select("date", "case", "curve", finding=findings)
    _table("equilibrium", "What each cost curve shows, over all level bands.", named)

    def line(text: str, page: Path) -> str:
        if site is None:
            return f"- {text}: `{page}`"
        address = f"{site.rstrip('/')}/{quote(page.relative_to(settings.home).as_posix())}"
        return f"- [{text}]({address}): `{page}`"

    pages = {f"Report of {day.date}": report_page(settings.home, day) for day in days}
    pages["All days"] = report_index(settings.home)
    if lines := [line(text, page) for text, page in pages.items() if page.exists()]:
        create_markdown_artifact("\n".join(lines), key="reports", description="The reports.")


def _table(key: str, description: str, rows: pl.DataFrame) -> None:
    if not rows.is_empty():
        plain = rows.with_columns(pl.col(pl.Date).cast(pl.String), pl.col(pl.Float64).round(2))
        create_table_artifact(plain.to_dicts(), key=key, description=description)
