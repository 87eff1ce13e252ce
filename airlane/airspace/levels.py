"""Reads the floor and the ceiling of a feature, in the ways that agencies publish them."""

import json
import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import permutations
from typing import Any, NamedTuple

from airlane.airspace.blocks import UNLIMITED_FL
from airlane.geo import FT_PER_M

Properties = Mapping[str, Any]

_SIDES = {
    "lower": ("lower", "lwr", "floor", "bottom", "base", "minimum", "min", "low", "lo", "from"),
    "upper": ("upper", "upr", "ceiling", "ceil", "top", "maximum", "max", "high", "hi", "to"),
}
_UNITS = {
    **dict.fromkeys(("flightlevel", "fl"), "FL"),
    **dict.fromkeys(("feet", "ft"), "FT"),
    **dict.fromkeys(("meters", "metres", "m"), "M"),
}
_ROLES = {
    **dict.fromkeys(("units", "unit", "uom"), "unit"),
    **dict.fromkeys(("reference", "ref", "datum", "code"), "datum"),
    **dict.fromkeys(("description", "desc"), "remark"),
}
_ABOVE_GROUND = ("AGL", "GND", "SFC", "ASFC", "HEI", "HEIGHT")
_ABOVE_SEA = ("AMSL", "MSL", "ALT", "QNH")
_FILLERS = (
    *("altitude", "alt", "level", "lvl", "limit", "lim", "value", "val", "height", "bound"),
    *("vertical", "vert", "ver", "dist", "amsl", "msl", "agl", "z", "h"),
    *("limi", "altit", "alti", "leve", "valu", "heig"),  # a shapefile cuts names to ten letters
)
_KEY_WORDS = sorted((*_SIDES["lower"], *_SIDES["upper"], *_UNITS, *_ROLES, *_FILLERS), key=len)
_KEY_WORD = "|".join(reversed(_KEY_WORDS))
_SHARED_UNIT = re.compile(rf"(({'|'.join(_FILLERS)})_?)*(uom|units?)(_?({'|'.join(_FILLERS)}))*")
_WORDS = {
    **dict.fromkeys(("GND", "SFC", "GROUND", "SURFACE", "MSL"), 0.0),
    **dict.fromkeys(("UNL", "UNLTD", "UNLIM", "UNLIMITED", "INF"), UNLIMITED_FL),
    "-9998": UNLIMITED_FL,  # the FAA's mark for "up to the airspace above"
}
_LEVEL = re.compile(
    r"(?P<fl>FL?)?\s*(?P<number>\d+\.?\d*)\s*(?P<unit>FL|FT|FEET|F|'|M|METERS|METRES)?\.?"
    rf"\s*(?P<datum>{'|'.join((*_ABOVE_GROUND, *_ABOVE_SEA, 'STD'))})?"
)
_RESPELLINGS = (
    (r"(?<=\d)[,' ](?=\d{3}\b)|(?<=\d)\.(?=\d\d0 ?(FT|M\b))|\.0$", ""),  # marks of thousands
    (r"\s*(\(|\bABOVE )\s*([A-Z]+)\)?$", r" \2"),
    (r"^A(\d{3})$", r"\g<1>00 FT"),  # as in flight plans
    (r"^ALT ?(\d+)$", r"\1 ALT"),
    (r"^-(?!9998)\d{1,3}( ?(FT|M)\b.*)$", r"0\1"),
)
_FL_PER_UNIT = {"FL": 1, "FT": 1 / 100, "M": FT_PER_M / 100}
_OPENAIP_UNITS = {"0": "M", "1": "FT", "6": "FL"}
_OPENAIP_DATUMS = {"0": "GND", "1": "MSL", "2": "STD"}

_LEVEL_LIKE_KEY = re.compile(
    r"altitude|(^|_)(alt|fl|top|base)(_|\d|$)|level|lvl|height|floor|ceil|upper|lower|vertical"
    r"|limit|bottom|grenze|plancher|plafond|h(oe|ö)he|nive(au|l)|strat(a|um)"
    r"|^(ll|ul|von|bis|inf|sup)$"
)
_LEVEL_LIKE_VALUE = re.compile(r"(^|[\s/-])(FL ?\d{2,3}|\d+ ?FT|UNL)($|[\s/-])")


