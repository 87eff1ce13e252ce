"""The store's format version, kept in `HOME/store.json`."""

import json
from pathlib import Path

from airlane.errors import InputError
from airlane.store.atomic import write_atomically

FORMAT_VERSION = 2
MARKER = "store.json"


def check_version(home: Path) -> bool:
    """Whether the store is wholly in the current format. One of a later format is refused."""
    if not (path := home / MARKER).exists():
        return not (home / "tables").exists()
    try:
        marker = json.loads(path.read_bytes())
        version = int(marker["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError("does not hold a format_version", path) from None
    if version > FORMAT_VERSION:
        cause = f"the store has format {version}, and this release reads up to {FORMAT_VERSION}"
        raise InputError(f"{cause}; upgrade Airlane", path, "key format_version")
    return version == FORMAT_VERSION and not marker.get("migrating")


def mark_version(home: Path, *, migrating: bool = False) -> None:
    marker = {"format_version": FORMAT_VERSION} | ({"migrating": True} if migrating else {})
    write_atomically(home, home / MARKER, json.dumps(marker).encode())


def mark_if_new(home: Path) -> None:
    if not (home / MARKER).exists() and check_version(home):
        mark_version(home)
