"""Reads JSON whole, or as a stream of items, with a limit on nesting."""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.text import BLOCK_CHARACTERS, read_text
from optim.arrays import Ints

_SCAN_BYTES = 4 * limits.MB
_NEXT_ARRAY = re.compile(rb"^(\]\s*\[\s*)+")  # where each line is an array
_NULLS = re.compile(rb"^(null[,\s]*)+")  # as a logger writes for no reply
_STRUCTURE = bytes({34: 2, 91: 1, 123: 1, 93: 255, 125: 255}.get(byte, 0) for byte in range(256))
"""Maps a quote to 2, an opening bracket to 1 and a closing one to -1."""


def read_json(path: Path) -> Any:
    if not (text := read_text(path)).strip():
        raise InputError("is empty", path)
    _closings(text.encode(), 0, str(path))
    return parse_json(text, str(path))


def parse_json(text: str | bytes, name: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        cause = f"not valid JSON: {error}"
        if isinstance(error, json.JSONDecodeError):
            cause += f", at {error.doc[error.pos :][:30]!r}"
        raise InputError(cause, name) from None


def item_blocks(text: io.TextIOWrapper, name: str, start: str) -> Iterator[list[bytes] | None]:
    """The objects of arrays, of JSON lines or of a lone object, unparsed, a block at a time.

    `start` was read already. None stands for a last line that is cut short.
    """
    start = start.lstrip()
    in_array = start.startswith("[")
    pending, seen = start[in_array:].encode(), False
    while (more := text.read(_next_read(len(pending)))) or not seen:
        pending += more.encode()
        ends = (_closings(pending, int(in_array), name) + 1).tolist()
        if ends:
            spans = zip([0, *ends], ends, strict=False)
            items = [pending[begin:end].lstrip(b", \t\n") for begin, end in spans]
            yield [each if each[:1] == b"{" else _bare(each) for each in items]
            pending, seen = pending[ends[-1] :], True
        elif len(pending) > limits.DOCUMENT_BYTES:
            limit = f"{limits.DOCUMENT_BYTES // limits.MB} MB"
            raise InputError(f"holds a JSON object larger than the limit of {limit}", name)
        elif not more:
            break
    rest = _NULLS.sub(b"", pending.strip())
    if seen and not in_array and rest.startswith(b"{"):
        yield None
    elif _NEXT_ARRAY.sub(b"", rest) != (b"]" if in_array else b""):
        ending = rest[-30:].decode(errors="replace")
        raise InputError(f"not valid JSON, or cut short: it ends in {ending!r}", name)


def _bare(item: bytes) -> bytes:
    return _NULLS.sub(b"", _NEXT_ARRAY.sub(b"", item, 1))


def _next_read(pending: int) -> int:
    """As much again as is pending, which keeps the rescans of one large object linear."""
    return max(BLOCK_CHARACTERS, min(pending, limits.DOCUMENT_BYTES - pending))


def _closings(data: bytes, outer_depth: int, name: str) -> Ints:
    """Where each outermost bracket closes. Refuses deep nesting before any parser recurses."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    found, depth, quoted = [np.empty(0, np.int64)], 0, False
    for offset in range(0, len(data), _SCAN_BYTES):
        marks = np.frombuffer(data[offset : offset + _SCAN_BYTES].translate(_STRUCTURE), np.int8)
        places = np.flatnonzero(marks != 0)
        if not len(places):
            continue
        is_quote = marks[places] == 2
        in_string = np.logical_xor.accumulate(is_quote) ^ quoted
        brackets = places[~in_string & ~is_quote]
        depths = depth + np.cumsum(marks[brackets])
        if depths.max(initial=0) + outer_depth > limits.NESTING:
            raise InputError(f"is nested deeper than the limit of {limits.NESTING} levels", name)
        found.append(offset + brackets[(depths == 0) & (marks[brackets] < 0)])
        depth, quoted = int(depths[-1]) if len(depths) else depth, bool(in_string[-1])
    return np.concatenate(found)
