"""Renders one HTML file that needs no other file and no network."""

import gzip
import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from airlane.report.blocks import Chart, Link, Section
from airlane.report.scripts import bundled


def render_page(
    title: str, sections: Sequence[Section], *, badges: Sequence[str] = (), up: Link | None = None
) -> bytes:
    charted = any(isinstance(block, Chart) for section in sections for block in section.blocks)
    packed = {"plotly": _packed_plotly()} if charted else {}
    script = bundled("page.js") if charted else ""
    context = {"title": title, "badges": badges, "up": up, "packed": packed, "script": script}
    return _render("page.html", sections=sections, **context)


def render_explorer(
    title: str,
    data: Mapping[str, Any],
    tabs: Mapping[str, Sequence[Section]],
    *,
    badges: Sequence[str],
    up: Link,
) -> bytes:
    """The views that the scripts make of `data`, then a tab for each group of sections."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    packed = {"day": _packed(text), "plotly": _packed_plotly()}
    context = {"title": title, "badges": badges, "up": up, "packed": packed}
    return _render("explorer.html", tabs=tabs, script=bundled("explorer.js"), **context)


def link_to(text: str, target: Path, page: Path) -> Link:
    """A relative link, so that the home folder can be moved or served."""
    shared = next(folder for folder in page.parents if target.is_relative_to(folder))
    ups = "../" * len(page.parent.relative_to(shared).parts)
    return Link(text, ups + quote(target.relative_to(shared).as_posix(), safe="/"))


def _render(template: str, **context: object) -> bytes:
    return _environment().get_template(template).render(context).encode()


def _packed(text: str) -> str:
    return b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


@cache
def _packed_plotly() -> str:
    from plotly.offline import get_plotlyjs

    return _packed(get_plotlyjs())


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("airlane.report", "assets"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment
