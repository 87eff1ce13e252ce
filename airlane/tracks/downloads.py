"""Keeps copies of the track files at a URL, and fetches one again only when it has changed."""

import filecmp
import hashlib
import json
import re
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

from fsspec.utils import glob_translate

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.remote import RemoteError, expand, file_system, reaching, redact, scheme
from airlane.tabular.selection import is_data, next_part, split_parts
from airlane.tracks.window import TrackFile

if TYPE_CHECKING:
    from fsspec import AbstractFileSystem

Listing = dict[str, dict[str, Any]]
"""What the server says of each file, by its path."""

_AT_ONCE = 8
_VERSION_KEYS = ("ETag", "Last-Modified", "Digest", "Content-MD5")
_VERSION_SUFFIX = ".version"


class Downloads:
    """Each remote folder has one folder in the cache. A hidden file holds each copy's version."""

    def __init__(self, cache: Path, reading: Reading) -> None:
        self._cache, self._reading = cache, reading
        self._system: AbstractFileSystem | None = None

    def fetch(self, url: str) -> list[TrackFile]:
        """`url` is a file, a folder or a glob."""
        self._system = self._system or file_system(url)[0]
        system, prefix = self._system, "s3://" if scheme(url) == "s3" else ""
        pattern = expand(url).removeprefix(prefix)
        with reaching(url):
            root, listing = (_list_bucket if prefix else _list_site)(system, pattern, url)
        if pattern not in listing:
            selection = self._reading.selection(root)
            listing = {
                path: facts
                for path, facts in listing.items()
                if is_data(path.removeprefix(root)) and selection.may_hold(path)
            }
        with reaching(url):
            _add_other_parts(system, listing, url)
        names = {path: redact(prefix + path) for path in sorted(listing)}
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            copies = list(
                pool.map(lambda path: self._copy(path, listing[path], names[path]), names)
            )
        return [
            TrackFile(copy, self._reading, url=name, root=redact(prefix + root))
            for copy, name in zip(copies, names.values(), strict=True)
            if split_parts(copy)[0] == copy
        ]

    def forget_unused(self, days: float) -> None:
        for version in self._cache.glob(f"*/.*{_VERSION_SUFFIX}"):
            with suppress(FileNotFoundError):  # another run was quicker
                if version.stat().st_mtime < time.time() - days * 86_400:
                    version.unlink()
                    version.with_name(version.name[1:].removesuffix(_VERSION_SUFFIX)).unlink()

    def _copy(self, path: str, facts: dict[str, Any], shown: str) -> Path:
        assert self._system is not None
        location, _, query = (path, "", "") if scheme(path) is None else path.partition("?")
        parent, _, name = location.rpartition("/")
        folder = self._cache / hashlib.sha256(f"{parent}?{query}".encode()).hexdigest()[:20]
        copy = folder / ("_" + quote(name, safe="")[-200:])
        folder.mkdir(parents=True, exist_ok=True)
        stated = {key: facts[key] for key in _VERSION_KEYS if facts.get(key)}
        version = json.dumps([stated, facts.get("size")])
        kept = copy.with_name(f".{copy.name}{_VERSION_SUFFIX}")
        if not (stated and copy.exists() and kept.exists() and kept.read_text() == version):
            # Days that run side by side share files, so each writes a copy of its own first.
            unfinished = copy.with_name(f".{uuid.uuid4().hex}.part")
            try:
                with reaching(shown):
                    self._system.get_file(path, str(unfinished))
                if facts.get("size") not in (None, unfinished.stat().st_size):
                    raise RemoteError(f"{shown}: changed or broke off while it was fetched")
                if not (copy.exists() and filecmp.cmp(copy, unfinished, shallow=False)):
                    unfinished.replace(copy)
            finally:
                unfinished.unlink(missing_ok=True)
            kept.write_text(version)
        kept.touch()
        return copy


def _list_bucket(system: "AbstractFileSystem", pattern: str, url: str) -> tuple[str, Listing]:
    """The folder that a pattern starts in, and the files that it names or that lie below those."""
    pattern = pattern.rstrip("/")
    fixed = re.split(r"[*?\[]", pattern)[0]
    folder, _, start = fixed.rpartition("/") if "/" in fixed else (fixed, "", "")
    fits = re.compile(glob_translate(pattern).removesuffix(r"\Z") + "($|/)").match
    try:
        listed = system.find(folder, prefix=start, detail=True)
    except FileNotFoundError:
        raise InputError("there is no such bucket", redact(url)) from None
    files = {path: facts for path, facts in listed.items() if fits(path) and not path.endswith("/")}
    return (fixed if fixed == pattern and pattern not in files else folder), files


def _list_site(system: "AbstractFileSystem", pattern: str, url: str) -> tuple[str, Listing]:
    """A web server lists a folder only as a page of links."""
    location = pattern.partition("?")[0]
    root, paths = location.partition("*")[0].rpartition("/")[0], [pattern]
    if "*" in location or location.endswith("/"):
        paths = _links(system, root + "/", location.removeprefix(root + "/").split("/"), url)
    return root, {path: facts for path in paths if (facts := _facts(system, path, url))}


def _links(system: "AbstractFileSystem", folder: str, parts: list[str], url: str) -> list[str]:
    """The files below a page that the parts of a pattern match. An empty part matches all."""
    try:
        with reaching(url):
            links = system.ls(folder, detail=False)
    except FileNotFoundError:
        return []
    found = []
    for link in sorted(set(links)):
        name = link.removeprefix(folder).removesuffix("/")
        if re.search(r"[/?#]|^\.*$", name) or not fnmatchcase(unquote(name), parts[0] or "*"):
            continue
        if link.endswith("/"):
            found += _links(system, link, parts[1:] or [""], url)
        elif not parts[1:]:
            found.append(link)
    return found


def _facts(system: "AbstractFileSystem", path: str, url: str) -> dict[str, Any] | None:
    """None if the file is not there. `exists` would say so of an outage too."""
    try:
        with reaching(url):
            return dict(system.info(path))
    except FileNotFoundError:
        return None


def _add_other_parts(system: "AbstractFileSystem", listing: Listing, url: str) -> None:
    """The first part of a split archive stands for them all."""
    for path in list(listing):
        while (following := next_part(path)) and following not in listing:
            if not (facts := _facts(system, following, url)):
                break
            listing[path := following] = facts
