"""The JSON documents of OpenSky, readsb and Flightradar24, each unrolled into columns."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from airlane.tracks.layouts import AVIATION_UNITS, METRIC_UNITS, Layout

Columns = dict[str, list[Any]]
Document = dict[str, Any]

_ABOVE_ALL_EPOCH_S = 1e11


class DocumentFormat(NamedTuple):
    layout: Layout
    unroll: Callable[[Document], Columns]


def _by_place(rows: list[list[Any]], **places: int) -> Columns:
    return {
        name: [row[place] if place < len(row) else None for row in rows]
        for name, place in places.items()
    }


def _by_key(rows: list[Document], **paths: str) -> Columns:
    return {name: [_dig(row, path.split(".")) for row in rows] for name, path in paths.items()}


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
    return who | where | _by_place(states, speed=9, track=10, vertical_rate=11)


def _opensky_path(reply: Document) -> Columns:
    points = _by_place(
        reply["path"] or [], time=0, latitude=1, longitude=2, altitude=3, track=4, on_ground=5
    )
    return _with_constants(points, icao24=reply["icao24"], callsign=reply.get("callsign"))


def _base_time_s(document: Document, key: str) -> float:
    """Offsets are added to it, and beside a finer unit they could be in either."""
    base: float = document[key]
    if base > _ABOVE_ALL_EPOCH_S:
        raise ValueError(f"{key} {base} is too large for epoch seconds; is it in milliseconds?")
    return base


def _readsb_trace(trace: Document) -> Columns:
    rows = trace["trace"]
    base_s = _base_time_s(trace, "timestamp") if rows else 0
    points = _by_place(rows, latitude=1, longitude=2, altitude=3, speed=4, track=5, vertical_rate=7)
    points["time"] = [None if row[0] is None else base_s + row[0] for row in rows]
    points |= _by_key(_by_place(rows, details=8)["details"], callsign="flight")
    return _with_constants(points, icao24=trace["icao"], aircraft_type=trace.get("t"))


def _readsb_aircraft(snapshot: Document) -> Columns:
    rows, now = snapshot["aircraft"], _base_time_s(snapshot, "now")
    points = _by_key(rows, icao24="hex", callsign="flight", latitude="lat", longitude="lon")
    points |= _by_key(
        rows, altitude="alt_baro", speed="gs", track="track", vertical_rate="baro_rate"
    )
    points |= _by_key(rows, aircraft_type="t")
    points["position_time"] = [now - row.get("seen_pos", 0) for row in rows]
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


_OPENSKY = Layout("opensky-rest", METRIC_UNITS, editable=False)
_READSB = Layout("readsb", AVIATION_UNITS, editable=False)
_FR24 = Layout("fr24-api", AVIATION_UNITS, zero_is_ground=True, editable=False)
_FORMATS = {
    ("states",): DocumentFormat(_OPENSKY, _opensky_states),
    ("icao24", "path"): DocumentFormat(_OPENSKY, _opensky_path),
    ("icao", "trace"): DocumentFormat(_READSB, _readsb_trace),
    ("now", "aircraft"): DocumentFormat(_READSB, _readsb_aircraft),
    ("result",): DocumentFormat(replace(_FR24, format="fr24-playback"), _fr24_playback),
    ("tracks",): DocumentFormat(_FR24, _fr24_tracks),
}


def document_format(document: Document) -> DocumentFormat | None:
    return next((each for keys, each in _FORMATS.items() if document.keys() >= set(keys)), None)
