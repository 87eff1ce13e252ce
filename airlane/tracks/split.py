"""Splits each aircraft's clean rows into flights."""

from typing import NamedTuple

import numpy as np

from airlane.config.cleaning import Cleaning
from airlane.tracks.identity import Naming
from airlane.tracks.motion import HIGHEST_AIRFIELD_FT, Record, apart_nm, apart_s
from airlane.tracks.reasons import Reason
from airlane.tracks.records import NO_TIME, Records
from airlane.tracks.waypoints import SPACING_S
from optim.arrays import NONE, Bools, Ints
from optim.core.jit import allocating_kernel, inner_kernel

_SHORTEST_STOP_S, _TURNAROUND_S, _TERMINAL_FT = 120, 1200, 3000
_CALLSIGN_REACH_S = 60
# The least straight-line speed across a gap that leaves no time for a landing: 275 kt at FL350.
_ONWARD_KT, _ONWARD_KT_PER_FT = 100, 0.005


class DaySpan(NamedTuple):
    """In epoch microseconds. A flight that begins before `start` is cut at `handover`."""

    start: int
    end: int
    handover: int


ALL_TIME = DaySpan(NO_TIME, -NO_TIME, -NO_TIME)


class Rules(NamedTuple):
    max_gap_s: float
    max_coverage_gap_s: float
    max_speed_kt: float


class Flights(NamedTuple):
    """The first and last kept row of each flight, and its callsign's code."""

    first: Ints
    last: Ints
    callsign: Ints


def split(rows: Records, namings: Ints, cleaning: Cleaning, span: DaySpan) -> Flights:
    """The day's flights. The rows of other days' flights, and of too short ones, are marked."""
    rules = Rules(
        cleaning.max_gap_min * 60.0,
        cleaning.max_coverage_gap_min * 60.0,
        1.0 * cleaning.max_speed_kt,
    )
    live = np.flatnonzero(rows["reason"] == Reason.KEPT)
    starts = np.flatnonzero(_begins_flight(rows, namings, rules, span)[live])
    sizes = np.diff(starts, append=len(live))
    first, last = live[starts], live[starts + sizes - 1]
    began = rows["time"][first]
    verdict = np.where((began >= span.start) & (began < span.end), Reason.KEPT, Reason.OTHER_DAY)
    verdict[sizes < cleaning.min_positions] = Reason.TOO_SHORT
    rows["reason"][live] = np.repeat(verdict, sizes)
    first, last = first[verdict == Reason.KEPT], last[verdict == Reason.KEPT]
    return Flights(first, last, _commonest_callsigns(rows, first, last, len(namings)))


@allocating_kernel
def _begins_flight(rows: Records, namings: Ints, rules: Rules, span: DaySpan) -> Bools:
    begins = np.zeros(len(rows), np.bool_)
    previous, began, landed, left = NONE, 0, False, False
    for index in range(len(rows)):
        row = rows[index]
        landed |= row.reason == Reason.ON_GROUND.value
        left |= row.reason in (Reason.OUTSIDE_REGION.value, Reason.OUTSIDE_LEVELS.value)
        if row.reason != Reason.KEPT.value:
            continue
        declared = namings[row.aircraft] == Naming.FLIGHT_ID.value
        if (
            previous == NONE
            or not _continues(rows[previous], row, rules, landed, left, declared)
            or (began < span.start and row.time >= span.handover)
        ):
            begins[index], began = True, row.time
        previous, landed, left = index, False, False
    return begins


@inner_kernel
def _continues(
    a: Record, b: Record, rules: Rules, landed: bool, left: bool, declared: bool
) -> bool:
    """`landed` and `left` say what was seen in between; `declared`, that the file names flights."""
    if a.trail != b.trail:
        return False
    seconds = apart_s(a, b)
    if seconds <= rules.max_gap_s and not (landed and seconds >= _SHORTEST_STOP_S):
        return True
    speed_kt, lower_ft = apart_nm(a, b) * 3600 / seconds, min(a.altitude_ft, b.altitude_ft)
    if seconds <= rules.max_gap_s:
        return speed_kt >= _ONWARD_KT  # if so, the report from the ground was false
    if a.waypoint and b.waypoint:
        return seconds <= SPACING_S  # a segment that was flown has been filled
    renamed = a.callsign != b.callsign and min(a.callsign, b.callsign) != NONE
    if left or renamed or seconds > rules.max_coverage_gap_s or speed_kt > rules.max_speed_kt:
        return False
    # A flight id vouches for a winding way, but not for none: it may really name an airframe.
    vouched = declared and not landed
    if speed_kt >= _ONWARD_KT + (0 if vouched else _ONWARD_KT_PER_FT * lower_ft):
        return True
    # An approach or a departure winds about, but is over sooner than any turnaround.
    terminal = lower_ft < HIGHEST_AIRFIELD_FT and abs(a.altitude_ft - b.altitude_ft) > _TERMINAL_FT
    return terminal and not landed and seconds < _TURNAROUND_S


@allocating_kernel
def _commonest_callsigns(rows: Records, first: Ints, last: Ints, names: int) -> Ints:
    """Dropped rows vote too, as some formats send the callsign in rows without a position."""
    found, votes = np.full(len(first), NONE), np.zeros(names, np.int64)
    for flight in range(len(first)):
        low, high = first[flight], last[flight]
        while low > 0 and _is_near(rows[low - 1], rows[first[flight]]):
            low -= 1
        while high + 1 < len(rows) and _is_near(rows[high + 1], rows[last[flight]]):
            high += 1
        heard = rows["callsign"][low : high + 1]
        for callsign in heard:
            if callsign != NONE:
                votes[callsign] += 1
                if found[flight] == NONE or votes[callsign] > votes[found[flight]]:
                    found[flight] = callsign
        for callsign in heard:
            votes[callsign] = 0
    return found


@inner_kernel
def _is_near(other: Record, end: Record) -> bool:
    return other.trail == end.trail and apart_s(other, end) <= _CALLSIGN_REACH_S
