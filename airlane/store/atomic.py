"""Replaces one file so that a reader sees the old or the new, never a part."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from airlane.store.layout import staging_folder


def write_atomically(home: Path, destination: Path, content: bytes) -> None:
    with replacing(home, destination) as written:
        written.write_bytes(content)
        sync(written)


@contextmanager
def replacing(home: Path, destination: Path) -> Iterator[Path]:
    """Gives a path to write, which takes the place of `destination` at the end of the block."""
    # Readers of a table take every file in its folder, so the copy is written elsewhere.
    (staging := staging_folder(home)).mkdir(parents=True, exist_ok=True)
    written = staging / f"{uuid.uuid4().hex}.draft"
    try:
        yield written
        destination.parent.mkdir(parents=True, exist_ok=True)
        written.replace(destination)
    finally:
        written.unlink(missing_ok=True)


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def link(source: Path, destination: Path) -> None:
    """A second name for a file, or a copy where the file system has no hard links.

    No stored file is ever changed in place, so the two are the same to a reader.
    """
    destination.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, destination)
    except OSError:
        shutil.copyfile(source, destination)
        sync(destination)
