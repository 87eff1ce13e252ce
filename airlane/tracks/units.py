"""Checks a file's units against how its aircraft really move, and finds those it leaves open."""

from typing import NamedTuple

import numpy as np

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.geo import FT_PER_M, KT_PER_M_S, distance_nm
from airlane.tracks.layouts import Layout
from airlane.tracks.reasons import Reason
from airlane.tracks.records import US_PER_S, Records
from optim.arrays import Floats

_FT_PER = {"ft": 1.0, "m": FT_PER_M, "fl": 100.0}
_KT_PER = {"kt": 1.0, "m/s": KT_PER_M_S, "km/h": 1 / 1.852, "mph": 1.609344 / 1.852}
_FPM_PER = {"ft/min": 1.0, "m/s": FT_PER_M * 60}

_THOUSANDS = "kilometres or thousands of feet"

_SAMPLE_ROWS = 20_000
_LEAST_SAMPLES = 5
_STRIDE_S, _LONGEST_STRIDE_S = 20, 900
_FLYING_KT, _BRISK_KT, _CLEAN_KT, _CRUISING_KT, _FASTEST_KT = 60, 100, 200, 380, 1500
_TOLERANCE = 1.3  # the nearest two units that are told apart differ by 1.85
_ABOVE_ALL_METRES, _ABOVE_AIRLINERS_M, _HIGHEST_FL, _HIGHEST_KM = 20_000, 16_000, 660, 20
_JETS_ONLY_M, _SLOWEST_JET_KT = 9_500, 320
_FASTEST_HELICOPTER_KT, _CLIMBING_FPM = 160, 300
_ALTITUDE_STEP_FT = 25  # of a Mode S transponder


class Units(NamedTuple):
    altitude: str
    speed: str | None  # None leaves the column unread
    vertical_rate: str | None
    confirmed: bool  # by enough movement; if not, later rows are looked at too
    doubt: str | None = None

    def convert(self, rows: Records) -> None:
        rows["altitude_ft"] *= _FT_PER[self.altitude]
        rows["groundspeed_kt"] *= _KT_PER[self.speed] if self.speed else np.nan
        rows["vertical_rate_fpm"] *= _FPM_PER[self.vertical_rate] if self.vertical_rate else np.nan


class _Pace(NamedTuple):
    """The altitudes, as written, of rows in flight, and the speeds that their positions imply."""

    heights: Floats
    speed_kt: Floats
    change_per_min: Floats  # of the altitudes, as written
    reported_fpm: Floats  # NaN without a vertical rate in a known unit

    def unit_of_climbs(self) -> str | None:
        """That in which the altitudes change at the vertical rates that are reported."""
        climbing = (np.abs(self.reported_fpm) >= _CLIMBING_FPM) & (self.change_per_min != 0)
        ratios = np.abs(self.reported_fpm[climbing] / self.change_per_min[climbing])
        if len(ratios) < 2 * _LEAST_SAMPLES:
            return None
        return next((unit for unit, feet in _FT_PER.items() if _share(ratios, feet) > 0.7), None)

    def faster_than(self, speed_kt: float) -> Floats:
        """Their altitudes. A few fast rows among slow ones are glitches, and give none."""
        fast = self.speed_kt > speed_kt
        return self.heights[fast & (fast.sum() >= max(_LEAST_SAMPLES, len(fast) / 4))]


def settle_units(rows: Records, layout: Layout, reading: Reading, file: str) -> Units:
    """`rows` still hold the numbers as written."""
    moving, implied_kt, change_per_min = _movement(rows)
    reported = moving["groundspeed_kt"] > 0
    ratios = implied_kt[reported] / moving["groundspeed_kt"][reported]
    speed = _speed_unit(ratios, reading.speed_unit or layout.units.get("speed"), layout, file)
    heights = rows["altitude_ft"][rows["reason"] == Reason.KEPT]
    vertical_rate = layout.units.get("vertical_rate")
    reported_fpm = moving["vertical_rate_fpm"] * _FPM_PER.get(vertical_rate or "", np.nan)
    pace = _Pace(moving["altitude_ft"], implied_kt, change_per_min, reported_fpm)
    altitude = reading.altitude_unit or _altitude_unit(heights, pace, layout, file)
    if altitude != layout.units.get("altitude", altitude):
        vertical_rate = None  # whoever converted the altitudes may or may not have converted it
    doubt = None
    unsettled = altitude == "ft" and layout.editable and not reading.altitude_unit
    if unsettled and len(pace.faster_than(_BRISK_KT)) and heights.max() <= _HIGHEST_FL:
        doubt = (
            f'no altitude is above {_HIGHEST_FL} ft; for flight levels, set altitude_unit = "fl"'
        )
    return Units(altitude, speed, vertical_rate, len(moving) >= _LEAST_SAMPLES, doubt)


