"""The stage that writes a day's report and its GeoJSON files."""

from airlane.config.settings import Settings
from airlane.report.day import Day
from airlane.report.geojson import geojson_files
from airlane.report.page import link_to, render_page
from airlane.report.sections import (
    airlines,
    bottlenecks,
    convergence,
    curves,
    equilibrium,
    findings,
    front,
    load,
    methods,
    quality,
)
from airlane.report.sections import map as airspace_map
from airlane.store.draft import Draft
from airlane.store.layout import report_index
from airlane.store.store import TableStore
from airlane.store.tables.tracks import DAY_QUALITY

_PARTS = (
    *(findings, methods, airspace_map, load, bottlenecks, airlines),
    *(front, curves, equilibrium, convergence, quality),
)


def write_report(settings: Settings, store: TableStore, draft: Draft) -> None:
    day = Day(settings, store, draft.partition)
    sections = [section for part in _PARTS if (section := part.section(day))]
    state = day.read(DAY_QUALITY)
    marks = {
        "Synthetic tracks": state["synthetic"].any(),
        "Assumed capacities": day.assumes_capacities,
        "Incomplete day": not state["usable"].all(),
    }
    page = render_page(
        f"{day.partition.region}, {day.partition.date}",
        sections,
        badges=[text for text, applies in marks.items() if applies],
        up=link_to("all days", report_index(store.home), day.page),
    )
    for name, content in (geojson_files(day) | {day.page.name: page}).items():
        draft.file(day.page.with_name(name)).write_bytes(content)
