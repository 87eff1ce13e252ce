"""Decides whose each row is: by address, or else by flight id, callsign or file."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Literal
from urllib.parse import quote

import numpy as np
import polars as pl

from airlane.tabular.cells import NO_VALUE, PADDING
from airlane.tracks.records import Names
from optim.arrays import NONE, Ints

_ADDRESS = re.compile(r"~?[0-9a-f]{6}")
_DECIMAL = re.compile(r'[\s"]*([0-9]{1,8})(?:\.0)?[\s"]*')
_JUNK_CALLSIGN = re.compile(r"(.)\1*|NOCALL.*|UNKNOWN|BLOCKED")
_FLIGHT_PREFIX = "id_"

MANGLED_ADDRESS = re.compile(r"^[0-9][.,][0-9]+[eE]\+[0-9]+$")
"""What a spreadsheet makes of an address such as `3944e1`."""


class Naming(IntEnum):
    """What an aircraft's name is made from, and so how far it can be trusted."""

    ADDRESS = 0
    FLIGHT_ID = 1
    LOOSE = 2  # a callsign or a file name, which several aircraft may share


def naming(name: str) -> Naming:
    if _ADDRESS.fullmatch(name):
        return Naming.ADDRESS
    return Naming.FLIGHT_ID if name.startswith(_FLIGHT_PREFIX) else Naming.LOOSE


def airline(callsign: str | None) -> str:
    """A designator and a flight number; a registration such as HBJKA or N79MA has none."""
    return callsign[:3] if callsign and re.match(r"[A-Z]{3}\d", callsign) else "OTHER"


def flight_name(text: str) -> str:
    return _FLIGHT_PREFIX + _plain(text.removesuffix(".0"))


def address_base(addresses: Sequence[str]) -> Literal[10, 16] | None:
    """10 if all are numbers of 24 bits, and some are too long to be hexadecimal."""
    highest = None
    for text in addresses:
        if (number := _decimal(text)) is not None:
            highest = max(number, highest or 0)
        elif _spelled(str, text):
            return 16
    return None if highest is None else 10 if highest >= 10**6 else 16


def mixes_bases(addresses: Sequence[str], earlier: Literal[10, 16] | None) -> bool:
    """Whether decimal addresses follow hexadecimal ones, or lie beside their own other spelling."""
    long = [text for text in addresses if len(text) > 6 and (_decimal(text) or 0) >= 10**6]
    if not long:
        return False
    twins = set(map(as_hexadecimal, long)) & set(map(str.lower, addresses))
    return bool(twins) or (earlier == 16 and address_base(addresses) == 10)


def as_hexadecimal(address: str) -> str:
    return address if (number := _decimal(address)) is None else f"{number:06x}"


def _decimal(address: str) -> int | None:
    found = _DECIMAL.fullmatch(address)
    return int(found[1]) if found and int(found[1]) < 2**24 else None


def identify(cells: pl.DataFrame, names: Names, file: str) -> tuple[Ints, Ints]:
    """The codes of each row's aircraft and callsign."""

    def codes(field: str, spell: Callable[[str], str | None]) -> Ints:
        if field not in cells.columns:
            return np.full(cells.height, NONE)
        return _encode(cells[field].cast(pl.String), spell, names)

    aircraft, callsign = codes("icao24", _address_name), codes("callsign", _callsign)
    if (aircraft == NONE).any():
        aircraft = np.where(aircraft == NONE, codes("flight", flight_name), aircraft)
        aircraft = np.where(aircraft == NONE, _by_callsign(aircraft, callsign), aircraft)
    if is_anonymous(cells) or not {"icao24", "flight"} & set(cells.columns):
        named = np.unique(aircraft[aircraft != NONE])
        # One flight to a file, whose callsign was not heard all along.
        if len(named) <= 1:
            stem = re.split(r"[/\\!]", file)[-1].partition(".")[0]
            aircraft[:] = named[0] if len(named) else names.code(f"file_{_plain(stem)}")
    return aircraft, callsign


def is_anonymous(cells: pl.DataFrame) -> bool:
    fields = {"icao24", "flight", "callsign"} & set(cells.columns)
    return all(cells[field].null_count() == cells.height for field in fields)


def _encode(text: pl.Series, spell: Callable[[str], str | None], names: Names) -> Ints:
    """Each distinct cell is spelled once, which is what makes millions of rows quick."""
    written = text.unique(maintain_order=True).drop_nulls()
    found = [names.code(_spelled(spell, cell)) for cell in written.to_list()]
    if not found:
        return np.full(len(text), NONE)
    if len(found) == 1:  # as in a file of one aircraft
        return np.where(text.is_null().to_numpy(), NONE, found[0])
    place = text.cast(pl.Enum(written)).to_physical().cast(pl.Int64).fill_null(len(found))
    return np.array([*found, NONE])[place.to_numpy()]


@lru_cache(maxsize=2**17)
def _spelled(spell: Callable[[str], str | None], cell: str) -> str | None:
    bare = cell.strip(PADDING + "\"'")
    return None if not bare or bare.lower() in NO_VALUE else spell(bare)


def _by_callsign(aircraft: Ints, callsign: Ints) -> Ints:
    """The one aircraft that flies each row's callsign in other rows, or else the callsign."""
    both = (aircraft != NONE) & (callsign != NONE)
    pairs = pl.DataFrame({"callsign": callsign[both], "aircraft": aircraft[both]}).unique()
    sole = pairs.filter(pl.col("callsign").is_unique())
    return pl.Series(callsign).replace(sole["callsign"], sole["aircraft"]).to_numpy()


def _address_name(text: str) -> str | None:
    match = re.fullmatch(r"(~?)(?:0x)?([0-9a-f]{1,6})(?:\.0)?", text.lower())
    if not match:
        return f"other_{_plain(text)}"
    return match[1] + match[2].zfill(6) if match[2].strip("0") else None


def _callsign(text: str) -> str | None:
    letters = re.sub(r"[\W_]+", "", text.upper())
    return None if not letters or _JUNK_CALLSIGN.fullmatch(letters) else letters


def _plain(text: str) -> str:
    """Without the marks that separate the parts of a flight id."""
    return re.sub(r"[-.]", "_", quote(text, safe="", errors="replace"))
