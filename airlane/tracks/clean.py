"""Orders a batch of whole aircraft, and gives each false or useless row its reason."""

import numpy as np

from airlane.config.cleaning import Cleaning
from airlane.config.region import Region
from airlane.tracks import motion, outliers
from airlane.tracks.identity import Naming
from airlane.tracks.reasons import Reason
from airlane.tracks.records import Records
from optim.arrays import Ints


def clean(rows: Records, namings: Ints, cleaning: Cleaning) -> Records:
    """`namings` holds the `Naming` of each aircraft code. The rows come back in order."""
    max_speed_kt, max_gap_s = float(cleaning.max_speed_kt), cleaning.max_gap_min * 60.0
    rows["trail"] *= motion.MAX_STRANDS
    rows = _in_order(rows)
    loose = np.flatnonzero((namings[rows["aircraft"]] == Naming.LOOSE) & (rows["reason"] == 0))
    if len(loose):
        for own in np.split(loose, np.flatnonzero(np.diff(rows["trail"][loose])) + 1):
            motion.untangle(rows, own, max_speed_kt, max_gap_s)
        rows = _in_order(rows)
    motion.mark_repeats(rows, kept(rows))
    motion.mark_slow(rows, kept(rows), max_speed_kt)
    motion.mark_runway(rows)
    for vertical in (False, True):
        outliers.mark_outliers(rows, kept(rows), max_speed_kt, max_gap_s, vertical)
    outliers.mark_lone_spikes(rows, kept(rows))
    return rows


def clip(rows: Records, region: Region) -> None:
    live = kept(rows)
    level = rows["altitude_ft"][live] / 100
    beyond_levels = (level < region.bands_fl[0]) | (level >= region.bands_fl[-1])
    rows["reason"][live[beyond_levels]] = Reason.OUTSIDE_LEVELS
    inside = region.contains(rows["latitude"][live], rows["longitude"][live])
    rows["reason"][live[~inside]] = Reason.OUTSIDE_REGION


def kept(rows: Records) -> Ints:
    return np.flatnonzero(rows["reason"] == Reason.KEPT)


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
