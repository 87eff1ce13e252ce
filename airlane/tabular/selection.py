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
    *("*.py", "*.pyc", "*.ipynb", "*.sh", "*.md5", "*.sha256", "*.part", "*.tmp", "*.crdownload"),
)
_PART = re.compile(
    r"(?P<whole>.+\.(?:tar|tgz|zip|gz|zst|bz2|xz)[._-](?:part[._-]?)?)(?P<part>[a-f][a-z]|\d{2,3})"
)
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


def is_data(relative: str) -> bool:
    """False for the notes, hidden files and unfinished downloads that lie beside data."""
    parts = (part for part in relative.split("/") if part not in ("", ".", ".."))
    return not any(map(_expression(_NOT_DATA).match, parts))


def split_parts(path: Path) -> list[Path]:
    """All parts of the archive that `split` cut this file from, or else just the file."""
    if not _PART.fullmatch(path.name):
        return [path]
    beside = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
    return [path.with_name(name) for name in part_names(path.name, beside, str(path))]


def part_names(name: str, beside: Sequence[str], shown: str) -> list[str]:
    """As `split_parts`, given the names in the file's folder."""
    if not (own := _PART.fullmatch(name)):
        return [name]
    whole, width, numbered = own["whole"], len(own["part"]), own["part"].isdigit()
    if numbered and width == 2 and not re.search(r"\.(tar|tgz|zip)", whole):
        return [name]  # rotated or hourly logs, each of them whole
    others = (
        each["part"] for each in map(_PART.fullmatch, beside) if each and each["whole"] == whole
    )
    found = sorted({own["part"], *(part for part in others if part.isdigit() == numbered)})
    if not numbered and not found[0].startswith("a"):
        return [name]  # a suffix such as .bz
    first = min(int(found[0]), 1) if numbered else 0
    for place, part in enumerate(found, first):
        if part != (due := f"{place:0{width}}" if numbered else _LETTERED[place]):
            raise InputError(f"is a part of a split archive that lacks {whole}{due}", shown)
    return [whole + part for part in found]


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
