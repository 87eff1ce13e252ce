"""Regroups any number of rows by aircraft in bounded memory: an external merge sort."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from airlane.errors import InputError
from airlane.store.draft import ROW_GROUP_ROWS
from airlane.tracks.records import RECORD, Names, Records
from optim.arrays import Ints, offsets

BATCH_ROWS = 1_000_000
AIRCRAFT_ROWS = ROW_GROUP_ROWS  # so that any flight fits one stored piece


class _Run(NamedTuple):
    """Rows on disk, grouped by aircraft in order of name."""

    path: Path
    aircraft: Ints
    start: Ints


class AircraftSorter:
    def __init__(self, names: Names, folder: Path) -> None:
        self._names, self._folder = names, folder
        self._runs: list[_Run] = []

    def add(self, rows: Records) -> None:
        if not len(rows):
            return
        counts = np.bincount(rows["aircraft"])
        present = self._by_name(np.flatnonzero(counts))
        rank = _ranks(present, len(counts))[rows["aircraft"]]
        # Small integers take NumPy's radix sort.
        order = np.argsort(rank.astype(np.min_scalar_type(len(present))), kind="stable")
        run = _Run(self._folder / f"run-{len(self._runs)}", present, offsets(counts[present]))
        with run.path.open("wb") as file:
            file.write(rows.take(order).view(np.uint8).data)
        self._runs.append(run)

    def rows_by_aircraft(self) -> Ints:
        counts = np.zeros(len(self._names.texts), np.int64)
        for run in self._runs:
            counts[run.aircraft] += np.diff(run.start)
        return counts

    def batches(self) -> Iterator[Records]:
        """Whole aircraft, with `trail` numbering them in order of name."""
        counts = self.rows_by_aircraft()
        if counts.max(initial=0) > AIRCRAFT_ROWS:
            name = self._names.texts[counts.argmax()]
            raise InputError(f"aircraft {name} has more rows than the limit of {AIRCRAFT_ROWS:,}")
        ordered = self._by_name(np.flatnonzero(counts))
        rank, start = _ranks(ordered, len(counts)), offsets(counts[ordered])
        edges = [0]
        while edges[-1] < len(ordered):
            fitting = int(np.searchsorted(start, start[edges[-1]] + BATCH_ROWS, side="right")) - 1
            edges.append(max(fitting, edges[-1] + 1))
        cuts = [run.start[np.searchsorted(rank[run.aircraft], edges)] for run in self._runs]
        for batch, (first, last) in enumerate(pairwise(edges)):
            rows, filled = np.empty(start[last] - start[first], RECORD), 0
            for run, cut in zip(self._runs, cuts, strict=True):
                size = cut[batch + 1] - cut[batch]
                with run.path.open("rb") as file:
                    file.seek(cut[batch] * RECORD.itemsize)
                    file.readinto(rows[filled : filled + size].view(np.uint8).data)
                filled += size
            rows["trail"] = rank[rows["aircraft"]] - first
            yield rows

    def _by_name(self, codes: Ints) -> Ints:
        """In the order of the flight ids that will begin with these names."""
        texts = self._names.texts
        return np.array(sorted(codes.tolist(), key=lambda code: texts[code] + "-"), np.int64)


def _ranks(ordered: Ints, size: int) -> Ints:
    rank = np.zeros(size, np.int64)
    rank[ordered] = np.arange(len(ordered))
    return rank
