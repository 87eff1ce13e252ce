"""Renders validations as Data Docs pages under `HOME/data-docs`."""

import html
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from great_expectations.core import RunIdentifier
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from airlane.store.atomic import write_atomically
from airlane.store.layout import data_docs_folder, safe_name
from expectations.runner import GX_LOCK, Validation


def write_page(home: Path, region: str, days: str, title: str, validation: Validation) -> str:
    """Write one page, and give its path within the Data Docs."""
    result = validation.result
    for each in result.results:
        each.result = _escaped(each.result)
    run = RunIdentifier(_escaped(f"{region} {days}"))
    result.meta |= {"run_id": run, "expectation_suite_name": _escaped(title)}
    with GX_LOCK:
        page = _view().render(ValidationResultsPageRenderer().render(result))
    # The pages look for their styles three folders up.
    relative = f"validations/{safe_name(region)}/{days}/{safe_name(title)}.html"
    site = data_docs_folder(home)
    write_atomically(home, site / relative, page.encode())
    _copy_styles(site)
    return relative


def _escaped(value: Any) -> Any:
    """Great Expectations puts failing values into its pages as they are."""
    if isinstance(value, dict):
        return {key: _escaped(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_escaped(each) for each in value]
    return html.escape(value) if isinstance(value, str) else value


@cache
def _view() -> Any:
    return DefaultJinjaPageView()


def _copy_styles(site: Path) -> None:
    if (site / "static").exists():
        return
    with tempfile.TemporaryDirectory(dir=site) as folder:
        source = str(files("great_expectations.render.view") / "static")
        copy = shutil.copytree(source, Path(folder) / "static")
        with suppress(OSError):  # another task was first
            copy.rename(site / "static")
