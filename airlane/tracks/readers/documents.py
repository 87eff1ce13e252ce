"""The JSON documents of OpenSky, readsb and Flightradar24, each unrolled into columns."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

from airlane.tracks.layouts import AVIATION_UNITS, METRIC_UNITS, Layout
from airlane.tracks.readers.replies import Document

Columns = dict[str, list[Any]]

_ABOVE_ALL_EPOCH_S = 1e11
_GEOMETRIC_ALTITUDE = 8  # a flag of a point in a readsb trace
_DUMP1090_KEYS = {
    "altitude": ("alt_baro", "altitude"),
    "speed": ("gs", "speed"),
    "vertical_rate": ("baro_rate", "vert_rate"),
}


class DocumentFormat(NamedTuple):
    layout: Layout
    unroll: Callable[[Document], Columns]
    records: str | None = None  # the key of its list, which other services may use too
    needs: tuple[tuple[str, ...], ...] = ()  # a record has a key of each; none if it is a list
    wrapper: tuple[str, ...] = ()  # the keys under which a logger has put the document

    def columns(self, document: Document) -> Columns:
        return self.unroll(_dig(document, self.wrapper))

    def fits(self, document: Document) -> bool:
        """False if the records have other keys than this format's."""
        if self.records is None:
            return _dig(document, ("result", "response", "data", "flight")) is not None
        rows = _dig(document, (*self.wrapper, self.records))
        if not isinstance(rows, list) or not rows:
            return False
        if not self.needs:
            return isinstance(rows[0], list)
        return any(all(any(key in row for key in keys) for keys in self.needs) for row in rows)


def _by_place(rows: list[list[Any]], **places: int) -> Columns:
    shortest = min(map(len, rows), default=0)
    return {
        name: list(map(itemgetter(place), rows))
        if place < shortest
        else [row[place] if place < len(row) else None for row in rows]
        for name, place in places.items()
    }


def _by_key(rows: list[Document], **paths: str) -> Columns:
    keys = {name: path.split(".") for name, path in paths.items()}
    return {name: [_dig(row, keys[name]) for row in rows] for name in keys}


def _dig(value: Any, keys: Iterable[str]) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _with_constants(columns: Columns, **constants: Any) -> Columns:
    return columns | {name: [value] * len(columns["time"]) for name, value in constants.items()}


def _opensky_states(reply: Document) -> Columns:
    states = reply["states"] or []
    who = _by_place(states, icao24=0, callsign=1, position_time=3, time=4)
    where = _by_place(states, longitude=5, latitude=6, altitude=7, on_ground=8)
    where["geometric"] = [None] * len(states)
    if all(altitude is None for altitude in where["altitude"]):
        where |= _by_place(states, altitude=13)
        where["geometric"] = [None if each is None else "1" for each in where["altitude"]]
    return who | where | _by_place(states, speed=9, track=10, vertical_rate=11)


def _opensky_path(reply: Document) -> Columns:
    points = _by_place(
        reply["path"] or [], time=0, latitude=1, longitude=2, altitude=3, track=4, on_ground=5
    )
    return _with_constants(points, icao24=reply["icao24"], callsign=reply.get("callsign"))


def _base_time_s(document: Document, key: str) -> float:
    """Offsets are added to it, and beside a finer unit they could be in either."""
    base = float(document[key])
    if base > _ABOVE_ALL_EPOCH_S:
        raise ValueError(
            f"{key} {document[key]} is too large for epoch seconds; is it in milliseconds?"
        )
    return base


def _after(base_s: float, offset_s: Any) -> Any:
    """An offset that is no number stays as it is, and costs only its own row."""
    try:
        return base_s + float(offset_s)
    except (TypeError, ValueError):
        return offset_s


def _readsb_trace(trace: Document) -> Columns:
    rows = trace["trace"]
    base_s = _base_time_s(trace, "timestamp") if rows else 0
    points = _by_place(rows, latitude=1, longitude=2, altitude=3, speed=4, track=5, vertical_rate=7)
    points["time"] = [_after(base_s, row[0]) for row in rows]
    flags = _by_place(rows, flags=6)["flags"]
    points["geometric"] = ["1" if int(each or 0) & _GEOMETRIC_ALTITUDE else None for each in flags]
    points |= _by_key(_by_place(rows, details=8)["details"], callsign="flight")
    return _with_constants(points, icao24=trace["icao"], aircraft_type=trace.get("t"))


