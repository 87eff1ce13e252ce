"""Replaces one file so that a reader sees the old or the new, never a part."""

import os
import uuid
from pathlib import Path

from airlane.store.layout import staging_folder


def write_atomically(home: Path, destination: Path, content: bytes) -> None:
    # Readers of a table take every file in its folder, so the copy is written elsewhere.
    (staging := staging_folder(home)).mkdir(parents=True, exist_ok=True)
    written = staging / f"{uuid.uuid4().hex}.draft"
    try:
        with written.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        destination.parent.mkdir(parents=True, exist_ok=True)
        written.replace(destination)
    finally:
        written.unlink(missing_ok=True)
