"""Renders sections as one HTML file that needs no other file and no network."""

import gzip
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from urllib.parse import quote

import jinja2

from airlane.report.blocks import Chart, Link, Section


def render_page(
    title: str, sections: Sequence[Section], *, badges: Sequence[str] = (), up: Link | None = None
) -> bytes:
    charted = any(isinstance(block, Chart) for section in sections for block in section.blocks)
    script = _packed_plotly() if charted else ""
    page = _template().render(title=title, sections=sections, badges=badges, up=up, plotly=script)
    return page.encode()


def link_to(text: str, target: Path, page: Path) -> Link:
    """A relative link, so that the home folder can be moved or served."""
    shared = next(folder for folder in page.parents if target.is_relative_to(folder))
    ups = "../" * len(page.parent.relative_to(shared).parts)
    return Link(text, ups + quote(target.relative_to(shared).as_posix(), safe="/"))


@cache
def _packed_plotly() -> str:
    from plotly.offline import get_plotlyjs

    return b64encode(gzip.compress(get_plotlyjs().encode(), compresslevel=6, mtime=0)).decode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("airlane.report", "assets"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html")