def _readsb_aircraft(snapshot: Document) -> Columns:
    if "aircraft" in snapshot:
        rows, now = snapshot["aircraft"] or [], _base_time_s(snapshot, "now")
    else:  # the "v2" API of adsb.lol and others, whose `now` alone is in milliseconds
        rows, now = snapshot["ac"] or [], float(snapshot["now"])
        now /= 1000 if now > _ABOVE_ALL_EPOCH_S else 1
    points = _by_key(rows, icao24="hex", callsign="flight", latitude="lat", longitude="lon")
    points |= _by_key(rows, track="track", aircraft_type="t")
    for name, (key, older) in _DUMP1090_KEYS.items():
        points[name] = [row.get(key, row.get(older)) for row in rows]
    points["position_time"] = [now - float(row.get("seen_pos") or 0) for row in rows]
    return points | {"time": [now] * len(rows)}


def _fr24_playback(reply: Document) -> Columns:
    flight = reply["result"]["response"]["data"]["flight"]
    points = _by_key(
        flight["track"] or [],
        time="timestamp",
        latitude="latitude",
        longitude="longitude",
        altitude="altitude.feet",
        speed="speed.kts",
        track="heading",
        vertical_rate="verticalSpeed.fpm",
    )
    return _with_constants(
        points,
        icao24=_dig(flight, ("aircraft", "identification", "modes")),
        callsign=_dig(flight, ("identification", "callsign")),
        flight=_dig(flight, ("identification", "id")),
        aircraft_type=_dig(flight, ("aircraft", "model", "code")),
        origin=_dig(flight, ("airport", "origin", "code", "icao")),
        destination=_dig(flight, ("airport", "destination", "code", "icao")),
    )


def _fr24_tracks(flight: Document) -> Columns:
    rows = flight["tracks"] or []
    points = _by_key(rows, time="timestamp", latitude="lat", longitude="lon", altitude="alt")
    points |= _by_key(
        rows, speed="gspeed", track="track", vertical_rate="vspeed", callsign="callsign"
    )
    return _with_constants(points, flight=flight.get("fr24_id"))


_IN_AIRCRAFT = (("lat",), ("lon",), _DUMP1090_KEYS["altitude"])
_IN_TRACKS = (("timestamp",), ("lat",), ("lon",), ("alt",))
_OPENSKY = Layout("opensky-rest", METRIC_UNITS, editable=False)
READSB = Layout("readsb", AVIATION_UNITS, editable=False)
_FR24 = Layout("fr24-api", AVIATION_UNITS, zero_is_ground=True, editable=False)
_FORMATS = {
    ("states",): DocumentFormat(_OPENSKY, _opensky_states, "states"),
    ("icao24", "path"): DocumentFormat(_OPENSKY, _opensky_path, "path"),
    ("icao", "trace"): DocumentFormat(READSB, _readsb_trace, "trace"),
    ("now", "aircraft"): DocumentFormat(READSB, _readsb_aircraft, "aircraft", _IN_AIRCRAFT),
    ("now", "ac"): DocumentFormat(READSB, _readsb_aircraft, "ac", _IN_AIRCRAFT),
    ("result",): DocumentFormat(replace(_FR24, format="fr24-playback"), _fr24_playback),
    ("tracks",): DocumentFormat(_FR24, _fr24_tracks, "tracks", _IN_TRACKS),
}


def document_format(document: Document) -> DocumentFormat | None:
    for keys, each in _FORMATS.items():
        if document.keys() >= set(keys):
            return each
    # Records with keys of their own are found under any wrapper, as those of any reply are.
    for key, value in document.items():
        inner = document_format(value) if isinstance(value, dict) else None
        if inner and inner.records and not inner.needs and inner.fits(value):
            return inner._replace(wrapper=(key, *inner.wrapper))
    return None
