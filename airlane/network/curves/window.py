"""Which stored samples a day's curves are fitted to."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from airlane.config.settings import Settings
from airlane.days import days_between
from airlane.store.store import TableStore
from airlane.store.tables.curves import LINK_SAMPLES
from airlane.store.tables.tracks import DAY_QUALITY


@dataclass(frozen=True)
class Window:
    basis: str
    days: int
    samples: pl.DataFrame  # link_id, flow, timed, flight_min and total_min


def window_days(settings: Settings, day: date) -> list[date]:
    """The days whose `link_samples` and `day_quality` a fit reads. None is after `day`."""
    return days_between(day - timedelta(settings.curves.window_days - 1), day)


def read_window(settings: Settings, store: TableStore, day: date, network_id: str) -> Window:
    """`flight_min` is what `per_flight` and `capacity` model, and `total_min` what `paper` does."""

    def samples(days: list[date], period: str) -> pl.DataFrame:
        rows = store.scan(LINK_SAMPLES, [settings.partition(each) for each in days])
        wanted = rows.filter(period=period, network_id=network_id).drop_nulls("time_min")
        return wanted.select("date", "link_id", "flow", "timed", "time_min", "direct_min").collect()

    quality = store.scan(DAY_QUALITY, [settings.partition(d) for d in window_days(settings, day)])
    usable = quality.filter("usable").select("date").collect()["date"].to_list()
    basis, rows = "days", samples(usable, "day")
    days = sorted(rows["date"].unique())
    if len(days) < settings.curves.min_days:
        basis, rows = "hours" if days else "own_hours", samples(days or [day], "hour")

    flight_min = pl.col("time_min")
    if settings.curves.correct_speed:
        # What a flight lost to extra distance, added to the link's time at its usual speed.
        timed, direct = pl.col("timed"), pl.col("direct_min")
        flight_min += ((timed * direct).sum() / timed.sum()).over("link_id") - direct
    total_min = pl.col("flow") * pl.col("time_min")
    points = rows.select("link_id", "flow", "timed", flight_min=flight_min, total_min=total_min)
    return Window(basis, rows["date"].n_unique(), points)
