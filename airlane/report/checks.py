"""The lists that lead to the Data Docs: one for each day, and one of the days."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from airlane.report.blocks import Grid, Link, Section
from airlane.report.page import link_to, render_page
from airlane.store.atomic import write_atomically
from airlane.store.attempts import last_attempt
from airlane.store.layout import data_docs_folder, data_docs_index, safe_name
from airlane.store.run_log import RunRecord, latest_records
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.runs import RUNS


def write_checks_index(store: TableStore, days: Sequence[Partition]) -> None:
    front = data_docs_folder(store.home) / "index.html"
    for day in days:
        _write_day(store, day, front)
    pages = {day: data_docs_index(store.home, day) for day in reversed(store.partitions(RUNS))}
    rows: list[list[str | Link]] = [
        [link_to(str(day.date), page, front), day.region]
        for day, page in pages.items()
        if page.exists()
    ]
    days_listed = Section("days", "Days", [Grid("days", ["Day", "Region"], [False] * 2, rows)])
    write_atomically(store.home, front, render_page("Data Docs", [days_listed]))


def _write_day(store: TableStore, day: Partition, front: Path) -> None:
    page, records = data_docs_index(store.home, day), latest_records(store, day).values()
    rows: list[list[str | Link]] = [
        [_link(record, front.parent / path, page), _verdict(passed, record.status)]
        for record in records
        for path, passed in record.data_docs.items()
        if (front.parent / path).exists()
    ]
    troubles = [
        f"{each.stage}: {text}" for each in records for text in (each.error, *each.warnings) if text
    ]
    if (attempt := last_attempt(store.home, day)) and not attempt.ended:
        troubles.insert(0, "The day's last run has not finished, so some stages may be missing.")
    sections = [Section("troubles", "Failures and warnings", [troubles])] if troubles else []
    sections.append(
        Section("suites", "Suites", [Grid("suites", ["Suite", "Result"], [False] * 2, rows)])
    )
    title = f"Data Docs: {day.region}, {day.date}"
    write_atomically(
        store.home, page, render_page(title, sections, up=link_to("all days", front, page))
    )


def _link(record: RunRecord, target: Path, page: Path) -> Link:
    if target.parent.parent.name != "validations":
        return link_to(unquote(target.stem), target, page)
    # The stages that passed share one page.
    words = [record.method_name, None if record.stage == "plan" else record.stage]
    case = "" if record.case_name == "base" else f" ({record.case_name})"
    text, href = link_to(" ".join(filter(None, words)) + case, target, page)
    return Link(text, f"{href}#{safe_name(text)}")


def _verdict(passed: bool, status: str) -> str:
    return "passed" if passed else "warning" if status == "done" else "failed"
