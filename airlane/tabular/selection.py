"""Chooses files, and members of archives, by their names."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from string import ascii_lowercase

from airlane.errors import InputError

_NOT_DATA = (
    *(".*", "~$*", "_success", "_*metadata", "__macosx", "thumbs.db", "desktop.ini"),
    *("readme*", "licen[cs]e*", "legal*", "*.md", "*.pdf", "*.html", "*.png", "*.jpg", "*.toml"),
    *("*.py", "*.pyc", "*.ipynb", "*.sh", "*.part", "*.tmp", "*.crdownload"),
    *("*.md5", "*.sha1", "*.sha256", "*.sha512", "*.crc", "*.sig", "checksums*", "md5sum*"),
    "sha[0-9]*sum*",
)
_PART = re.compile(
    r"(?P<whole>.+\.(?:tar|tgz|zip|gz|zst|bz2|xz|(?:csv|jsonl?|sbs|so6|parquet)(?=.*[a-z]$))"
    r"[._-](?:part[._-]?)?)(?P<part>[a-f][a-z]|\d{2,3}|(?<=part)\d)"
)
_ARCHIVE = re.compile(r"\.(tar|tgz|tbz2|txz|zip)\b[^/]*$", re.IGNORECASE)
_LETTERED = ["".join(pair) for pair in product(ascii_lowercase, repeat=2)]


@dataclass(frozen=True)
class Selection:
    """Patterns for the names of files, of the folders that hold them, or of the ends of paths."""

    include: tuple[str, ...] = ()  # by default, everything
    exclude: tuple[str, ...] = ()
    root: str = ""  # the start of every name, which the patterns do not look at

    def includes(self, name: str) -> bool:
        return not self.include or _matches(name.removeprefix(self.root), self.include)

    def excludes(self, name: str) -> bool:
        return bool(self.exclude) and _matches(name.removeprefix(self.root), self.exclude)

    def unmatched(self, names: Sequence[str]) -> list[str]:
        """The patterns of `include` that none of these names fits."""
        below = [name.removeprefix(self.root) for name in names]
        return [each for each in self.include if not any(_matches(n, (each,)) for n in below)]

    def may_hold(self, name: str) -> bool:
        """Whether a file is wanted, or is named like an archive whose members may be."""
        return not self.excludes(name) and (self.includes(name) or bool(_ARCHIVE.search(name)))


def is_data(relative: str) -> bool:
    """False for the notes, hidden files and unfinished downloads that lie beside data."""
    parts = (part for part in relative.split("/") if part not in ("", ".", ".."))
    return not any(map(_expression(_NOT_DATA).match, parts))


def split_parts(path: Path) -> list[Path]:
    """All parts of the archive that `split` cut this file from, or else just the file."""
    if not (own := _part(path.name)) or not path.parent.is_dir():
        return [path]
    whole, numbered = own["whole"], own["part"].isdigit()
    beside = filter(None, (_part(each.name) for each in path.parent.iterdir()))
    others = (each["part"] for each in beside if each["whole"] == whole)
    alike = {own["part"], *(part for part in others if part.isdigit() == numbered)}
    found = sorted(alike, key=lambda part: (len(part), part))
    width = len(found[0])
    if not numbered and not found[0].startswith("a"):
        return [path]  # a suffix such as .bz
    for place, part in enumerate(found, min(int(found[0]), 1) if numbered else 0):
        if part != (due := f"{place:0{width}}" if numbered else _LETTERED[place]):
            raise InputError(f"is a part of a split archive that lacks {whole}{due}", path)
    return [path.with_name(whole + part) for part in found]


def next_part(name: str) -> str | None:
    """What the following part would be called, if this is a part of a split archive."""
    if not (own := _part(name)):
        return None
    part = own["part"]
    following = (
        f"{int(part) + 1:0{len(part)}}" if part.isdigit() else _LETTERED[_LETTERED.index(part) + 1]
    )
    return own["whole"] + following


def _part(name: str) -> re.Match[str] | None:
    found = _PART.fullmatch(name)
    # Two digits after anything but an archive's name number logs that are each whole.
    if found and re.search(r"(?<!part)[._-]\d\d$", name) and not _ARCHIVE.search(found["whole"]):
        return None
    return found


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    parts = [part for part in re.split(r"[/\\!]", name) if part not in ("", ".")]
    fits = _expression(patterns).match
    return any(
        fits("/".join(parts[first:end]))
        for first in range(len(parts))
        for end in range(first + 1, len(parts) + 1)
    )


@cache
def _expression(patterns: tuple[str, ...]) -> re.Pattern[str]:
    plain = (pattern.removeprefix("./").removeprefix("**/").strip("/") for pattern in patterns)
    return re.compile("|".join(map(fnmatch.translate, plain)), re.IGNORECASE)
