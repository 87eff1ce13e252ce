"""Tells filed trajectories from flown ones, which only the names of their files do."""

import re
from collections.abc import Sequence

import numpy as np

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tracks.layouts import Layout
from airlane.tracks.records import FILLED_ROW, NO_TIME, Records

FLOWN, FILED, REGULATED = "flown", "filed", "regulated"
_WORDS = {
    **dict.fromkeys(("m1", "filed", "ftfm"), FILED),
    **dict.fromkeys(("m2", "rtfm"), REGULATED),
    **dict.fromkeys(("m3", "actual", "flown", "ctfm"), FLOWN),
}


def basis_of(file: str, layout: Layout, reading: Reading) -> str:
    """By the file's name or its folder's, and failing that by the source's setting."""
    if not layout.waypoints:
        if reading.trajectories == FILED and not layout.editable:
            cause = f'holds flown tracks ({layout.format}), so trajectories = "filed" cannot hold'
            raise InputError(cause, file)
        return reading.trajectories or FLOWN
    for part in re.split(r"[/\\!]", file)[:-3:-1]:
        words = re.findall(r"m\d+|[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", part).lower())
        if len(named := {_WORDS[word] for word in words if word in _WORDS}) == 1:
            return named.pop()
    return reading.trajectories or FLOWN


def refuse_mixed(rows: Records, files: Sequence[str]) -> None:
    """Two files that give most flights different waypoints have two bases, whatever their names.

    `rows` are in order of trail and time.
    """
    given = rows["waypoint"] & (rows["row"] != FILLED_ROW) & (rows["time"] != NO_TIME)
    given &= np.isfinite(rows["latitude"])
    if not given.any() or not np.ptp(rows["file"][given]):
        return
    rows = rows.compress(given)
    keys = ("trail", "time", "latitude", "longitude")
    rows = rows.compress(np.any([np.diff(rows[key], prepend=np.inf) != 0 for key in keys], axis=0))
    turns = np.flatnonzero((np.diff(rows["trail"]) == 0) & (np.diff(rows["file"]) != 0))
    # A flight that goes on in the next file turns to it once.
    _, first, counts = np.unique(rows["trail"][turns], return_index=True, return_counts=True)
    if (counts > 2).sum() > len(np.unique(rows["trail"])) / 2:
        turn = turns[first[counts.argmax()]]
        one, other = sorted(files[index] for index in rows["file"][turn : turn + 2])
        cause = (
            f"gives the same flights other points than {other}. If one holds filed trajectories, "
            "put `filed` in its name, or leave it out"
        )
        raise InputError(cause, one)
