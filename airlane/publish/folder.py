"""A folder or an object store as a target. It gets the store's layout, and a marker a day.

Neither can change many files in one step. So a day's marker goes before its first file changes and
comes back after its last, and a day that has a marker is whole.
"""

import json
import os
import shutil
import uuid
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any

from airlane.errors import InputError
from airlane.publish.day import DayCopy, Receipt
from airlane.remote import file_system, redact
from airlane.store.layout import safe_name
from airlane.store.version import MARKER as STORE_MARKER

_UPLOADS_AT_ONCE = 8
"""Most files of a day are small, so the time goes in waiting for the server."""


class Folder:
    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        self._system, self._root = file_system(url, options)
        self._local = "file" in self._system.protocol
        if self._local and (Path(self._root) / STORE_MARKER).exists():
            raise InputError("is a home folder; publish to a folder of its own", redact(url))

    def put(self, copy: DayCopy) -> bool:
        stem = f"published/{safe_name(copy.day.region)}/{copy.day.date}"
        marker_name, pending_name = f"{stem}.json", f"{stem}.pending"
        marker = self._read(marker_name)
        held = Receipt(marker["day_version"], marker["rows"]) if marker else None
        files = {
            file.name: file.path for table in copy.lacking(held) for file in copy.tables[table]
        }
        earlier = set(marker.get("files", ()))
        if copy.is_new_to(held):
            files |= copy.scenario_files
            # Also those of an attempt that was cut short.
            earlier |= set(self._read(pending_name).get("files", ()))
            expired = tuple(f"tables/{name}/" for name in copy.expired)
            listed = set(files) | {name for name in earlier if name.startswith(expired)}
        elif files:
            listed = earlier | set(files)
        else:
            return False

        if copy.is_new_to(held):
            self._write(pending_name, {"files": sorted(earlier | listed)})
            self._remove(marker_name)
        self._upload_all(files)
        for name in sorted(earlier - listed):
            self._remove(name)
        about = {"region": copy.day.region, "date": str(copy.day.date)}
        about["published"] = datetime.now(UTC).isoformat(timespec="seconds")
        self._write(marker_name, about | copy.receipt(held)._asdict() | {"files": sorted(listed)})
        self._remove(pending_name)
        return True

    def _upload_all(self, files: Mapping[str, Path]) -> None:
        pool = ThreadPoolExecutor(_UPLOADS_AT_ONCE)
        try:
            list(pool.map(self._upload, files, files.values()))
        finally:
            pool.shutdown(cancel_futures=True)

    def _upload(self, name: str, source: Path) -> None:
        if self._local:
            with source.open("rb") as content:
                self._replace(name, content)
        else:
            self._system.put_file(str(source), self._path(name))

    def _write(self, name: str, values: Mapping[str, Any]) -> None:
        content = json.dumps(values, indent=1).encode()
        if self._local:
            self._replace(name, BytesIO(content))
        else:
            self._system.pipe_file(self._path(name), content)

    def _replace(self, name: str, content: Any) -> None:
        """An object store shows a file only once it is whole. A folder needs a rename for that."""
        path, written = Path(self._path(name)), Path(self._path(f".staging/{uuid.uuid4().hex}"))
        for folder in (written.parent, path.parent):
            folder.mkdir(parents=True, exist_ok=True)
        try:
            with written.open("wb") as file:
                shutil.copyfileobj(content, file)
                file.flush()
                os.fsync(file.fileno())
            written.replace(path)
        finally:
            written.unlink(missing_ok=True)

    def _read(self, name: str) -> dict[str, Any]:
        """Empty if the file is absent or damaged, so that the day is copied again."""
        try:
            values = json.loads(self._system.cat_file(self._path(name)))
        except (FileNotFoundError, json.JSONDecodeError, UnicodeDecodeError):
            return {}
        needed = {"files", "day_version", "rows"} if name.endswith(".json") else {"files"}
        if not isinstance(values, dict) or needed - values.keys():
            return {}
        # These names get deleted, and others may write to the target.
        return values | {"files": list(filter(_is_ours, values["files"]))}

    def _remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self._system.rm_file(self._path(name))

    def _path(self, name: str) -> str:
        return f"{self._root.rstrip('/')}/{name}"


def _is_ours(name: str) -> bool:
    return name.startswith(("tables/", "scenarios/")) and ".." not in PurePosixPath(name).parts
