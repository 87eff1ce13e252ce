"""Writes the Data Docs under `HOME/data-docs`.

A stage with a failure or a warning gets Great Expectations' own page, with the rows at fault.
Such a page is large and slow to make, so the stages that passed share one plain page a day.
"""

import html
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from great_expectations.core import ExpectationValidationResult, RunIdentifier

from airlane.report.blocks import Grid, Section
from airlane.report.page import link_to, render_page
from airlane.store.atomic import write_atomically
from airlane.store.layout import data_docs_folder, safe_name
from airlane.store.locks import named_lock
from expectations.runner import GX_LOCK, Validation, stated_limits

_SECTION = re.compile(r'<section id="([^"]*)">.*?</section>', re.DOTALL)
_ICON = "static/images/favicon.ico"
"""The only one of Great Expectations' static files that its pages use."""


def write_page(home: Path, region: str, days: str, title: str, validation: Validation) -> str:
    """Record one stage's validation, and give its page's path within the Data Docs."""
    site, stem = data_docs_folder(home), f"validations/{safe_name(region)}/{days}"
    # Great Expectations' pages look for their icon three folders up.
    shared, own = f"{stem}.html", f"{stem}/{safe_name(title)}.html"
    passed = not validation.blocking and not validation.warnings
    _set_section(home, site / shared, f"{region}, {days}", title, validation if passed else None)
    if passed:
        return shared
    write_atomically(home, site / own, _full_page(f"{region} {days}", title, validation))
    if not (site / _ICON).exists():
        icon = files("great_expectations.render.view") / _ICON
        write_atomically(home, site / _ICON, icon.read_bytes())
    return own


def _set_section(
    home: Path, page: Path, days: str, title: str, validation: Validation | None
) -> None:
    """Replaces or removes one stage's section. The others may come from earlier runs."""
    sections = []
    if validation:
        rows = [_row(validation.suite, each) for each in validation.result.results]
        held = Grid("expectations", ["Suite", "Expectation", "Rows"], [False, False, True], rows)
        sections = [Section(safe_name(title), title, [held])]
    up = link_to("all days", data_docs_folder(home) / "index.html", page)
    fresh = render_page(f"Expectations that passed: {days}", sections, up=up).decode()
    with named_lock(home, "data-docs"):
        if not (validation or page.exists()):
            return
        earlier = page.read_text("utf-8") if page.exists() else ""
        kept = [each[0] for each in _SECTION.finditer(earlier) if each[1] != safe_name(title)]
        opening = re.search(r"<main[^>]*>", fresh)
        at = opening.end() if opening else 0
        write_atomically(home, page, "\n".join([fresh[:at], *kept, fresh[at:]]).encode())


def _row(suite: str, outcome: ExpectationValidationResult) -> list[str]:
    config, rows = outcome.expectation_config, outcome.result.get("element_count")
    rule = (
        config.description or f"{config.kwargs['column']}: {stated_limits(config) or config.type}"
    )
    return [(config.meta or {}).get("suite", suite), rule, "" if rows is None else f"{rows:,}"]


def _full_page(run_name: str, title: str, validation: Validation) -> bytes:
    from great_expectations.render.renderer import ValidationResultsPageRenderer

    result = validation.result
    for each in result.results:
        each.result = _escaped(each.result)
    run = RunIdentifier(_escaped(run_name))
    result.meta |= {"run_id": run, "expectation_suite_name": _escaped(title)}
    with GX_LOCK:
        return _view().render(ValidationResultsPageRenderer().render(result)).encode()


def _escaped(value: Any) -> Any:
    """Great Expectations puts failing values into its pages as they are."""
    if isinstance(value, dict):
        return {key: _escaped(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_escaped(each) for each in value]
    return html.escape(value) if isinstance(value, str) else value


@cache
def _view() -> Any:
    from great_expectations.render.view import DefaultJinjaPageView

    return DefaultJinjaPageView()
