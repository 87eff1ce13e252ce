"""Reads a JSON file."""

import json
from pathlib import Path
from typing import Any

from airlane.errors import InputError
from airlane.tabular.text import read_text


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}", path) from None
