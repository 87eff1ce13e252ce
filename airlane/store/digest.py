"""Content hashes of files, which tell whether a stage's inputs have changed."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

ABSENT = "absent"
ROWS_DIGEST = b"airlane.rows_sha256"
"""A key in a published table's metadata: the hash of the file before it got its `day_version`."""


def file_digest(path: Path) -> str:
    return _while_unchanged(_bytes_digest, path)


def content_digest(path: Path) -> str:
    """Like `file_digest`, but the same for the same rows in any version of their day."""
    return _while_unchanged(_rows_digest if path.suffix == ".parquet" else _bytes_digest, path)


def joint_digest(paths: Iterable[Path]) -> str:
    """One hash for several files, in order."""
    return text_digest(map(file_digest, paths))


def text_digest(words: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()


def _while_unchanged(digest: Callable[[Path], str], path: Path) -> str:
    try:
        stat = path.stat()
        return _cached(
            digest, path, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        )
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return ABSENT


@lru_cache(maxsize=65536)
def _cached(digest: Callable[[Path], str], path: Path, _identity: tuple[int, ...]) -> str:
    return digest(path)


def _bytes_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _rows_digest(path: Path) -> str:
    import pyarrow.parquet as pq

    with path.open("rb") as file, suppress(ValueError, OSError):
        if noted := (pq.read_metadata(file).metadata or {}).get(ROWS_DIGEST):
            return noted.decode()
    return _bytes_digest(path)
