"""Finds what each flight should be offered a way around."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from airlane.scenario.listed.course import Avoidance
from airlane.scenario.listed.day import FlownDay
from airlane.scenario.listed.demand import Demand, Windows
from airlane.scenario.schedule import step_of
from optim.problem import OPEN

WORST_PLACES = 3
"""Of the congested sectors, volumes and links on a flight's way, this many get options."""


class Place(NamedTuple):
    name: str
    is_link: bool


def avoidances(day: FlownDay, limits: pl.DataFrame) -> dict[int, list[Avoidance]]:
    """By track, the most pressing first. A way around congestion keeps clear of closures too."""
    limits = _in_steps(limits.filter(pl.col("kind").str.contains("^(sector|link)")), day)
    closures = limits.filter(capacity=0).select("resource_id", "is_link", "first", "end").rows()
    shapes, found = _Places(day), {}
    for track, (excess, blocked) in sorted(_overloads_met(day, limits).items()):
        first, end = day.references[track].trajectory.steps_spanned(day.rules.step_s)
        closed = blocked | {
            Place(name, is_link)
            for name, is_link, since, until in (closures if blocked else ())
            if since < end and first < until
        }
        worst = sorted(excess.keys() - closed, key=lambda place: (-excess[place], place))
        found[track] = [shapes.avoidance(track, blocked, closed, closed=True)] if blocked else []
        found[track] += [
            shapes.avoidance(track, blocked | {place}, closed | {place}, closed=False)
            for place in worst[:WORST_PLACES]
        ]
    return found


def _in_steps(limits: pl.DataFrame, day: FlownDay) -> pl.DataFrame:
    def steps(minutes: pl.Expr) -> pl.Expr:
        return (minutes * 60 / day.rules.step_s).round().cast(pl.Int64).fill_null(1)

    first, end = (
        step_of(pl.col(name), day.rules).ceil().cast(pl.Int64) for name in ("start", "end")
    )
    return limits.select(
        pl.col("kind", "resource_id", "capacity"),
        is_link=pl.col("kind").str.starts_with("link"),
        length=steps(pl.col("window_min")),
        stride=steps(pl.coalesce("stride_min", "window_min")),
        first=first.fill_null(-OPEN),
        end=end.fill_null(OPEN),
    )


class _Met(NamedTuple):
    excess: dict[Place, float]  # the mean excess of the overloaded windows that count the flight
    closed: set[Place]


def _overloads_met(day: FlownDay, limits: pl.DataFrame) -> dict[int, _Met]:
    demand, track = Demand(day), day.flights["track"].to_numpy()
    movable = day.flights["exemption"].is_null().to_numpy()
    met: dict[int, _Met] = defaultdict(lambda: _Met({}, set()))
    meters = limits.group_by("kind", "resource_id", "is_link", "length", "stride")
    for (kind, name, is_link, length, stride), rows in meters:
        windows = Windows(demand.uses(kind, name), length, stride)
        capacity = np.full(len(windows.start), OPEN)
        for first, end, value in rows.select("first", "end", "capacity").iter_rows():
            during = slice(*np.searchsorted(windows.start, (first, end)))
            capacity[during] = np.minimum(capacity[during], value)
        excess = np.maximum(windows.flights - capacity, 0)
        overloaded, total, shut = map(windows.total, (excess > 0, excess, capacity == 0))
        place = Place(name, is_link)
        for use in np.flatnonzero((overloaded > 0) & movable[windows.flight]):
            own = met[int(track[windows.flight[use]])]
            own.excess[place] = max(own.excess.get(place, 0), total[use] / overloaded[use])
            if shut[use]:
                own.closed.add(place)
    return met


class _Places:
    """Turns the names of limited places into sectors, links and a flight's time in them."""

    def __init__(self, day: FlownDay) -> None:
        self._day = day
        self._members = dict(day.volumes.group_by("volume_id").agg("sector_id").iter_rows())
        self._link = {name: row for row, name in enumerate(day.links["link_id"])}
        self._stays = day.stays.rows_by_key("track")

    def avoidance(
        self, track: int, met: set[Place], places: set[Place], *, closed: bool
    ) -> Avoidance:
        links = frozenset(self._link[name] for name, is_link in places if is_link)
        names = [name for name, is_link in places if not is_link]
        sectors = frozenset(each for name in names for each in self._members.get(name, [name]))
        legs, step_s = self._day.references[track].legs, self._day.rules.step_s
        # A stay is known to within a step.
        spans = [
            ((entry - 1) * step_s, exit_ * step_s)
            for sector, entry, exit_ in self._stays.get(track, ())
            if sector in sectors
        ]
        on_links = zip(legs.link, pairwise(legs.time_s), strict=True)
        spans += [span for link, span in on_links if link in links]
        name = ", ".join(sorted(place.name for place in met))
        start_s, end_s = float(np.min(spans)), float(np.max(spans))
        return Avoidance(track, name, sectors, links, start_s, end_s, closed)
