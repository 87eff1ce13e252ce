"""The stage that writes a day's report and its GeoJSON files."""

from itertools import chain

from airlane.config.settings import Settings
from airlane.report.day import Day
from airlane.report.explorer.payload import payload
from airlane.report.geojson import geojson_files
from airlane.report.page import link_to, render_explorer, render_page
from airlane.report.sections import (
    airlines,
    bottlenecks,
    convergence,
    curves,
    equilibrium,
    findings,
    front,
    methods,
    network,
    quality,
)
from airlane.store.draft import Draft
from airlane.store.layout import report_index
from airlane.store.store import TableStore
from airlane.store.tables.airspace import SECTORS
from airlane.store.tables.tracks import DAY_QUALITY

_TABS = {
    "methods": (findings, methods, bottlenecks, airlines, front, curves, equilibrium, convergence),
    "data": (quality, network),
}


def write_report(settings: Settings, store: TableStore, draft: Draft) -> None:
    day = Day(settings, store, draft.partition)
    tabs = {
        name: [section for part in parts if (section := part.section(day))]
        for name, parts in _TABS.items()
    }
    title, badges = f"{day.partition.region}, {day.partition.date}", _badges(day)
    up = link_to("all days", report_index(store.home), day.page)
    if data := payload(day):
        page = render_explorer(title, data, tabs, badges=badges, up=up)
    else:
        page = render_page(title, list(chain(*tabs.values())), badges=badges, up=up)
    for name, content in (geojson_files(day) | {day.page.name: page}).items():
        draft.file(day.page.with_name(name)).write_bytes(content)


def _badges(day: Day) -> list[str]:
    state = day.read(DAY_QUALITY)
    marks = {
        "Synthetic tracks": state["synthetic"].any(),
        "Assumed capacities": day.assumes_capacities,
        "Generated sectors": day.read(SECTORS)["generated"].any(),
        "Incomplete day": not state["usable"].all(),
    }
    return [text for text, applies in marks.items() if applies]
