"""Reads a TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from airlane.errors import InputError


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", path) from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}", path) from None
