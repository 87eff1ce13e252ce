"""Finds the files that hold a day, and the edges of the days beside it."""

import glob
import os
import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path

from airlane.config.settings import Settings
from airlane.config.sources import Reading, Source
from airlane.errors import InputError, MissingInputError
from airlane.remote import redact
from airlane.tabular.selection import is_data, split_parts
from airlane.tracks.downloads import Downloads
from airlane.tracks.opensky import fetch_window
from airlane.tracks.window import TrackFile, Window, day_window

_DATE_FIELD = re.compile(r"\{date(?::([^}]*))?\}")
_WILDCARD = re.compile(r"[*?\[]")


def day_files(settings: Settings, day: date) -> list[TrackFile]:
    """Each file once, under the first source that names it."""
    window, found = day_window(settings, day), dict[Path, TrackFile]()
    for source in settings.sources:
        if source.path is None:
            files = fetch_window(settings, source, window)
        else:
            files = _source_files(source, source.path, window, settings.home)
        for file in sorted(files, key=lambda each: not each.own):
            found.setdefault(file.path, file)
    return list(found.values())


def matching_files(pattern: Path, reading: Reading) -> list[TrackFile]:
    """A file, the data files in and below a folder, or those that a glob matches."""
    # The longest part that exists is taken as it is, so a folder may be called `data [old]`.
    base = next((each for each in (pattern, *pattern.parents) if each.exists()), pattern)
    rest = str(pattern.relative_to(base))
    if base == pattern and not base.is_dir():
        root = str(base).removesuffix(base.name)
        return [TrackFile(_first_part(base), reading, root=root)] if base.exists() else []
    if base == pattern:
        matches = [base]
    elif _WILDCARD.search(rest):
        # Unlike pathlib's, this glob follows links to folders.
        names = glob.glob(rest, root_dir=base, recursive=True)  # noqa: PTH207
        matches = [base / name for name in sorted(names) if is_data(Path(name).as_posix())]
    else:
        return []
    root = "" if base == Path() else str(base)
    selection, seen = reading.selection(root), set[Path]()
    files = (file for match in matches for file in _files_in(match, seen))
    wanted = {_first_part(file) for file in files if selection.may_hold(str(file))}
    return [TrackFile(file, reading, root=root) for file in sorted(wanted)]


def _first_part(path: Path) -> Path:
    return split_parts(path)[0]


def _files_in(path: Path, seen: set[Path]) -> Iterator[Path]:
    """Follows links, but visits nothing twice."""
    if (real := Path(os.path.realpath(path))) in seen:
        return
    seen.add(real)
    if not path.is_dir():
        yield path
        return
    try:
        below = sorted(path.iterdir())
    except OSError as error:
        raise InputError(error.strerror or "cannot be listed", path) from None
    for each in below:
        if is_data(each.name):
            yield from _files_in(each, seen)


def _source_files(
    source: Source, pattern: Path | str, window: Window, home: Path
) -> list[TrackFile]:
    day = window.start.date()
    dated = _at(str(pattern), window.start) != str(pattern)
    names = {(_at(str(pattern), hour), hour.date() == day) for hour in window.hours()}
    own_names = {name for name, own in names if own}
    downloads, files = Downloads(home / "cache" / "sources", source), []
    for name in sorted({name for name, _ in names}):
        own = name in own_names
        try:
            found = (
                downloads.fetch(name) if isinstance(pattern, str) else _local(name, source, home)
            )
        except InputError:
            # A neighbour that is refused, or whose parts are still arriving, fails its own day.
            if own:
                raise
            continue
        files += [file._replace(own=own, day=day if dated else None) for file in found]
    if isinstance(pattern, str):
        downloads.forget_unused(source.cache_days)
    if not any(file.own for file in files):
        looked_for = f" (looked for {redact(_at(str(pattern), window.start))})" if dated else ""
        chosen = " that include and exclude let through" if source.include or source.exclude else ""
        shown = redact(pattern) if isinstance(pattern, str) else pattern
        raise MissingInputError(f"no track file for {day}{chosen}{looked_for}", shown)
    return files


def _local(name: str, source: Source, home: Path) -> list[TrackFile]:
    """The home folder may lie inside a folder of tracks."""
    files, home = matching_files(Path(name), source), home.resolve()
    if Path(name).resolve().is_relative_to(home):
        return files
    return [file for file in files if home not in Path(os.path.realpath(file.path)).parents]


def _at(pattern: str, hour: datetime) -> str:
    text = _DATE_FIELD.sub(lambda field: hour.strftime(field[1] or "%Y-%m-%d"), pattern)
    if "%Y" in text:
        text = re.sub("%[YmdHj]", lambda code: hour.strftime(code[0]), text)
    return text
