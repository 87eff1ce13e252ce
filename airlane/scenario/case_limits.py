"""The limits of a what-if case: closed, scaled and regulated."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta

import polars as pl

from airlane.airspace.trajectory import midnight_of
from airlane.config.cases import Regulation, Scaling
from airlane.errors import InputError
from airlane.store.schema import TEXT, TIME, Partition
from airlane.store.tables.airspace import CAPACITIES
from optim.problem import Kind

DAY_MIN = 1440
REGULATION_WINDOWS_MIN = (20, 10, 5, 1)
"""A window begins at a multiple of its length, so shorter ones fill the ends of a period."""

_CLOSED_KINDS = {
    "sector": ("sector",),
    "volume": ("sector",),
    "airway": ("link_load", "link_entry"),
    "airport": ("departure", "arrival"),
}
_SCALED_KINDS = _CLOSED_KINDS | dict.fromkeys(
    ("sector", "volume"), tuple(kind.label for kind in Kind if kind.place == "sector")
)


def scaled(limits: pl.DataFrame, change: Scaling, names: list[str], day: Partition) -> pl.DataFrame:
    start, end = (
        pl.lit(bound and datetime.combine(day.date, bound, UTC), TIME)
        for bound in (change.start, change.end)
    )
    if change.factor == 0:
        closed = pl.DataFrame({"kind": _CLOSED_KINDS[change.kind]}).join(
            pl.DataFrame({"resource_id": pl.Series(names, dtype=TEXT)}), how="cross"
        )
        closed = closed.with_columns(
            start=start,
            end=end,
            capacity=0,
            window_min=None,
            assumed=True,
            stride_min=None,
            regulation_id=None,
        )
        return pl.concat([limits, CAPACITIES.conform(closed)])

    aimed = pl.col("kind").is_in(_SCALED_KINDS[change.kind]) & pl.col("resource_id").is_in(names)
    if (old := limits.filter(aimed)).is_empty():
        cause = f"{change.kind} {change.name!r} has no capacity to scale; declare one, or close it"
        raise InputError(cause, place=f"case {day.case!r}")
    # All rows hold at once, so a raised limit must take the old one's place while it lasts.
    during = old.with_columns(
        start=pl.max_horizontal("start", start),
        end=pl.min_horizontal("end", end),
        capacity=(pl.col("capacity") * change.factor + 1e-9).floor().cast(pl.Int64),
        assumed=True,
    )
    before = old.filter(start.is_not_null()).with_columns(end=pl.min_horizontal("end", start))
    after = old.filter(end.is_not_null()).with_columns(start=pl.max_horizontal("start", end))
    lasting = (pl.col("start") < pl.col("end")).fill_null(True)
    return pl.concat([limits.filter(~aimed), pl.concat([before, during, after]).filter(lasting)])


def regulation_rows(regulation: Regulation, name: str, number: int, day: Partition) -> pl.DataFrame:
    """Consecutive windows that share out the flights that the rate allows in the period."""
    start, end = minute_of(regulation.start, 0), minute_of(regulation.end, DAY_MIN)

    def allowed(until: int) -> int:
        return (regulation.rate_per_hour * (until - start) + 30) // 60

    kind = regulation.movement if regulation.kind == "airport" else Kind.SECTOR_ENTRY.label
    rows = [
        {
            "kind": kind,
            "resource_id": name,
            "start": midnight_of(day) + timedelta(minutes=first),
            "end": midnight_of(day) + timedelta(minutes=last),
            "capacity": allowed(last) - allowed(first),
            "window_min": last - first,
            "assumed": False,
            "regulation_id": f"USER{number}-{name}",
        }
        for first, last in _windows(start, end)
    ]
    return pl.DataFrame(rows, CAPACITIES.schema)


def minute_of(moment: time | None, otherwise: int) -> int:
    return otherwise if moment is None else 60 * moment.hour + moment.minute


def _windows(start: int, end: int) -> Iterator[tuple[int, int]]:
    while start < end:
        fitting = (each for each in REGULATION_WINDOWS_MIN if start + each <= end)
        length = next(each for each in fitting if start % each == 0)
        yield start, start + length
        start += length
