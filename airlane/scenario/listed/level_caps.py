"""Level caps: a flight keeps its track and its times, and passes below what it avoids."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from airlane.airspace.blocks import Block
from airlane.airspace.trajectory import Trajectory
from airlane.config.settings import Settings
from airlane.network.sphere import to_degrees
from airlane.scenario.listed.bands import BandedLinks
from airlane.scenario.listed.course import Avoidance, Course, Legs
from optim.arrays import NONE

DESCENT_FT_S, CLIMB_FT_S = 1500 / 60, 1000 / 60
SHORTEST_CRUISE_S = 600
"""Nobody climbs for less than this at the higher level; the cap is kept instead."""
LOWEST_CAP_FT = 10_000
LEVEL_TOLERANCE_FT = 200
SHORTEST_LEVEL_S = 120

_EASTBOUND_FT = np.array([*range(11_000, 42_000, 2000), 45_000, 49_000])
_WESTBOUND_FT = np.array([*range(10_000, 41_000, 2000), 43_000, 47_000])


class LevelCaps:
    def __init__(self, settings: Settings, blocks: Sequence[Block], links: BandedLinks) -> None:
        self._drop_ft, self._links = settings.scenario.max_level_drop_ft, links
        self._lowest_ft = max(LOWEST_CAP_FT, 100 * settings.region.bands_fl[0])
        self._floors_ft: dict[str, set[float]] = defaultdict(set)
        for block in blocks:
            self._floors_ft[block.name].add(100 * block.min_fl)

    def around(self, reference: Course, avoid: Avoidance) -> Iterator[Course]:
        """At the first two cruising levels below each floor of the avoided sectors."""
        own = reference.trajectory
        levels = _cruising_levels(own, avoid)
        floors = {floor for sector in avoid.sectors for floor in self._floors_ft[sector]}
        top_ft = own.between(avoid.start_s, avoid.end_s).altitude_ft.max()
        drop_ft = self._drop_ft * (2 if avoid.closed else 1) + LEVEL_TOLERANCE_FT
        caps = {cap for floor in floors if floor <= top_ft for cap in levels[levels < floor][-2:]}
        for cap_ft in sorted(caps, reverse=True):
            if cap_ft < max(self._lowest_ft, top_ft - drop_ft):
                break
            capped = _capped(own, cap_ft, avoid, drop_ft)
            if capped and (legs := self._legs(reference, capped)) is not None:
                yield Course(capped, legs, "level", f"Cap at FL{cap_ft // 100} below {avoid.name}")

    def _legs(self, reference: Course, capped: Trajectory) -> Legs | None:
        """None if the cap takes the flight below an airway's lowest level."""
        legs = reference.legs
        before, after = (
            self._links.as_flown(legs, each) for each in (reference.trajectory, capped)
        )
        if ((before != after) & (after == NONE)).any():
            return None
        return legs._replace(link=np.where(before == after, legs.link, after))


def _cruising_levels(own: Trajectory, avoid: Avoidance) -> np.ndarray:
    """Odd or even, as the level that the flight holds nearest to the place, or by its direction.

    Several countries divide the levels between north and south, so the flight's own says more.
    """
    nearest_ft = own.altitude_ft.round(-3)
    later_ft = np.interp(own.time_s + SHORTEST_LEVEL_S, own.time_s, own.altitude_ft, right=np.inf)
    off_ft = np.maximum(abs(own.altitude_ft - nearest_ft), abs(later_ft - nearest_ft))
    held = np.flatnonzero((off_ft <= LEVEL_TOLERANCE_FT) & (nearest_ft >= LOWEST_CAP_FT))
    if len(held):
        middle_s = (avoid.start_s + avoid.end_s) / 2
        eastbound = nearest_ft[held[abs(own.time_s[held] - middle_s).argmin()]] in _EASTBOUND_FT
    else:
        _, (start, end) = to_degrees(own.at(np.array([avoid.start_s, avoid.end_s])).points)
        eastbound = (end - start) % 360 < 180
    return _EASTBOUND_FT if eastbound else _WESTBOUND_FT


def _capped(own: Trajectory, cap_ft: float, avoid: Avoidance, drop_ft: float) -> Trajectory | None:
    """The flight climbs late or descends early, but never dips out of its cruise and back.

    None if it could stay at the cap on neither side of the place within the allowed drop.
    """
    before_s, after_s = avoid.start_s - own.time_s, own.time_s - avoid.end_s
    ceiling_ft = cap_ft + DESCENT_FT_S * before_s.clip(0) + CLIMB_FT_S * after_s.clip(0)
    altitude_ft = np.minimum(own.altitude_ft, ceiling_ft)
    seconds = np.diff(own.time_s, append=own.time_s[-1]) * (own.altitude_ft <= ceiling_ft)
    higher = [side & (own.altitude_ft > cap_ft) for side in (before_s > 0, after_s > 0)]
    held = [side for side in higher if own.altitude_ft[side].max(initial=0) - cap_ft <= drop_ft]
    for rank, side in enumerate(sorted(held, key=lambda side: seconds[side].sum())):
        if rank == 0 or seconds[side].sum() < SHORTEST_CRUISE_S:
            altitude_ft[side] = cap_ft
    return own._replace(altitude_ft=altitude_ft) if held else None
