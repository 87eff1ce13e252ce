"""Places as unit vectors, which know no antimeridian and no pole."""

import numpy as np
from numpy.typing import ArrayLike

from airlane.geo import EARTH_RADIUS_NM
from optim.arrays import Floats


def to_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    north, east = np.radians(np.asarray(latitude)), np.radians(np.asarray(longitude))
    ring = np.cos(north)
    return np.column_stack((ring * np.cos(east), ring * np.sin(east), np.sin(north)))


def to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Latitude and longitude."""
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def unit(vectors: Floats) -> Floats:
    """Scaled to length one; a zero vector stays zero."""
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), 1e-15)[..., None]


def arc_nm(a: Floats, b: Floats) -> Floats:
    chord = np.sqrt(dot(a - b, a - b))
    return 2 * EARTH_RADIUS_NM * np.arcsin(np.minimum(chord / 2, 1.0))


def radians(distance_nm: float) -> float:
    """A short distance as a radius for a search among unit vectors."""
    return distance_nm / EARTH_RADIUS_NM
