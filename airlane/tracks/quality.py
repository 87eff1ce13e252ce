"""The quality stage: is a day complete enough to learn from?"""

from datetime import date, timedelta

import polars as pl

from airlane.config.settings import Settings
from airlane.store.draft import Draft
from airlane.store.store import TableStore
from airlane.store.tables.tracks import DAY_QUALITY, FLIGHTS


def reference_days(settings: Settings, day: date) -> list[date]:
    return [day - timedelta(back) for back in range(14, 0, -1)]


def assess_day(settings: Settings, store: TableStore, draft: Draft) -> None:
    flights = store.read(FLIGHTS, draft.partition)
    row = flights.select(flights=pl.len(), usable=pl.len() > 0, synthetic=pl.col("synthetic").any())
    draft.write(DAY_QUALITY, row)