def _share(ratios: Floats, factor: float) -> float:
    """Of the ratios, those that are near the factor."""
    return float(np.mean(np.abs(np.log(ratios / factor)) < np.log(_TOLERANCE)))


def _movement(rows: Records) -> tuple[Records, Floats, Floats]:
    """A sample of rows in flight, and the speed and climb that take each to a later row."""
    usable = np.flatnonzero(rows["reason"] == Reason.KEPT)
    # Whole aircraft, since a file in order of time has few rows of each in any one place.
    sample = usable[np.argsort(rows["aircraft"][usable], kind="stable")[:_SAMPLE_ROWS]]
    rows = rows.take(sample[np.lexsort((rows["time"][sample], rows["aircraft"][sample]))])
    moved = [np.diff(rows[name], prepend=np.inf) != 0 for name in ("latitude", "longitude")]
    rows = rows.compress(moved[0] | moved[1])
    clock = rows["aircraft"] * 1e10 + rows["time"] / US_PER_S
    last = np.searchsorted(rows["aircraft"], rows["aircraft"], side="right") - 1
    later = rows.take(np.minimum(np.searchsorted(clock, clock + _STRIDE_S), last))
    seconds = (later["time"] - rows["time"]) / US_PER_S
    flown = distance_nm(rows["latitude"], rows["longitude"], later["latitude"], later["longitude"])
    speed = flown * 3600 / np.maximum(seconds, 1)
    telling = (seconds >= 2) & (seconds <= _LONGEST_STRIDE_S)
    telling &= (speed > _FLYING_KT) & (speed < _FASTEST_KT)
    change_per_min = (later["altitude_ft"] - rows["altitude_ft"]) * 60 / np.maximum(seconds, 1)
    return rows.compress(telling), speed[telling], change_per_min[telling]


def _speed_unit(ratios: Floats, stated: str | None, layout: Layout, file: str) -> str | None:
    if len(ratios) < _LEAST_SAMPLES:
        return stated

    if stated and _share(ratios, _KT_PER[stated]) > 0.3:
        return stated
    seen = next(
        (unit for unit in ("kt", "m/s", "km/h") if _share(ratios, _KT_PER[unit]) > 0.7), None
    )
    if not stated and seen:
        # Knots in turns look just like miles an hour, so such a column is left unread.
        maybe_mph = seen == "kt" and np.median(ratios) < (1 + _KT_PER["mph"]) / 2
        return None if maybe_mph else seen
    if not seen and not layout.editable:
        return stated  # one faulty transponder, which is no reason to refuse a day
    taken = f"should be in {stated}" if stated else "have no stated unit"
    advice = (
        f"they look like {seen}. If so, set speed_unit and altitude_unit for this source"
        if seen
        else "no unit fits. Check the time and speed columns"
    )
    evidence = f"the positions imply {np.median(ratios):.2f} knots for each unit"
    raise InputError(f"the speeds {taken}, but {evidence}: {advice}", file)


def _altitude_unit(heights: Floats, pace: _Pace, layout: Layout, file: str) -> str:
    stated = layout.units.get("altitude")
    if stated and (not layout.editable or not len(heights)):
        return stated
    if len(pace.faster_than(_CLEAN_KT)) and not heights.any():
        cause = "every altitude is 0, though the aircraft are in flight"
        spare = layout.spares.get("altitude")
        advice = f"; if {spare} holds the altitude, name it as columns.altitude" if spare else ""
        raise InputError(cause + advice, file)
    seen, sign = _altitude_evidence(heights, pace, stated) if len(heights) else ("ft", "")
    if stated and seen in (None, stated):
        return stated
    if seen in _FT_PER and not stated:
        return seen
    if seen == _THOUSANDS:
        raise InputError(f"the altitudes look like {seen}: {sign}. Convert them to feet", file)
    cause = "the altitudes may be in feet or metres"
    if stated:
        cause = f"the altitudes should be in {stated}, but look like {seen}: {sign}"
    elif heights.max() <= _HIGHEST_FL:
        cause += ", or be flight levels"
    raise InputError(f'{cause}. Set altitude_unit for this source to "ft", "m" or "fl"', file)


