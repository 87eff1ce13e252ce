"""Cuts links into cells: whole segments, each flown in one step, and at most one fractional one.

The whole segment is the distance of one step at the network's mean speed. A link's least time in
the scenario always stands: an aircraft may hop over the fractional cell only if the whole cells
already take that long. A link far from the mean speed gets equal whole cells of its own length.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Floats, Ints
from optim.problem import Links

HOLDING = -1
"""The cell of an aircraft in the holding pattern of its destination."""

_SLIVER = 0.05  # a remainder below this share of a segment is no cell of its own


class Cells(NamedTuple):
    """By link."""

    number: Ints  # of cells, the fractional one included
    segment_nm: Floats  # the length of a whole cell; NaN where the link's is unknown
    last_share: Floats  # the last cell's length as a share of a whole one
    slowest: Ints  # the most steps that the lowest speed allows (C3)


def cut_links(links: Links, min_speed_share: float) -> Cells:
    known = links.length_nm > 0
    mean_nm = links.length_nm[known].sum() / links.steps[known].sum() if known.any() else np.nan
    segments = links.length_nm / mean_nm
    remainder = np.abs(segments - links.steps)
    segments = np.where((remainder > _SLIVER) & (remainder < 1 - _SLIVER), segments, links.steps)
    number = np.ceil(segments).astype(np.int64)
    slowest = np.floor(segments / min_speed_share + 1e-9).astype(np.int64)
    return Cells(
        number=number,
        segment_nm=np.where(known, links.length_nm / segments, np.nan),
        last_share=segments - np.ceil(segments) + 1.0,
        slowest=np.maximum(number, slowest),
    )


def separation_limits(cells: Cells, link: int, separation_nm: float) -> Floats:
    """Aircraft allowed in each cell of a link (eq. 6), then at its entrance in a step (eq. 9)."""
    whole = cells.segment_nm[link] / separation_nm
    limits = np.full(cells.number[link] + 1, whole)
    limits[-2] *= cells.last_share[link]
    limits[:-1] = np.floor(limits[:-1] + 1e-9)
    # A cell shorter than the separation still takes one aircraft at a time.
    return np.maximum(limits, 1.0)


@njit(cache=True, nogil=True)
def cell_at(number: int, duration: int, elapsed: int, lands: bool) -> int:
    """Where an aircraft is, `elapsed` steps into a crossing that takes `duration`."""
    if duration <= number or lands:
        return elapsed if elapsed < number else HOLDING
    return elapsed * number // duration
