"""The store's format version, kept in `HOME/store.json`."""

import json
from pathlib import Path

from airlane.errors import InputError
from airlane.store.atomic import write_atomically

FORMAT_VERSION = 1
MARKER = "store.json"


def check_version(home: Path) -> None:
    """Refuse a store that a later release wrote. A folder without a marker is a new store."""
    if not (path := home / MARKER).exists():
        return
    try:
        version = int(json.loads(path.read_bytes())["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError("does not hold a format_version", path) from None
    if version > FORMAT_VERSION:
        cause = f"the store has format {version}, and this release reads up to {FORMAT_VERSION}"
        raise InputError(f"{cause}; upgrade Airlane", path, "key format_version")


def mark_version(home: Path) -> None:
    if not (path := home / MARKER).exists():
        write_atomically(home, path, json.dumps({"format_version": FORMAT_VERSION}).encode())