def _altitude_evidence(heights: Floats, pace: _Pace, stated: str | None) -> tuple[str | None, str]:
    """The unit that the altitudes plainly have, if any, and what shows it."""
    highest, upper = np.quantile(heights, (0.99, 0.75))
    if upper > _ABOVE_ALL_METRES:
        return "ft", f"a quarter of them are above {_ABOVE_ALL_METRES:,}"
    if stated == "fl":
        too_high = np.median(heights) > _HIGHEST_FL
        return "ft or m" if too_high else None, f"most of them are above {_HIGHEST_FL}"
    if unit := _unit_of_steps(heights):
        return unit, f"read so, they lie on a transponder's steps of {_ALTITUDE_STEP_FT} ft"
    if unit := pace.unit_of_climbs():
        return unit, "read so, they change at the vertical rates that the file gives"
    if len(cruise := pace.faster_than(_CRUISING_KT)):
        typical = np.median(cruise)
        sign = f"aircraft at cruising speed are typically at {typical:,.0f}"
        if typical > _ABOVE_ALL_METRES:
            return "ft", sign
        if typical >= 7_000 and highest <= _ABOVE_AIRLINERS_M:
            return "m", sign
    if len(clean := pace.faster_than(_CLEAN_KT)) and 0 < highest <= _HIGHEST_FL:
        sign = f"aircraft faster than {_CLEAN_KT} kt are typically at {np.median(clean):,.0f}"
        return "fl" if highest > _HIGHEST_KM else _THOUSANDS, sign
    level = len(pace.heights) and (pace.change_per_min == 0).mean() > 0.5
    level = level and len(pace.faster_than(_FASTEST_HELICOPTER_KT))
    if level and np.median(heights) > _HIGHEST_KM and highest <= _HIGHEST_FL:
        return "fl", f"aircraft too fast for helicopters stay level at {highest:,.0f} or below"
    if len(brisk := pace.faster_than(_BRISK_KT)):
        if np.median(brisk) > _ABOVE_AIRLINERS_M:
            return "ft", f"most aircraft are above {_ABOVE_AIRLINERS_M:,}"
        # Nothing flies so slowly so high, and at levels that are round only in feet.
        high = brisk.min() > _JETS_ONLY_M and not len(pace.faster_than(_SLOWEST_JET_KT))
        if stated == "m" and high and (heights % 500 == 0).all():
            return "ft", f"aircraft slower than {_SLOWEST_JET_KT} kt are above {_JETS_ONLY_M:,}"
        # Helicopters do fly that low, but they report it in a transponder's steps.
        whole = (heights % 1 == 0).all() and (heights % _ALTITUDE_STEP_FT != 0).mean() > 0.5
        if stated == "ft" and whole and _HIGHEST_KM < highest <= _HIGHEST_FL:
            return "fl", f"none is above {highest:,.0f}, and they are no steps of a transponder"
    return None, ""


def _unit_of_steps(heights: Floats) -> str | None:
    distinct, counts = np.unique(heights, return_counts=True)
    steps = {unit: distinct * _FT_PER[unit] / _ALTITUDE_STEP_FT for unit in ("ft", "m")}
    # Allows for rounding to whole metres.
    on_step = {unit: np.abs(each - np.round(each)) < 0.07 for unit, each in steps.items()}
    for unit, other in (("ft", "m"), ("m", "ft")):
        many = len(distinct) >= 20 and on_step[unit].mean() > 0.9
        several = len(distinct) >= 6 and on_step[unit].all() and on_step[other].mean() < 0.5
        # Round numbers in either unit fall on even steps only.
        if (many or several) and (np.round(steps[unit]) % 2).mean() > 0.2:
            return unit
    # Level flight has few altitudes, but is at whole thousands of feet.
    cruising = on_step["m"] & ~on_step["ft"] & (np.round(steps["m"]) % 40 == 0) & (distinct > 1000)
    return "m" if counts[cruising].sum() > len(heights) / 2 else None
