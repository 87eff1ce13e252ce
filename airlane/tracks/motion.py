"""What an aircraft can do between two records, and the rules that follow from its pace.

Kernels take a batch in order of trail and time, and `live`, the indices of its rows still kept.
"""

from typing import Any

import numpy as np

from airlane.geo import distance_nm
from airlane.tracks.reasons import Reason
from airlane.tracks.records import US_PER_S, Records
from optim.arrays import NONE, Ints
from optim.core.jit import allocating_kernel, inner_kernel, kernel

Record = Any  # one element of `Records`, whose fields Numba gives as attributes

HIGHEST_AIRFIELD_FT = 15_000
MAX_STRANDS = 32

_POSITION_SLACK_NM = 1.0  # time stamps are good to a second or two
_PACE_FROM_S, _PACE_UNTIL_S = 20, 150  # past the jitter, and short of one turn of a hold
_TAXI_KT, _RUNWAY_KT, _RUNWAY_S, _LEVEL_FT = 40, 170, 60, 50
_THIN_AIR_FT, _STALL_KT = 25_000, 90
_BACKTRACK_NM = 0.005  # less is the rounding of a position

_distance_nm = inner_kernel(distance_nm)


@inner_kernel
def apart_nm(a: Record, b: Record) -> Any:
    return _distance_nm(a.latitude, a.longitude, b.latitude, b.longitude)


@inner_kernel
def apart_s(a: Record, b: Record) -> float:
    return abs(b.time - a.time) / US_PER_S


@inner_kernel
def can_reach(a: Record, b: Record, max_speed_kt: float) -> bool:
    return apart_nm(a, b) <= _POSITION_SLACK_NM + max_speed_kt * apart_s(a, b) / 3600


@kernel
def mark_repeats(rows: Records, live: Ints) -> None:
    """One position to an instant, and none that merely repeats the one before."""
    last_new = 0
    for place in range(1, len(live)):
        row, before, new = rows[live[place]], rows[live[place - 1]], rows[live[last_new]]
        if row.trail != before.trail:
            last_new = place
        elif row.time == before.time:
            same_report = row.age_ms == before.age_ms
            row.reason = Reason.DUPLICATE.value if same_report else Reason.STALE.value
        elif row.latitude == new.latitude and row.longitude == new.longitude:
            row.reason = Reason.STALE.value
        else:
            last_new = place


@kernel
def mark_slow(rows: Records, live: Ints, max_speed_kt: float) -> None:
    """Judges each row by its pace: the lower of its speeds just before and just after."""
    behind, ahead = 0, 0
    for place in range(len(live)):
        row = rows[live[place]]
        while behind + 1 < place and _is_clear(rows[live[behind + 1]], row):
            behind += 1
        ahead = max(ahead, place)
        while ahead + 1 < len(live) and not _is_clear(rows[live[ahead]], row):
            ahead += 1
        pace_kt, level, measured = max_speed_kt, np.bool_(False), False
        for other in (rows[live[behind]], rows[live[ahead]]):
            seconds = apart_s(row, other)
            if other.trail == row.trail and _PACE_FROM_S <= seconds <= _PACE_UNTIL_S:
                speed_kt = apart_nm(row, other) * 3600 / seconds
                if speed_kt < pace_kt:
                    pace_kt, measured = speed_kt, True
                    level = abs(row.altitude_ft - other.altitude_ft) <= _LEVEL_FT
        row.reason = _by_pace(row, pace_kt, level) if measured else _by_report(row)


@inner_kernel
def _by_pace(row: Record, pace_kt: float, level: bool) -> int:
    """The on-ground flag alone is never believed, since some aircraft set it all flight long."""
    low = row.altitude_ft < HIGHEST_AIRFIELD_FT
    if pace_kt < _TAXI_KT and (level if low else row.flagged_ground):
        return Reason.ON_GROUND.value
    too_slow = pace_kt < _STALL_KT and row.altitude_ft > _THIN_AIR_FT
    return Reason.TOO_SLOW.value if too_slow else Reason.KEPT.value


