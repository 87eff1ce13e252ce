"""The one form that every format's rows take while they are sorted, cleaned and split."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from airlane.store.schema import TIME
from optim.arrays import NONE, Array

US_PER_S = 1_000_000
NO_TIME = -(2**62)
FILLED_ROW = 0  # the `row` of a position that was filled in between two waypoints
MEASURES = (
    *("latitude", "longitude", "altitude_ft"),
    *("groundspeed_kt", "track_deg", "vertical_rate_fpm"),
)

RECORD = np.dtype(
    [
        ("time", np.int64),  # when the position was measured, in epoch microseconds
        *((name, np.float64) for name in MEASURES),
        ("row", np.uint32),
        ("file", np.int32),
        ("aircraft", np.int32),  # a code of `Names`, like callsign
        ("callsign", np.int32),
        ("age_ms", np.int32),  # of the position, when the row was written
        ("trail", np.int32),  # orders a batch; one aircraft has one unless its name is shared
        ("reason", np.uint8),
        ("flagged_ground", np.bool_),
        ("synthetic", np.bool_),
        ("geometric", np.bool_),  # its altitude is not barometric
        ("waypoint", np.bool_),  # a corner of a trajectory, not a sample of a track
    ],
    align=True,
)
Records = NDArray[np.void]


def joined(parts: Sequence[Records]) -> Records:
    """As bytes, which is several times as fast as field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(RECORD)


def timestamps(micros: Array) -> pl.Series:
    return pl.Series(micros).replace(NO_TIME, None).cast(TIME)


class Names:
    """Numbers strings in the order met, so that records need hold no text."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._codes: dict[str, int] = {}

    def code(self, text: str | None) -> int:
        if text is None:
            return NONE
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(text)
        return self._codes[text]

    def lookup(self, codes: Iterable[int]) -> list[str | None]:
        return [None if code == NONE else self.texts[code] for code in codes]

    def column(self, codes: Array) -> pl.Series:
        """Null for NONE, which as an index picks the last entry."""
        return pl.Series([*self.texts, None], dtype=pl.String).gather(pl.Series(codes))
