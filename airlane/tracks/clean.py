"""Orders a batch of whole aircraft, and gives each false or useless row its reason."""

from collections.abc import Callable

import numpy as np

from airlane.config.cleaning import Cleaning
from airlane.config.region import Region
from airlane.tracks import motion, outliers, waypoints
from airlane.tracks.identity import Naming
from airlane.tracks.reasons import Reason
from airlane.tracks.records import US_PER_S, Records
from optim.arrays import Ints


def clean(rows: Records, namings: Ints, cleaning: Cleaning) -> Records:
    """`namings` holds the `Naming` of each aircraft code. The rows come back in order.

    The segments between waypoints come back filled with positions.
    """
    max_speed_kt, max_gap_s = float(cleaning.max_speed_kt), cleaning.max_gap_min * 60.0
    rows["trail"] *= motion.MAX_STRANDS
    rows = _in_order(rows)
    loose = np.flatnonzero((namings[rows["aircraft"]] == Naming.LOOSE) & (rows["reason"] == 0))
    if len(loose):
        for own in np.split(loose, np.flatnonzero(np.diff(rows["trail"][loose])) + 1):
            motion.untangle(rows, own, max_speed_kt, max_gap_s)
        rows = _in_order(rows)
    if rows["geometric"].any():
        _mark_geometric(rows, kept(rows), max_gap_s)
    if not rows["waypoint"].any():
        _mark_samples(rows, kept, max_speed_kt, max_gap_s)
        return rows
    _mark_samples(rows, _kept_samples, max_speed_kt, max_gap_s)
    waypoints.mark_taxiing(rows, _kept_waypoints(rows))
    motion.mark_repeats(rows, _kept_waypoints(rows))
    outliers.mark_outliers(rows, _kept_waypoints(rows), max_speed_kt, np.inf, False)
    waypoints.mark_false_levels(rows, _kept_waypoints(rows))
    outliers.mark_lone_spikes(rows, _kept_waypoints(rows))
    return waypoints.with_segments_filled(rows, _kept_waypoints(rows), cleaning)


def _mark_samples(
    rows: Records, live: Callable[[Records], Ints], max_speed_kt: float, max_gap_s: float
) -> None:
    motion.mark_repeats(rows, live(rows))
    motion.mark_slow(rows, live(rows), max_speed_kt)
    motion.mark_runway(rows)
    for vertical in (False, True):
        outliers.mark_outliers(rows, live(rows), max_speed_kt, max_gap_s, vertical)
    outliers.mark_lone_spikes(rows, live(rows))
    motion.mark_backtracking(rows, live(rows))


def _mark_geometric(rows: Records, live: Ints, max_gap_s: float) -> None:
    """The two kinds of altitude differ by hundreds of feet, which would read as a climb."""
    geometric, barometric = live[rows["geometric"][live]], live[~rows["geometric"][live]]
    if not len(barometric):
        return
    following = np.searchsorted(barometric, geometric)
    for place in (following - 1, following):
        other = barometric[np.clip(place, 0, len(barometric) - 1)]
        near = np.abs(rows["time"][other] - rows["time"][geometric]) <= max_gap_s * US_PER_S
        near &= rows["trail"][other] == rows["trail"][geometric]
        rows["reason"][geometric[near]] = Reason.GEOMETRIC_ALTITUDE


def clip(rows: Records, region: Region) -> None:
    live = kept(rows)
    level = rows["altitude_ft"][live] / 100
    beyond_levels = (level < region.bands_fl[0]) | (level >= region.bands_fl[-1])
    rows["reason"][live[beyond_levels]] = Reason.OUTSIDE_LEVELS
    inside = region.contains(rows["latitude"][live], rows["longitude"][live])
    rows["reason"][live[~inside]] = Reason.OUTSIDE_REGION


def kept(rows: Records) -> Ints:
    return np.flatnonzero(rows["reason"] == Reason.KEPT)


def _kept_samples(rows: Records) -> Ints:
    return np.flatnonzero((rows["reason"] == Reason.KEPT) & ~rows["waypoint"])


def _kept_waypoints(rows: Records) -> Ints:
    return np.flatnonzero((rows["reason"] == Reason.KEPT) & rows["waypoint"])


def _in_order(rows: Records) -> Records:
    """By trail and time. Ties go by content, so that the order of the files does not matter."""
    trail, time = rows["trail"].copy(), rows["time"].copy()
    order = np.argsort(trail.astype(np.min_scalar_type(trail.max())), kind="stable")
    if ((np.diff(time[order]) < 0) & (np.diff(trail[order]) == 0)).any():
        order = np.lexsort((time, trail))
    same = (np.diff(time[order]) == 0) & (np.diff(trail[order]) == 0)
    tied = np.flatnonzero(np.append(same, False) | np.insert(same, 0, False))
    keys = ("altitude_ft", "longitude", "latitude", "age_ms", "time", "trail")
    order[tied] = order[tied][np.lexsort([rows[key][order[tied]] for key in keys])]
    return rows.take(order)
