"""Reads and cleans track files without a region or a day, and says what they hold."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import polars as pl

from airlane.config.cleaning import Cleaning
from airlane.config.section import parse
from airlane.config.sources import Reading, Source
from airlane.errors import InputError
from airlane.remote import redact, scheme
from airlane.tabular.selection import next_part
from airlane.tracks.downloads import Downloads
from airlane.tracks.files import matching_files
from airlane.tracks.intake import FileAccount, Intake
from airlane.tracks.layouts import NO_TRACKS
from airlane.tracks.pipeline import Pipeline
from airlane.tracks.reasons import REJECTIONS, Reason
from airlane.tracks.window import TrackFile


@dataclass(frozen=True)
class Survey:
    """From `flights` on, the figures are over the kept rows, and None if there are none."""

    files: list[FileAccount]
    format: str  # several are joined by commas
    rows_read: int
    rows_kept: int
    rejected: dict[str, int]
    flights: int
    aircraft: int
    busiest_day: date | None = None  # on which most flights begin
    first_time: datetime | None = None
    last_time: datetime | None = None
    altitude_max_ft: float | None = None
    box: tuple[float, float, float, float] | None = None  # as `region.box` takes it


def survey_files(
    paths: Sequence[Path | str], reading: Reading | None = None, cleaning: Cleaning | None = None
) -> Survey:
    """Each path is a file, a folder or a glob, here or at a URL."""
    intake, extents, aircraft, by_day = Intake(), [], 0, Counter[date]()
    with tempfile.TemporaryDirectory(prefix="airlane-") as scratch:
        files = _expand(paths, reading or Reading(), Path(scratch) / "downloads")
        for part in Pipeline(intake, cleaning or Cleaning()).run(files, Path(scratch)):
            if part.flights.height:
                by_day.update(part.flights["first_time"].dt.date())
                aircraft += part.flights["aircraft"].n_unique()  # no aircraft is in two parts
                extents.append(_extent(part.positions))
    formats = sorted({account.format for account in intake.accounts} - {"empty", NO_TRACKS.format})
    if not formats:
        empty = all(account.format == "empty" for account in intake.accounts)
        raise InputError(
            "is empty" if empty and intake.accounts else "holds no tracks", files[0].name
        )
    outcomes = intake.outcomes()
    extent = _extent(pl.concat(extents)).rows() if extents else None
    return Survey(
        intake.accounts,
        ", ".join(formats),
        sum(account.rows_read for account in intake.accounts),
        int(outcomes[Reason.KEPT]),
        {reason.label: int(outcomes[reason]) for reason in REJECTIONS if outcomes[reason]},
        by_day.total(),
        aircraft,
        max(sorted(by_day), key=by_day.__getitem__, default=None),
        *(_bounds(*extent) if extent else ()),
    )


def _expand(paths: Sequence[Path | str], reading: Reading, cache: Path) -> list[TrackFile]:
    found: list[TrackFile] = []
    for path in paths:
        if scheme(path):
            url = str(parse(Source, {"path": path}, "the URL").path)
            if not (files := Downloads(cache, reading).fetch(url)):
                raise InputError("no track file is there", redact(url))
        elif not (files := matching_files(Path(path), reading)):
            raise InputError("holds no track file" if Path(path).is_dir() else "no such file", path)
        # The parts of a split archive, named one by one, are read once.
        parted = {file.path for file in found if next_part(file.path.name)}
        found += [file for file in files if file.path not in parted]
    return found


def _extent(positions: pl.DataFrame) -> pl.DataFrame:
    """A row of minima and a row of maxima. `eastward` runs on across the antimeridian."""
    if "eastward" not in positions.columns:
        positions = positions.with_columns(eastward=pl.col("longitude") % 360)
    columns = positions.select("time", "altitude_ft", "latitude", "longitude", "eastward")
    return pl.concat([columns.min(), columns.max()])


def _bounds(
    low: tuple[datetime, float, float, float, float],
    high: tuple[datetime, float, float, float, float],
) -> tuple[datetime, datetime, float, tuple[float, float, float, float]]:
    first, _, south, west, eastward_from = low
    last, altitude_ft, north, east, eastward_to = high
    if east - west > 180 and eastward_to - eastward_from < east - west:
        west, east = eastward_from, eastward_to - 360
    return first, last, round(altitude_ft, 1), (west, south, east, north)
