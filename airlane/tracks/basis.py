"""Tells filed trajectories from flown ones, which only the names of their files do."""

import re

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tracks.layouts import Layout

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
