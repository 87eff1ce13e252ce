"""The network as the matcher's arrays, and where a point lies beside one of its links."""

import math
from typing import NamedTuple

import numpy as np

from airlane.geo import EARTH_RADIUS_NM
from airlane.network.sphere import arc_nm, unit
from optim.arrays import Array, Bools, Floats, Ints
from optim.core.jit import inner_kernel

Vector = tuple[float, float, float]

# Where a link's five vectors start in its row of `Graph.frames`; its length comes last.
TAIL, HEAD, FORWARD_AT_TAIL, FORWARD_AT_HEAD, POLE, LENGTH = np.arange(0, 16, 3)


class Graph(NamedTuple):
    """One link for each ordered pair of nodes, sorted by tail."""

    points: Floats
    is_gate: Bools
    is_airport: Bools
    first_out: Ints
    tail: Ints
    head: Ints
    frames: Floats
    toll_nm: Floats  # by band and link; infinite where the link is not in the band

    @property
    def length_nm(self) -> Floats:
        return self.frames[:, LENGTH]

    @property
    def poles(self) -> Floats:
        return self.frames[:, POLE : POLE + 3]


def build_graph(
    points: Floats, is_gate: Bools, is_airport: Bools, pairs: Ints, toll_nm: Floats
) -> Graph:
    tail, head = pairs[:, 0].copy(), pairs[:, 1].copy()
    a, b = points[tail], points[head]
    pole = unit(np.cross(a, b))
    frames = np.column_stack((a, b, np.cross(pole, a), np.cross(pole, b), pole, arc_nm(a, b)))
    first_out = np.searchsorted(tail, np.arange(len(points) + 1))
    # Fresh copies have one layout and are writable, so each kernel is compiled only once.
    arrays: tuple[Array, ...] = (
        points,
        is_gate,
        is_airport,
        first_out,
        tail,
        head,
        frames,
        toll_nm,
    )
    return Graph(*(np.array(array, order="C") for array in arrays))


@inner_kernel
def vector_at(rows: Floats, row: int) -> Vector:
    return rows[row, 0], rows[row, 1], rows[row, 2]


@inner_kernel
def component(frames: Floats, link: int, axis: int, point: Vector) -> float:
    x, y, z = point
    return frames[link, axis] * x + frames[link, axis + 1] * y + frames[link, axis + 2] * z


@inner_kernel
def range_nm(frames: Floats, link: int, end: int, point: Vector) -> float:
    """The chord to one end of a link: within 0.1% of the arc up to 500 NM."""
    return EARTH_RADIUS_NM * math.sqrt(max(2 - 2 * component(frames, link, end, point), 0.0))


@inner_kernel
def project(frames: Floats, link: int, point: Vector) -> tuple[float, float]:
    """How far along the link its nearest point is, and how far away, in NM."""
    ahead = component(frames, link, FORWARD_AT_TAIL, point)
    if ahead <= 0:
        return 0.0, range_nm(frames, link, TAIL, point)
    if component(frames, link, FORWARD_AT_HEAD, point) >= 0:
        return frames[link, LENGTH], range_nm(frames, link, HEAD, point)
    along = ahead + ahead**3 / 6 if ahead < 0.1 else math.asin(min(ahead, 1.0))
    return EARTH_RADIUS_NM * along, EARTH_RADIUS_NM * abs(component(frames, link, POLE, point))
