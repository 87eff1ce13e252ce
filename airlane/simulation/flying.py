"""Flies legs on the sphere. Delay is flown as extra distance, as controllers give it."""

import math

import numpy as np

from airlane.geo import EARTH_RADIUS_NM
from optim.arrays import Floats, Ints
from optim.core.jit import allocating_kernel, inner_kernel

WEAVE_NM = 1.5
"""How far from its airway a flight is vectored."""

SHORTEST_ORBIT_NM, LONGEST_ORBIT_NM = 8.0, 20.0


@inner_kernel
def _weave(flown: float, length: float, extra: float) -> tuple[float, float, float]:
    """Zigzags at one angle from end to end."""
    angle = math.acos(length / (length + extra))
    sideways = (length + extra) * math.sin(angle)
    zigzags = max(1, math.ceil(sideways / (4 * WEAVE_NM)))
    phase = (flown / (length + extra) * zigzags + 0.25) % 1
    left = sideways / zigzags * (0.25 - abs(phase - 0.5))
    return flown * math.cos(angle), left, angle if phase < 0.5 else -angle


@inner_kernel
def _hold(flown: float, length: float, extra: float) -> tuple[float, float, float]:
    """Orbits to the right at the middle of the leg."""
    held = min(max(flown - length / 2, 0.0), extra)
    radius = extra / math.ceil(extra / LONGEST_ORBIT_NM) / (2 * math.pi)
    turn = held / radius
    return flown - held + radius * math.sin(turn), radius * (math.cos(turn) - 1), -turn


@allocating_kernel
def fly(
    tail: Floats, ahead: Floats, length_nm: Floats, extra_nm: Floats, leg: Ints, progress: Floats
) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and track at a share of the way through each given leg.

    A leg starts at the unit vector `tail` in the direction `ahead`.
    """
    latitude, longitude, track = np.empty(len(leg)), np.empty(len(leg)), np.empty(len(leg))
    for row in range(len(leg)):
        own = leg[row]
        length, extra = length_nm[own], extra_nm[own]
        flown = progress[row] * (length + extra)
        if extra < SHORTEST_ORBIT_NM:
            along, left, turn = _weave(flown, length, extra)
        else:
            along, left, turn = _hold(flown, length, extra)
        ax, ay, az = tail[own, 0], tail[own, 1], tail[own, 2]
        bx, by, bz = ahead[own, 0], ahead[own, 1], ahead[own, 2]
        cos, sin = math.cos(along / EARTH_RADIUS_NM), math.sin(along / EARTH_RADIUS_NM)
        side, pole_z = left / EARTH_RADIUS_NM, ax * by - ay * bx
        x = ax * cos + bx * sin + (ay * bz - az * by) * side
        y = ay * cos + by * sin + (az * bx - ax * bz) * side
        z = az * cos + bz * sin + pole_z * side
        latitude[row] = math.degrees(math.atan2(z, math.sqrt(x * x + y * y)))
        longitude[row] = math.degrees(math.atan2(y, x))
        track[row] = math.degrees(math.atan2(pole_z, bz * cos - az * sin) - turn) % 360
    return latitude, longitude, track
