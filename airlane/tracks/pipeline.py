"""From files to flights in bounded memory: read, regroup by aircraft, clean, clip and split."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from airlane.config.cleaning import Cleaning
from airlane.config.region import Region
from airlane.cores import available_cores
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from airlane.tracks import sorter
from airlane.tracks.basis import refuse_mixed
from airlane.tracks.clean import clean, clip
from airlane.tracks.frames import flight_frames
from airlane.tracks.identity import naming
from airlane.tracks.intake import Intake
from airlane.tracks.reasons import Reason
from airlane.tracks.records import FILLED_ROW, NO_TIME, US_PER_S, Records, joined
from airlane.tracks.split import ALL_TIME, DaySpan, split
from airlane.tracks.window import TrackFile, Window
from optim.arrays import NONE, Bools

Item = TypeVar("Item")

_CONTEXT_DEG = 1.0  # rows this near the region are cleaned with it, to judge those at its edge


class Part(NamedTuple):
    """Rows whose reasons are final, and the whole flights that the kept ones make."""

    rows: Records
    flights: pl.DataFrame = FLIGHTS.empty()
    positions: pl.DataFrame = POSITIONS.empty()


@dataclass(frozen=True)
class Pipeline:
    """Without a region and a window, every place and time is kept."""

    intake: Intake
    cleaning: Cleaning
    region: Region | None = None
    window: Window | None = None

    def run(self, files: Iterable[TrackFile], scratch: Path) -> Iterator[Part]:
        """Every row of the files is in exactly one part."""
        by_aircraft = sorter.AircraftSorter(self.intake.names, scratch)
        for rows in _ahead(_gathered(self.intake.read(files))):
            onward = self._screen(rows)
            by_aircraft.add(rows if onward.all() else rows.compress(onward))
            yield self._settled(Part(rows.compress(~onward)))
        yield from map(self._settled, _ahead(self._flights(by_aircraft)))

    def _screen(self, rows: Records) -> Bools:
        """Marks rows far from the day or the region, and gives those that cleaning needs."""
        reason, time = rows["reason"], rows["time"]
        if self.region:
            west, south, east, north = self.region.shape.bounds
            with np.errstate(invalid="ignore"):
                longitude = self.region.unwrap(rows["longitude"])
            far = (
                np.abs(rows["latitude"] - (south + north) / 2) > (north - south) / 2 + _CONTEXT_DEG
            )
            far |= np.abs(longitude - (west + east) / 2) > (east - west) / 2 + _CONTEXT_DEG
            far &= ~rows["waypoint"]  # a segment may cross the region from far outside it
            reason[far & np.isin(reason, (Reason.KEPT, Reason.ON_GROUND))] = Reason.OUTSIDE_REGION
        # Rows on the ground part two legs, and rows without a position may bring the callsign.
        needed = np.isin(reason, (Reason.KEPT, Reason.ON_GROUND))
        needed |= (reason == Reason.NO_POSITION) & (rows["callsign"] != NONE)
        needed &= (time != NO_TIME) & (rows["aircraft"] != NONE)
        if self.window:
            opens, _, _, closes = _micros(self.window)
            needed &= (time >= opens) & (time < closes)
            reason[~needed & (reason == Reason.KEPT)] = Reason.OTHER_DAY
        return needed

    def _flights(self, by_aircraft: sorter.AircraftSorter) -> Iterator[Part]:
        names, cleaning, span = self.intake.names, self.cleaning, ALL_TIME
        namings = np.array([naming(text) for text in names.texts], np.int64)
        files = [account.name for account in self.intake.accounts]
        if self.window:
            _, start, end, closes = _micros(self.window)
            span = DaySpan(start, end, start + closes - end)
        elif by_aircraft.rows_by_aircraft().max(initial=0) == 1:
            # A single snapshot has no tracks, but its positions are still worth a look.
            cleaning = cleaning.model_copy(update={"min_positions": 1})
        for batch in by_aircraft.batches():
            rows = clean(batch, namings, cleaning)
            del batch
            refuse_mixed(rows, files)
            if self.region:
                clip(rows, self.region)
            found = split(rows, namings, cleaning, span)
            frames = flight_frames(rows, found, self.intake)
            filled = rows["row"] == FILLED_ROW
            yield Part(rows.compress(~filled) if filled.any() else rows, *frames)

    def _settled(self, part: Part) -> Part:
        """A dropped row belongs to the day of its time, or else of its file."""
        rows = part.rows
        if self.window:
            _, start, end, _ = _micros(self.window)
            own_file = np.array([account.own for account in self.intake.accounts])[rows["file"]]
            today = (rows["time"] >= start) & (rows["time"] < end)
            ours = np.where(rows["time"] == NO_TIME, own_file, today)
            rows["reason"][~ours & (rows["reason"] != Reason.KEPT)] = Reason.OTHER_DAY
        self.intake.settle(rows)
        return part


def _micros(window: Window) -> list[int]:
    return [int(moment.timestamp()) * US_PER_S for moment in window]


def _gathered(pieces: Iterable[Records]) -> Iterator[Records]:
    """Joins pieces into runs worth sorting."""
    waiting: list[Records] = []
    count = 0
    for piece in pieces:
        waiting.append(piece)
        if (count := count + len(piece)) >= sorter.BATCH_ROWS:
            run, waiting, count = joined(waiting), [], 0
            yield run
    if waiting:
        yield joined(waiting)


def _ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Works on the next item in a second thread while this one is used."""
    if available_cores() < 2:
        yield from items
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
