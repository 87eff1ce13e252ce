"""Finds false positions and altitudes as what is left out of the longest flyable track.

A spell of unbroken coverage is cut into stretches wherever one row cannot follow from the last.
Dynamic programming then picks the chain of stretches, each within reach of the one before, that
holds the most rows. Unlike a filter that trusts the previous row, this is not led astray by a
false first fix or by a false stretch that is smooth in itself.
"""

import numpy as np

from airlane.tracks.motion import Record, apart_s, can_reach
from airlane.tracks.reasons import Reason
from airlane.tracks.records import Records
from optim.arrays import NONE, Bools, Ints
from optim.core.jit import allocating_kernel, inner_kernel, kernel

_ALTITUDE_SLACK_FT, _MAX_CLIMB_FT_S = 500, 250
_SPIKE_FT, _SPIKE_FT_S = 1000, 50
_PAUSE_S = 30
_LOOKBACK_STRETCHES = 1024
_LASTING_S, _LASTING_ROWS = 120, 4


@allocating_kernel
def mark_outliers(
    rows: Records, live: Ints, max_speed_kt: float, max_gap_s: float, vertical: bool
) -> None:
    """Judges altitudes if `vertical`, and otherwise positions."""
    leap, first, flawed = np.zeros(len(live) + 1, np.bool_), 0, False
    for place in range(1, len(live) + 1):
        before = rows[live[place - 1]]
        row = rows[live[min(place, len(live) - 1)]]
        if place < len(live) and row.trail == before.trail and apart_s(before, row) <= max_gap_s:
            leap[place] = not _follows(before, row, max_speed_kt, vertical)
            flawed |= leap[place]
            continue
        if flawed:
            spell = live[first:place]
            starts = _stretches(rows, spell, leap[first:place])
            chosen = _longest_chain(rows, spell, starts, max_speed_kt, vertical)
            _mark_left_out(rows, spell, starts, chosen, vertical)
        first, flawed = place, False


@inner_kernel
def _follows(a: Record, b: Record, max_speed_kt: float, vertical: bool) -> bool:
    if not vertical:
        return can_reach(a, b, max_speed_kt)
    return abs(b.altitude_ft - a.altitude_ft) <= _ALTITUDE_SLACK_FT + _MAX_CLIMB_FT_S * apart_s(
        a, b
    )


@allocating_kernel
def _stretches(rows: Records, spell: Ints, leap: Bools) -> Ints:
    """Where each stretch starts, and the end of the last.

    A false row can pass for true on one side, above all after a pause. So the rows beside a leap
    stand alone, and a pause ends a stretch too.
    """
    starts, count, last_step_s = np.zeros(len(spell) + 1, np.int64), 1, 0.0
    for place in range(1, len(spell)):
        step_s = apart_s(rows[spell[place - 1]], rows[spell[place]])
        beside_leap = leap[place - 1] or leap[place] or leap[min(place + 1, len(spell) - 1)]
        if beside_leap or step_s > max(_PAUSE_S, 3 * last_step_s):
            starts[count] = place
            count += 1
        last_step_s = step_s
    starts[count] = len(spell)
    return starts[: count + 1]


@allocating_kernel
def _longest_chain(
    rows: Records, spell: Ints, starts: Ints, max_speed_kt: float, vertical: bool
) -> Bools:
    count = len(starts) - 1
    held, came_from = np.zeros(count, np.int64), np.full(count, NONE)
    most_so_far, best = np.zeros(count, np.int64), 0
    for stretch in range(count):
        head = rows[spell[starts[stretch]]]
        for earlier in range(stretch - 1, max(stretch - _LOOKBACK_STRETCHES, 0) - 1, -1):
            if most_so_far[earlier] <= held[stretch]:
                break
            tail = rows[spell[starts[earlier + 1] - 1]]
            if held[earlier] > held[stretch] and _follows(tail, head, max_speed_kt, vertical):
                held[stretch], came_from[stretch] = held[earlier], earlier
        held[stretch] += starts[stretch + 1] - starts[stretch]
        if held[stretch] > held[best]:
            best = stretch
        most_so_far[stretch] = held[best]
    chosen = np.zeros(count, np.bool_)
    while best != NONE:
        chosen[best], best = True, came_from[best]
    return chosen


@inner_kernel
def _mark_left_out(rows: Records, spell: Ints, starts: Ints, chosen: Bools, vertical: bool) -> None:
    first = 0
    for stretch in range(len(chosen)):
        end = starts[stretch + 1]
        if chosen[stretch]:
            first = end
        elif stretch + 1 == len(chosen) or chosen[stretch + 1]:
            seconds = apart_s(rows[spell[first]], rows[spell[end - 1]])
            lasting = seconds > _LASTING_S and end - first >= _LASTING_ROWS
            if vertical and lasting:
                continue  # a step, as when a stuck altitude catches up: both sides are of use
            reason = Reason.SPOOFED.value if lasting else Reason.POSITION_JUMP.value
            for index in spell[first:end]:
                rows[index].reason = Reason.ALTITUDE_SPIKE.value if vertical else reason


@kernel
def mark_lone_spikes(rows: Records, live: Ints) -> None:
    """Sparse rows leave time for any climb, but not for a steep one that is at once undone."""
    for place in range(1, len(live) - 1):
        before, row, after = rows[live[place - 1]], rows[live[place]], rows[live[place + 1]]
        up, down = row.altitude_ft - before.altitude_ft, row.altitude_ft - after.altitude_ft
        if before.trail == after.trail and before.reason == Reason.KEPT.value and up * down > 0:
            steep_in = abs(up) > max(_SPIKE_FT, _SPIKE_FT_S * apart_s(before, row))
            if steep_in and abs(down) > max(_SPIKE_FT, _SPIKE_FT_S * apart_s(row, after)):
                row.reason = Reason.ALTITUDE_SPIKE.value
