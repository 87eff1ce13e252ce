"""Distances on the sphere, and the units that aviation mixes."""

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats

EARTH_RADIUS_NM = 3440.065
FT_PER_M = 1 / 0.3048
KT_PER_M_S = 3600 / 1852


def distance_nm(lat_a: ArrayLike, lon_a: ArrayLike, lat_b: ArrayLike, lon_b: ArrayLike) -> Floats:
    """Great-circle distance between points given in degrees."""
    north_a, north_b = np.radians(lat_a), np.radians(lat_b)
    east = np.radians(lon_b) - np.radians(lon_a)
    haversine = np.sin((north_b - north_a) / 2) ** 2
    haversine += np.cos(north_a) * np.cos(north_b) * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_NM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