class LevelError(ValueError):
    """`index` is the feature's place among those given."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


class _Key(NamedTuple):
    side: str
    role: str  # value, unit, datum or remark
    unit: str | None  # that the name states


class _Written(NamedTuple):
    number: float
    unit: str | None
    above_ground: bool = False
    shown: str = ""


def read_levels(
    features: Sequence[Properties], name_key: str = ""
) -> tuple[list[tuple[float, float]], list[str]]:
    """The floor and the ceiling of each as flight levels, and notes on what was assumed."""
    written, features = [], [_opened(values) for values in features]
    for index, values in enumerate(features):
        try:
            written.append([_written(values, side) for side in _SIDES])
        except ValueError as error:
            raise LevelError(index, str(error)) from None
    notes = _not_understood(features, written, name_key)
    given = [level for pair in written for level in pair if level]
    bare = [level.number for level in given if level.unit is None and level.number]
    bare_unit = "FL"
    # Among levels in feet, none lies below 1,000 but at a round hundred.
    if max(bare, default=0) > UNLIMITED_FL and all(n % 100 in (0, 99) for n in bare if n < 1000):
        bare_unit = "FT"
        notes.append("its levels have no unit and are too high for flight levels, so they are feet")
    if any(level.above_ground and level.number for level in given):
        notes.append("heights above the ground are taken as altitudes, since no terrain is known")
    levels = []
    for index, (floor, ceiling) in enumerate(written):
        if bare_unit == "FT" and ceiling and ceiling.unit is None and 0 < ceiling.number < 1000:
            raise LevelError(index, f"{ceiling.shown} may be a flight level or feet; give its unit")
        lowest = _flight_level(floor, bare_unit, index) if floor else 0.0
        levels.append(
            (lowest, _flight_level(ceiling, bare_unit, index) if ceiling else UNLIMITED_FL)
        )
    return levels, notes


def _opened(values: Properties) -> Properties:
    """With the levels that lie one step down, as in `limits: {lower: 95, upper: 195}`."""
    opened = dict(values)
    for key, value in values.items():
        if isinstance(inner := _nested(value), dict) and not _meaning(key):
            levels = {name.lower(): each for name, each in inner.items() if _meaning(name)}
            if levels and _LEVEL_LIKE_KEY.search(key):
                del opened[key]
                opened = {name.lower(): each for name, each in inner.items()} | opened
    return {key: value for key, value in opened.items() if value is not None}


def _flight_level(level: _Written, bare_unit: str, index: int) -> float:
    unit = level.unit or bare_unit
    if unit == "FL" and level.number > UNLIMITED_FL:
        raise LevelError(index, _no_level(level.shown))
    return min(round(level.number * _FL_PER_UNIT[unit], 2), UNLIMITED_FL)


def _no_level(shown: str) -> str:
    return f"{shown} is not a level such as 245, FL245, 9500 ft or UNL"


@lru_cache(maxsize=1024)
def _meaning(key: str) -> _Key | None:
    """Of a name that is made of nothing but words for levels, such as `valDistVerUpper`."""
    plain = re.sub(r"[\W_]+", "", key.lower())
    # With each word in turn taken as long as the rest allows.
    words = re.findall(rf"({_KEY_WORD})(?=(?:{_KEY_WORD})*$)", plain)
    sides = [side for word in words for side, names in _SIDES.items() if word in names]
    if not sides or "".join(words) != plain:
        return None
    role = next((_ROLES[word] for word in words if word in _ROLES), "value")
    return _Key(sides[0], role, next((_UNITS[word] for word in words if word in _UNITS), None))


def _written(values: Properties, side: str) -> _Written | None:
    keys = {key: meaning for key in values if (meaning := _meaning(key)) and meaning.side == side}
    beside = {meaning.role: _upper(values[key]) for key, meaning in keys.items()}
    holders = [key for key in keys if keys[key].role == "value" and _may_be_level(key, values[key])]
    if not holders or beside.get("datum") == "UNLTD":
        word = beside.get("datum") if beside.get("datum") in ("UNLTD", "UNL") else None
        return _Written(UNLIMITED_FL, "FL") if word else None
    key = min(holders, key=lambda each: (keys[each].unit != "FL", keys[each].unit is None))
    shown, value = f"{key} {values[key]!r}", _nested(values[key])
    if isinstance(value, dict):
        value, beside = _unnested(value)
    elif isinstance(value, list) and any(isinstance(each, str) for each in value[1:]):
        value = " ".join(map(str, value))
    elif key.endswith("limit.value"):  # openAIP's, once a GIS tool has flattened them
        stem = key.removesuffix("value")
        value, beside = _unnested({name.removeprefix(stem): each for name, each in values.items()})
    text = _upper(value)
    for pattern, spelling in _RESPELLINGS:
        text = re.sub(pattern, spelling, text)
    if text in _WORDS:
        return _Written(_WORDS[text], "FL")
    if not (found := _LEVEL.fullmatch(text)):
        raise ValueError(_no_level(shown))
    datum = found["datum"] or beside.get("datum") or ("AGL" if "agl" in key else None)
    for_both = (_unit(each) for name, each in values.items() if _SHARED_UNIT.fullmatch(name))
    shared = next(filter(None, for_both), None)
    unit = "FL" if found["fl"] else _unit(found["unit"] or beside.get("unit"))
    if unit is None and "unit" in beside and float(found["number"]):
        raise ValueError(f"{shown} has the unit {beside['unit']!r}, which is not FL, FT or M")
    unit = unit or keys[key].unit or shared
    if unit is None and (found["datum"] in _ABOVE_SEA or datum in _ABOVE_GROUND):
        unit = "FT"
    return _Written(float(found["number"]), unit, datum in _ABOVE_GROUND, shown)


def _may_be_level(key: str, value: Any) -> bool:
    """A `base` may be an airfield, `high` a flag, and `from` a waypoint or an hour."""
    if key in ("from", "to"):
        return False
    if key in ("base", "low", "high", "lo", "hi", "min", "max"):
        return _upper(value) in _WORDS or bool(re.search(r"\d\d|^0", str(value)))
    return not isinstance(value, bool)


def _nested(value: Any) -> Any:
    """GIS tools keep a nested property as the text of its JSON."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value


