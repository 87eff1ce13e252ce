"""Turns one file's pieces into records, and marks the rows that are unusable on their own."""

from datetime import date
from typing import NoReturn

import numpy as np
import polars as pl

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.geo import distance_nm
from airlane.store.tables.tracks import HIGHEST_FT, LOWEST_FT
from airlane.tabular.cells import DecimalMark, means_no_value, parse_numbers, parse_truth, trimmed
from airlane.tabular.times import DoubtfulTimeError, TimeReader, plain_clocks
from airlane.tracks.identity import (
    MANGLED_ADDRESS,
    address_base,
    as_hexadecimal,
    identify,
    is_anonymous,
    mixes_bases,
)
from airlane.tracks.layouts import Layout
from airlane.tracks.meanings import GEOMETRIC_WORDS
from airlane.tracks.reasons import Reason
from airlane.tracks.records import MEASURES, NO_TIME, RECORD, US_PER_S, Names, Records
from airlane.tracks.units import Units, settle_units
from optim.arrays import NONE, Bools, Floats, Ints

_FIELDS = ("latitude", "longitude", "altitude", "speed", "track", "vertical_rate")
_LAST_TIME = 2**32 * US_PER_S  # programs write the ends of the calendar for "never"
_GROUND_WORDS = ["ground", "grnd", "gnd"]
_POSITION = r"^\(?\s*(?<latitude>[^\s,;]+)\s*[,; ]\s*(?<longitude>[^\s,;)]+)\s*\)?$"


