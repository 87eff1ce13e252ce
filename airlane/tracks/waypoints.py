"""Trajectories that are given by their corners, as in so6 files and the EUROCONTROL archive.

The aircraft flies straight from each waypoint to the next, however far that is. So the time
between two waypoints is no gap in coverage, and it is filled with positions.
"""

import numpy as np

from airlane.config.cleaning import Cleaning
from airlane.geo import distance_nm
from airlane.tracks.motion import HIGHEST_AIRFIELD_FT
from airlane.tracks.reasons import Reason
from airlane.tracks.records import FILLED_ROW, MEASURES, US_PER_S, Records
from optim.arrays import Bools, Floats, Ints

SPACING_S = 60
_SPACING_US = SPACING_S * US_PER_S
_TAXI_KT, _SLOWEST_KT, _SLOWEST_KT_PER_FT = 40, 100, 0.003  # 205 kt at FL350
_STEEPEST_FT_S, _LEVEL_SLACK_FT = 100, 1000
_BEYOND_ANY_DETOUR_FT = 1e6


def mark_taxiing(rows: Records, live: Ints) -> None:
    """A trajectory may begin at the gate, and end there."""
    start, end = _segments(rows, live)
    still = _speed_kt(rows, start, end) < _TAXI_KT
    still &= rows["altitude_ft"][start] == rows["altitude_ft"][end]
    still &= rows["altitude_ft"][start] < HIGHEST_AIRFIELD_FT
    moving = np.union1d(start[~still], end[~still])
    taxiing = np.setdiff1d(np.union1d(start[still], end[still]), moving)
    rows["reason"][taxiing] = Reason.ON_GROUND


def mark_false_levels(rows: Records, live: Ints) -> None:
    """Of the two ends of a segment that is too steep, drops the one that is further off course.

    A trajectory has so few rows that false levels can outnumber the true ones around them.
    """
    while len(live):
        start, end = live[:-1], live[1:]
        joined = rows["trail"][start] == rows["trail"][end]
        seconds = np.maximum((rows["time"][end] - rows["time"][start]) / US_PER_S, 1)
        climb = np.where(joined, np.diff(rows["altitude_ft"][live]), 0)
        steep = np.flatnonzero(np.abs(climb) > _LEVEL_SLACK_FT + _STEEPEST_FT_S * seconds)
        if not len(steep):
            return
        before, after = np.insert(climb, 0, 0), np.append(climb, 0)
        detour = np.abs(before) + np.abs(after) - np.abs(before + after)
        # A flight's first or last row gives way, unless its neighbour is a peak between two leaps.
        outer = ~np.insert(joined, 0, False) | ~np.append(joined, False)
        peak = np.intersect1d(steep, steep + 1)
        detour[outer] = _BEYOND_ANY_DETOUR_FT
        detour[peak] += 2 * _BEYOND_ANY_DETOUR_FT * (detour[peak] > 0)
        false = np.unique(steep + (detour[steep + 1] >= detour[steep]))
        # Dropping one row may clear its neighbours, so the worst goes first.
        score = np.zeros(len(live) + 4)
        score[false + 2] = detour[false] + 1
        near = np.lib.stride_tricks.sliding_window_view(score, 5)[false]
        false = false[near.argmax(axis=1) == 2]
        rows["reason"][live[false]] = Reason.ALTITUDE_SPIKE
        live = np.delete(live, false)


def with_segments_filled(rows: Records, live: Ints, cleaning: Cleaning) -> Records:
    """Adds a position at each whole minute of a longer segment, along its great circle."""
    start, end = _segments(rows, live)
    time = rows["time"]
    wanted = (time[end] - time[start] > _SPACING_US) & _is_flown(rows, start, end, cleaning)
    start, end = start[wanted], end[wanted]
    if not len(start):
        return rows
    first_minute = time[start] // _SPACING_US + 1
    counts = (time[end] - 1) // _SPACING_US - first_minute + 1
    segment = np.repeat(np.arange(len(start)), counts)
    minute = first_minute[segment] + np.arange(len(segment)) - (counts.cumsum() - counts)[segment]
    start, end = start[segment], end[segment]
    added = rows.take(start)
    added["time"], added["row"] = minute * _SPACING_US, FILLED_ROW
    share = (added["time"] - time[start]) / (time[end] - time[start])
    added["latitude"], added["longitude"] = _on_great_circle(rows, start, end, share)
    added["altitude_ft"] += share * (rows["altitude_ft"][end] - added["altitude_ft"])
    for reported in MEASURES[3:]:
        added[reported] = np.nan
    rows = np.concatenate([rows, added], dtype=rows.dtype)
    return rows.take(np.lexsort((rows["time"], rows["trail"])))


def _segments(rows: Records, live: Ints) -> tuple[Ints, Ints]:
    joined = np.diff(rows["trail"][live]) == 0
    return live[:-1][joined], live[1:][joined]


def _speed_kt(rows: Records, start: Ints, end: Ints) -> Floats:
    north, east = rows["latitude"], rows["longitude"]
    seconds = np.maximum((rows["time"][end] - rows["time"][start]) / US_PER_S, 1)
    return distance_nm(north[start], east[start], north[end], east[end]) * 3600 / seconds


def _is_flown(rows: Records, start: Ints, end: Ints, cleaning: Cleaning) -> Bools:
    """False where one id joins two flights: hours apart, and at a crawl between them."""
    minutes = (rows["time"][end] - rows["time"][start]) / US_PER_S / 60
    speed_kt = _speed_kt(rows, start, end)
    grounded = np.cumsum(rows["reason"] == Reason.ON_GROUND)
    holding = minutes <= cleaning.max_coverage_gap_min / 2
    lower_ft = np.minimum(rows["altitude_ft"][start], rows["altitude_ft"][end])
    flying = speed_kt >= _SLOWEST_KT + _SLOWEST_KT_PER_FT * lower_ft
    flying |= holding & (grounded[start] == grounded[end])
    return flying & (speed_kt <= cleaning.max_speed_kt)


def _on_great_circle(rows: Records, start: Ints, end: Ints, share: Floats) -> tuple[Floats, Floats]:
    def direction(index: Ints) -> Floats:
        north, east = np.radians(rows["latitude"][index]), np.radians(rows["longitude"][index])
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    a, b = direction(start), direction(end)
    angle = np.maximum(np.arccos(np.clip((a * b).sum(axis=0), -1, 1)), 1e-9)
    x, y, z = a * np.sin((1 - share) * angle) + b * np.sin(share * angle)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
