"""The tracks that a network is fitted to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from airlane.config.region import Region
from airlane.network.ends import flight_ends
from airlane.network.registration.graph import Graph
from airlane.network.registration.matching import match_tracks
from airlane.network.threads import map_ahead
from airlane.network.tracks import Tracks
from optim.arrays import NONE, Ints

CHUNK_POSITIONS = 10_000
FIT_NM = 10.0
"""The rejection distance while fitting. It is fixed, so changing the setting rebuilds nothing."""


@dataclass(frozen=True)
class Calibration:
    tracks: Tracks
    region: Region
    ends: Ints

    @classmethod
    def of(cls, tracks: Tracks, region: Region, nodes: pl.DataFrame) -> "Calibration":
        """`nodes` holds the airports already; others may be added after them."""
        return cls(tracks, region, flight_ends(tracks, region, nodes))

    @cached_property
    def _pieces(self) -> list[tuple[Tracks, Ints, Ints]]:
        parts = self.tracks.split(CHUNK_POSITIONS)
        cuts = np.cumsum([len(part.first) for part in parts])[:-1]
        band = self.region.band_index(self.tracks.flight_level)
        return list(zip(parts, np.split(band, cuts), np.split(self.ends, cuts), strict=True))

    def match(self, graph: Graph) -> tuple[Ints, Ints]:
        """The flights on each link, and the link of each position or NONE if it is far from it."""
        flights, links = np.zeros(len(graph.tail), np.int64), []
        for match in map_ahead(lambda piece: match_tracks(graph, *piece, FIT_NM), self._pieces):
            flights += np.bincount(match.link, minlength=len(flights))
            link = np.append(match.link, NONE)[match.leg]
            links.append(np.where(match.offset_nm <= FIT_NM, link, NONE))
        return flights, np.concatenate(links)