class Standardiser:
    """For one file: its units and its order of day and month carry from piece to piece."""

    def __init__(self, file: str, layout: Layout, reading: Reading, day: date | None) -> None:
        self.file, self.layout, self.reading = file, layout, reading
        day_first = layout.day_first if reading.day_first is None else reading.day_first
        advice = "set day_first for this source"
        self.times = TimeReader(reading.time_zone, day_first, day, advice)
        self.units: Units | None = None
        self.address_base = reading.address_base
        self.fields = set[str]()
        self.only_digits = True  # in its addresses, which may then be in either base
        self.empty_fields = set(layout.spares)  # of which no row so far has had a value

    def records(self, cells: pl.DataFrame, names: Names) -> Records:
        rows = np.zeros(cells.height, RECORD)
        rows["row"] = cells["row"].to_numpy()
        self.fields.update(cells.columns)
        cells = self._with_hexadecimal_addresses(cells)
        rows["geometric"] = self.layout.geometric | _said_geometric(cells)
        rows["aircraft"], rows["callsign"] = identify(cells, names, self.file)
        rows["flagged_ground"] = _truth(cells, "on_ground")
        rows["synthetic"] = self.reading.synthetic | _truth(cells, "synthetic")
        rows["waypoint"] = self.layout.waypoints or self.reading.trajectories == "filed"
        cells = _with_coordinates(cells)
        cells, grounded = _without_ground_words(cells)
        unreadable = self._read_times(cells, rows) | self._read_measures(cells, rows)
        if self.layout.zero_is_ground:
            grounded |= rows["altitude_ft"] == 0
        self.empty_fields -= _with_values(self.empty_fields, rows, grounded)
        rows["reason"] = _first_faults(cells, rows, unreadable, grounded)
        self._refuse_misplaced(cells, rows)
        if self.units is None or not self.units.confirmed:
            self.units = settle_units(rows, self.layout, self.reading, self.file)
        self.units.convert(rows)
        _bound(rows)
        return rows

    def notes(self) -> list[str]:
        """What was assumed about the file, and the settings that found nothing to act on."""
        reading, times, addressed = self.reading, self.times, "icao24" in self.fields
        notes = [*self.layout.notes, self.units.doubt if self.units else None]
        if self.address_base == 10 and addressed:
            notes.append("its addresses are decimal, and are stored as hexadecimal")
        idle = {
            "time_zone": (reading.time_zone != "UTC" and not times.zone_used, "local times"),
            "day_first": (
                reading.day_first is not None and not times.order_used,
                "dates that end in the year",
            ),
            "speed_unit": (reading.speed_unit and "speed" not in self.fields, "speeds"),
            "address_base": (reading.address_base and not addressed, "addresses"),
        }
        notes += [
            f"{key} has no effect, since it has no {lacking}"
            for key, (unused, lacking) in idle.items()
            if unused
        ]
        return list(filter(None, notes))

    def _read_times(self, cells: pl.DataFrame, rows: Records) -> Bools:
        written, unreadable = self._times(_with_dates(cells), "time")
        measured = self._times(cells, "position_time", strict=False)[0]
        if "position_age" in cells.columns:
            age_s = _numbers(cells["position_age"], _decimal_mark(cells)).fill_nan(0).fill_null(0)
            age = (age_s.clip(0, 86_400) * US_PER_S).round().cast(pl.Int64).to_numpy()
            measured = np.where(
                (measured == NO_TIME) & (written != NO_TIME), written - age, measured
            )
        rows["time"] = np.where(measured == NO_TIME, written, measured)
        rows["age_ms"] = np.clip((written - rows["time"]) // 1000, 0, 2**31 - 1)
        return unreadable

    def _times(self, cells: pl.DataFrame, field: str, *, strict: bool = True) -> tuple[Ints, Bools]:
        if field not in cells.columns:
            return np.full(cells.height, NO_TIME), np.zeros(cells.height, np.bool_)
        column = _decoded(cells[field])
        try:
            times = self.times.read(_bare(column))
        except DoubtfulTimeError as doubt:
            self._fail(cells, field, doubt.index, doubt.cause)
        bad = self._unreadable(cells, field, times, "is no time" if strict else None)
        micros = times.to_physical().fill_null(NO_TIME).to_numpy()
        return np.where((micros > 0) & (micros < _LAST_TIME), micros, NO_TIME), bad

    def _read_measures(self, cells: pl.DataFrame, rows: Records) -> Bools:
        unreadable, mark = np.zeros(cells.height, np.bool_), _decimal_mark(cells)
        for field, measure in zip(_FIELDS, MEASURES, strict=True):
            if field not in cells.columns:
                rows[measure] = np.nan
                continue
            values = _numbers(_decoded(cells[field]), mark)
            unreadable |= self._unreadable(cells, field, values, "is no number")
            rows[measure] = values.fill_null(np.nan).to_numpy()
        return unreadable

    def _unreadable(
        self, cells: pl.DataFrame, field: str, values: pl.Series, cause: str | None
    ) -> Bools:
        """Cells that hold something, but not a value. If most do, the file is misunderstood."""
        if values.null_count() == cells[field].null_count():
            return np.zeros(len(values), np.bool_)
        bad = (values.is_null() & cells[field].is_not_null()).to_numpy(writable=True)
        bad[bad] = ~means_no_value(_bare(cells[field].filter(bad).cast(pl.String))).to_numpy()
        if cause and bad.sum() > values.count():
            self._fail(cells, field, int(bad.argmax()), f"{cause}, like most of its column")
        return bad

    def _with_hexadecimal_addresses(self, cells: pl.DataFrame) -> pl.DataFrame:
        if "icao24" not in cells.columns:
            return cells
        written = cells["icao24"].cast(pl.String)
        distinct = written.unique().drop_nulls().to_list()
        if any(map(MANGLED_ADDRESS.match, distinct)):
            cause = "was made a number by a spreadsheet; export the column again as text"
            self._fail(
                cells, "icao24", written.str.contains(MANGLED_ADDRESS.pattern).arg_true()[0], cause
            )
        self.only_digits = self.only_digits and all(map(str.isdigit, distinct))
        if self.reading.address_base == 16:
            return cells
        base = address_base(distinct)
        if (self.address_base or base) == 16 and mixes_bases(distinct, self.address_base):
            cause = "has decimal addresses among hexadecimal ones; write them all in one base"
            raise InputError(cause, self.file)
        self.address_base = self.address_base or base
        if self.address_base != 10:
            return cells
        return cells.with_columns(
            icao24=written.replace(distinct, list(map(as_hexadecimal, distinct)))
        )

    def _refuse_misplaced(self, cells: pl.DataFrame, rows: Records) -> None:
        beyond = np.abs(rows["latitude"]) > 90
        if beyond.sum() > max(2, np.isfinite(rows["latitude"]).sum() / 2):
            cause = "is beyond 90 degrees, like most of its column; are the columns swapped?"
            self._fail(cells, "latitude", int(beyond.argmax()), cause)
        if is_anonymous(cells) and _interleaved(rows[rows["reason"] == Reason.KEPT]):
            cause = "holds several aircraft, but no column is recognised that tells them apart"
            raise InputError(f"{cause}; name it as columns.flight for this source", self.file)

    def _fail(self, cells: pl.DataFrame, field: str, index: int, cause: str) -> NoReturn:
        cell = f"{self.layout.columns.get(field, field)} {str(cells[field][index])[:60]!r}"
        raise InputError(f"{cell} {cause}", self.file, f"row {cells['row'][index]}")


def _decoded(column: pl.Series) -> pl.Series:
    return column.cast(pl.String) if column.dtype in (pl.Categorical, pl.Enum) else column


def _bare(cells: pl.Series) -> pl.Series:
    """Text without padding, or the quotes that follow a space after the separator."""
    if cells.dtype != pl.String:
        return cells
    return cells.to_frame().select(trimmed(pl.first().str.strip_chars('" '))).to_series()


def _truth(cells: pl.DataFrame, field: str) -> Bools:
    if field not in cells.columns or (column := cells[field]).null_count() == cells.height:
        return np.zeros(cells.height, np.bool_)
    return parse_truth(_bare(column)).fill_null(False).to_numpy()


def _said_geometric(cells: pl.DataFrame) -> Bools:
    if "altitude_source" not in cells.columns:
        return _truth(cells, "geometric")
    source = cells["altitude_source"].cast(pl.String).fill_null("")
    return source.str.contains_any(list(GEOMETRIC_WORDS), ascii_case_insensitive=True).to_numpy()


def _with_values(fields: set[str], rows: Records, grounded: Bools) -> set[str]:
    """Those of the fields that some row has."""

    def has(field: str) -> Bools:
        if field == "time":
            return rows["time"] != NO_TIME
        return (
            ~np.isnan(rows["altitude_ft"]) | grounded
            if field == "altitude"
            else ~np.isnan(rows[field])
        )

    return {field for field in fields if has(field).any()}


def _numbers(column: pl.Series, mark: DecimalMark) -> pl.Series:
    values = column.cast(pl.Float64, strict=False)
    if column.dtype != pl.String or (mark == "." and values.null_count() == column.null_count()):
        return values
    return parse_numbers(_bare(column), mark)


def _decimal_mark(cells: pl.DataFrame) -> DecimalMark:
    """Latitudes have no thousands, so they show which mark is the decimal one."""
    if cells.schema.get("latitude") != pl.String:
        return "."
    sample = "".join(cells["latitude"].drop_nulls().head(1000).to_list())
    return "," if sample.count(",") > sample.count(".") else "."


def _with_coordinates(cells: pl.DataFrame) -> pl.DataFrame:
    if "position" not in cells.columns:
        return cells
    whole = _bare(cells["position"].cast(pl.String))
    parts = whole.str.extract_groups(_POSITION).struct.unnest()
    return cells.with_columns(parts.select(pl.all().fill_null(whole)))


def _with_dates(cells: pl.DataFrame) -> pl.DataFrame:
    """Joins a column of dates to times that are only times of day."""
    if "date" not in cells.columns or cells.schema["time"] not in (pl.String, pl.Time):
        return cells
    day, clock = (_bare(cells[name].cast(pl.String)) for name in ("date", "time"))
    clock = plain_clocks(clock)
    whole = day.str.replace(r"[ T]00:00:00.*", "") + " " + clock
    return cells.with_columns(
        time=pl.when(clock.str.contains(r"^\d\d?:")).then(whole).otherwise(clock)
    )


def _without_ground_words(cells: pl.DataFrame) -> tuple[pl.DataFrame, Bools]:
    if cells.schema.get("altitude") != pl.String:
        return cells, np.zeros(cells.height, np.bool_)
    grounded = cells["altitude"].str.contains_any(_GROUND_WORDS, ascii_case_insensitive=True)
    grounded = grounded.fill_null(False)
    if grounded.any():
        cells = cells.with_columns(altitude=pl.when(~grounded).then("altitude"))
    return cells, grounded.to_numpy(writable=True)


def _first_faults(cells: pl.DataFrame, rows: Records, unreadable: Bools, grounded: Bools) -> Ints:
    latitude, longitude = rows["latitude"], rows["longitude"]
    no_altitude = np.isnan(rows["altitude_ft"])
    off_globe = (np.abs(latitude) > 90) | (longitude < -180) | (longitude > 360)
    faults = {
        Reason.UNREADABLE: unreadable,
        Reason.NO_POSITION: np.isnan(latitude) | np.isnan(longitude),
        Reason.NO_TIME: rows["time"] == NO_TIME,
        Reason.NO_IDENTITY: rows["aircraft"] == NONE,
        Reason.BAD_POSITION: off_globe | ((latitude == 0) & (longitude == 0)),
        Reason.ON_GROUND: grounded | (rows["flagged_ground"] & no_altitude),
        Reason.NO_ALTITUDE: no_altitude,
    }
    found = np.select(list(faults.values()), [int(reason) for reason in faults], 0)
    if "fault" not in cells.columns:
        return found
    given = cells["fault"].fill_null(0).to_numpy()
    return np.where(given > 0, given, found)


def _bound(rows: Records) -> None:
    """Rejects impossible altitudes, and blanks the impossible among the optional measures."""
    altitude = rows["altitude_ft"]
    impossible = (altitude < LOWEST_FT) | (altitude > HIGHEST_FT)
    rows["reason"][impossible & (rows["reason"] == Reason.KEPT)] = Reason.BAD_ALTITUDE
    rows["longitude"][rows["longitude"] > 180] -= 360
    speed, track, climb = (rows[name] for name in MEASURES[3:])
    speed[(speed < 0) | np.isinf(speed)] = np.nan
    track[np.abs(track) > 360] = np.nan
    track[track < 0] += 360
    climb[np.isinf(climb)] = np.nan


def _interleaved(rows: Records) -> bool:
    rows = rows[np.argsort(rows["time"], kind="stable")]
    north: Floats = rows["latitude"]
    step_nm = distance_nm(north[:-1], rows["longitude"][:-1], north[1:], rows["longitude"][1:])
    leaps = step_nm > 2 + 0.3 * np.diff(rows["time"]) / US_PER_S
    return bool(leaps.sum() > max(4, len(rows) / 5))
