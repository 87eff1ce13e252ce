"""Reads a TOML file."""

import re
import tomllib
from pathlib import Path
from typing import Any

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.text import read_text

_TOO_DEEP = f"is nested deeper than the limit of {limits.NESTING} levels"
# The parser takes quadratic memory on a key of many parts, so those are refused unparsed.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{limits.NESTING}}}"""
)
_HINTS = {
    r'"[A-Za-z]:\\(?!\\)': "write a Windows path in single quotes, or with forward slashes",
    "[\u201c\u201d\u2018\u2019]": "use straight quotes",
    r"=\s*-?\d+,\d": "write decimals with a point",
    "\u00a0": "replace the no-break space with a plain one",
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.TOML_BYTES)
    if _LONG_KEY.search(text):
        raise InputError(_TOO_DEEP, path)
    try:
        values = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP, path) from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_hint(text, str(error))}", path) from None
    if _depth(values) > limits.NESTING:
        raise InputError(_TOO_DEEP, path)
    return values


def _hint(text: str, fault: str) -> str:
    place = re.search(r"line (\d+)", fault)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    return next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")


def _depth(values: dict[str, Any]) -> int:
    level: list[Any] = [values]
    depth = 0
    while level:
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inside for item in items if isinstance(item, dict | list)]
        depth += 1
    return depth