def _unnested(level: Mapping[str, Any]) -> tuple[Any, dict[str, str]]:
    parts = {
        key.lower(): value for key, value in level.items() if isinstance(value, str | int | float)
    }
    beside = {}
    for role, names, codes in (
        ("unit", ("unit", "uom"), _OPENAIP_UNITS),
        ("datum", ("referencedatum", "reference", "ref", "datum"), _OPENAIP_DATUMS),
    ):
        if (given := next((parts[name] for name in names if name in parts), None)) is not None:
            beside[role] = codes.get(_upper(given).removesuffix(".0"), _upper(given))
    return parts.get("value", parts.get("val")), beside


def _unit(text: Any) -> str | None:
    return "FT" if text in ("F", "'") else _UNITS.get(_upper(text).lower())


def _upper(value: Any) -> str:
    return str(value).strip().upper()


def _not_understood(
    features: Sequence[Properties], written: Sequence[Sequence[_Written | None]], name_key: str
) -> list[str]:
    """A feature without a level is taken as unbounded, which must not hide one that it has."""
    notes: dict[str, str] = {}
    sides_known = [any(pair[side] for pair in written) for side in (0, 1)]
    pairs = list(zip(features, written, strict=True))
    beside_levels = {key for values, pair in pairs if all(pair) for key in values}
    for index, (values, pair) in enumerate(pairs):
        for key, value in () if all(pair) else values.items():
            meaning, text = _meaning(key), _upper(value)
            if key in (name_key, "name") or (meaning and pair[meaning.side == "upper"]):
                continue
            if (any(pair) and key in beside_levels) or (
                key in ("from", "to") and not re.fullmatch(r"(FL ?)?\d{1,3}|\d+ ?FT", text)
            ):
                continue
            like = meaning or _LEVEL_LIKE_KEY.search(key)
            if not like and not _LEVEL_LIKE_VALUE.search(text):
                continue
            cause = f"{key} {value!r} looks like a level, but is not read as one"
            sure = re.search(r"\d\d", text) and key not in ("from", "to")
            if sure and not any(pair) and not all(sides_known):
                raise LevelError(index, f"{cause}; name the floor `lower` and the ceiling `upper`")
            notes.setdefault(key, cause)
    if not notes and not any(sides_known) and (keys := _rising_pair(features, name_key)):
        return [
            f"it is read without levels; if {keys[0]} and {keys[1]} hold them, "
            "name the floor `lower` and the ceiling `upper`"
        ]
    return list(notes.values())


def _rising_pair(features: Sequence[Properties], name_key: str) -> tuple[str, str] | None:
    """Two properties that are round numbers in every feature, the one always below the other."""
    columns = {
        key: [float(text) for text in texts]
        for key in (features[0] if features else ())
        if key != name_key
        and (texts := [_upper(values.get(key)) for values in features])
        and all(re.fullmatch(r"\d{0,4}[059](\.0)?", text) for text in texts)
    }
    rising = (
        (low, high)
        for low, high in permutations(columns, 2)
        if all(map(operator.lt, columns[low], columns[high]))
    )
    return next(rising, None)
