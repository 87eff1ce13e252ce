"""How far the day's data can be trusted."""

import polars as pl

from airlane.report.blocks import Grid, Heading, Link, Section, grid
from airlane.report.day import Day
from airlane.report.page import link_to
from airlane.store.layout import data_docs_index
from airlane.store.tables.airspace import SCENARIO_FLIGHTS
from airlane.store.tables.registration import REGISTRATION_QUALITY
from airlane.store.tables.tracks import REJECT_COUNTS, TRACK_FILES

_ROWS: dict[str, str | Heading] = {
    "rows_read": "Rows read",
    "rows_kept": "Kept",
    "rows_rejected": "Dropped",
    "rows_other_days": "Of other days",
}
_FIT: dict[str, str | Heading] = {
    "flights": "Flights",
    "registered": "With a path",
    "within_5_nm": Heading("Positions within 5 NM of it, %", 1),
    "median_length_error": Heading("Median error in length, %", 1),
}


def section(day: Day) -> Section:
    docs = data_docs_index(day.store.home, day.partition)
    blocks: list[Link | Grid] = [
        link_to("The Data Docs: every expectation and its result", docs, day.page),
        grid("rows", day.read(TRACK_FILES).select(pl.col(list(_ROWS)).sum()), _ROWS, "Track files"),
    ]
    fit = day.read(REGISTRATION_QUALITY).with_columns(
        pl.col("within_5_nm", "median_length_error") * 100
    )
    dropped = day.read(REJECT_COUNTS).sort("rows", descending=True, maintain_order=True)
    left_out = (
        day.read(SCENARIO_FLIGHTS).filter(included=False).group_by("reason").len().sort("reason")
    )
    tables = (
        grid("rejects", dropped, {"reason": "Reason", "rows": "Rows"}, "Dropped rows"),
        grid("fit", fit, _FIT, "Fit of the network"),
        grid("left out", left_out, {"reason": "Reason", "len": "Flights"}, "Left out of the plans"),
    )
    return Section("quality", "Data quality", blocks + [table for table in tables if table.rows])
