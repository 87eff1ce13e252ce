"""Content hashes of files, which tell whether a stage's inputs have changed."""

import hashlib
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

ABSENT = "absent"


def file_digest(path: Path) -> str:
    try:
        stat = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return ABSENT
    return _digest(path, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))


@lru_cache(maxsize=65536)
def _digest(path: Path, _identity: tuple[int, ...]) -> str:
    if path.is_dir():
        return ABSENT
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def joint_digest(paths: Iterable[Path]) -> str:
    """One hash for several files, in order."""
    return hashlib.sha256(" ".join(map(file_digest, paths)).encode()).hexdigest()


@cache
def code_version() -> str:
    """The release and a hash of the source that shapes results, so an edit counts too."""
    specs = [find_spec(package) for package in ("airlane", "expectations", "optim")]
    roots = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    kinds = ("*.py", "*.html", "*.css", "*.js")
    sources = [path for root in roots for kind in kinds for path in sorted(root.rglob(kind))]
    return f"{version('airlane')}+{joint_digest(sources)[:12]}"