@inner_kernel
def _by_report(row: Record) -> int:
    """For a row without neighbours. A speed of zero or NaN may just be unknown."""
    flying = row.groundspeed_kt >= _TAXI_KT
    if row.flagged_ground and row.altitude_ft < HIGHEST_AIRFIELD_FT and not flying:
        return Reason.ON_GROUND.value
    too_slow = 0 < row.groundspeed_kt < _STALL_KT and row.altitude_ft > _THIN_AIR_FT
    return Reason.TOO_SLOW.value if too_slow else Reason.KEPT.value


@inner_kernel
def _is_clear(other: Record, row: Record) -> bool:
    return other.trail != row.trail or apart_s(row, other) >= _PACE_FROM_S


@kernel
def mark_backtracking(rows: Records, live: Ints) -> None:
    """Drops rows that lie behind one before them, as those of a receiver whose clock is late do."""
    behind, ahead, furthest = 0, 0, 0
    for place in range(1, len(live)):
        row, last = rows[live[place]], rows[live[furthest]]
        if _is_clear(last, row):
            behind = ahead = furthest = place
            continue
        while behind + 1 < place and _is_clear(rows[live[behind + 1]], row):
            behind += 1
        ahead = max(ahead, place)
        while ahead + 1 < len(live) and apart_s(rows[live[ahead]], row) < _PACE_FROM_S:
            if _is_clear(rows[live[ahead]], rows[live[ahead + 1]]):
                break
            ahead += 1
        start, end = rows[live[behind]], rows[live[ahead]]
        shrink = np.cos(np.radians(row.latitude))
        north, east = end.latitude - start.latitude, _eastward(start, end) * shrink
        onward = north * (row.latitude - last.latitude) + east * _eastward(last, row) * shrink
        if onward < 0:
            flown_nm = 60 * np.hypot(north, east)
            flying = flown_nm * 3600 > _STALL_KT * apart_s(start, end)
            if flying and 3600 * onward < -_BACKTRACK_NM * flown_nm:
                row.reason = Reason.OUT_OF_ORDER.value
                continue
        furthest = place


@inner_kernel
def _eastward(a: Record, b: Record) -> Any:
    degrees = b.longitude - a.longitude
    return degrees - 360 * np.rint(degrees / 360)


@allocating_kernel
def mark_runway(rows: Records) -> None:
    """Believes the flag during the roll just before or after rows that are surely on the ground."""
    rolling = np.zeros(len(rows), np.bool_)
    for start, stop, step in ((0, len(rows), 1), (len(rows) - 1, -1, -1)):
        ground = NONE
        for index in range(start, stop, step):
            row = rows[index]
            if row.reason == Reason.ON_GROUND.value:
                ground = index
            elif ground != NONE and row.flagged_ground and row.reason == Reason.KEPT.value:
                sure = rows[ground]
                seconds = apart_s(sure, row)
                if sure.trail == row.trail and seconds <= _RUNWAY_S:
                    rolling[index] |= apart_nm(sure, row) <= 0.1 + _RUNWAY_KT * seconds / 3600
    for index in range(len(rows)):
        if rolling[index]:
            rows[index].reason = Reason.ON_GROUND.value


@allocating_kernel
def untangle(rows: Records, live: Ints, max_speed_kt: float, max_gap_s: float) -> None:
    """Parts aircraft that fly under one name at once. `live` holds the rows of that one name.

    Each row joins the nearest strand that can reach it, and the strand is added to its trail.
    """
    leaps = 0
    for place in range(1, len(live)):
        leaps += not can_reach(rows[live[place - 1]], rows[live[place]], max_speed_kt)
    if leaps < max(10, len(live) // 10):
        return  # the odd leap is a false fix, not another aircraft
    ends = np.full(MAX_STRANDS, NONE)
    for index in live:
        row, nearest, free, nearest_nm = rows[index], NONE, NONE, np.inf
        for strand in range(MAX_STRANDS - 1, -1, -1):
            end = rows[ends[strand]]
            if ends[strand] == NONE or apart_s(end, row) > max_gap_s:
                free = strand
            elif can_reach(end, row, max_speed_kt) and apart_nm(end, row) < nearest_nm:
                nearest, nearest_nm = strand, apart_nm(end, row)
        chosen = free if nearest == NONE else nearest
        if chosen == NONE:
            row.reason = Reason.NO_IDENTITY.value
        else:
            ends[chosen] = index
            row.trail += chosen
