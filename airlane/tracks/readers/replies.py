"""Finds the records in a service's reply, under whichever key they lie."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from airlane.tabular.header import name_key
from airlane.tracks.meanings import could_be, known_as

Document = dict[str, Any]

_DEEPEST = 4
_SAMPLED_RECORDS = 2_000
_ERROR_KEYS = {"error", "errors", "message", "msg", "detail", "details", "reason", "title"}
_ERROR_KEYS |= {"status", "statusCode", "status_code", "code", "success"}
_ADDRESS = re.compile(r"~?[0-9a-fA-F]{6}")


class Reply(NamedTuple):
    records: list[Document]
    outer: Document  # the plain values beside them, which hold for them all


def reply_of(document: Document, latitude: str | None = None) -> Reply | None:
    """The records that have a position. `latitude` is its key, where the settings give one."""

    def placed(records: list[Document]) -> bool:
        return any(has_position(each, latitude) for each in records[:_SAMPLED_RECORDS])

    found = list(_lists(document, {}, placed, _DEEPEST))
    if len(found) <= 1:
        return found[0] if found else None
    return Reply([each.outer | record for each in found for record in each.records], {})


def any_records(document: Document) -> list[Document]:
    """The longest list of records, whatever they hold."""
    found = _lists(document, {}, lambda _: True, _DEEPEST)
    return max((each.records for each in found), key=len, default=[])


def is_empty_reply(document: Document) -> bool:
    """True for a reply that found no aircraft, or that gives an error in their place."""
    values = flattened(document)
    if has_position(values) or any(isinstance(each, list) and each for each in values.values()):
        return document.keys() <= _ERROR_KEYS
    # A record whose keys are not known still has its two coordinates.
    fractions = [each for each in values.values() if isinstance(each, float) and abs(each) <= 180]
    if len(fractions) >= 2 and [] not in values.values():
        return False
    return (
        not values
        or bool(document.keys() & _ERROR_KEYS)
        or any(each in ([], None, {}) for each in values.values())
    )


def has_position(record: Document, latitude: str | None = None) -> bool:
    return _names_position(tuple(flattened(record)), latitude)


def flattened(record: Document) -> Document:
    """`{"position": {"lat": 1}}` as `{"position.lat": 1}`."""
    if dict not in map(type, record.values()):
        return record
    flat: Document = {}
    for key, value in record.items():
        if isinstance(value, dict) and value:
            flat |= {f"{key}.{inner}": each for inner, each in flattened(value).items()}
        else:
            flat[key] = value
    return flat


@lru_cache(maxsize=4096)
def _names_position(keys: tuple[str, ...], latitude: str | None) -> bool:
    if latitude is not None and name_key(latitude) in map(name_key, keys):
        return True
    return bool(could_be("latitude", keys) or known_as("position", keys))


def _listed(value: Any) -> Any:
    """Records that are keyed by their addresses, as a list."""
    if not isinstance(value, dict) or not all(
        _ADDRESS.fullmatch(key) and isinstance(record, dict) for key, record in value.items()
    ):
        return value
    return [{"icao24": address} | record for address, record in value.items()]


def _lists(
    document: Document, outer: Document, wanted: Callable[[list[Document]], bool], depth: int
) -> Iterator[Reply]:
    outer = outer | {
        key: value for key, value in document.items() if not isinstance(value, dict | list)
    }
    for value in map(_listed, document.values()):
        inner = [value] if isinstance(value, dict) else []
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            if wanted(value):
                yield Reply(value, outer)
                continue
            inner = value  # perhaps flights, each with a list of positions
        for each in inner if depth else ():
            yield from _lists(each, outer, wanted, depth - 1)
