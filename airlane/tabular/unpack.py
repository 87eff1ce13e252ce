"""Opens plain, compressed and archived files alike, by their content, as streams."""

import bz2
import gzip
import io
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

import pyarrow as pa

from airlane.errors import InputError
from airlane.tabular import limits

Kind = Literal["text", "parquet", "xlsx"]

_CODECS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    # Arrow's reader notices a frame that is cut short; zstandard's ends in silence.
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_REFUSED = {
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "is a Python pickle, which is never opened because it can run code; save it as Parquet",
    ),
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel file; save it as xlsx or CSV",
    b"7z\xbc\xaf": "is a 7z archive; unpack it first",
    b"Rar!\x1a": "is a RAR archive; unpack it first",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; fetch it with git lfs pull",
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
_NOT_DATA = (
    *(".*", "~$*", "_success", "_*metadata", "__macosx", "thumbs.db", "desktop.ini"),
    *("readme*", "licen[cs]e*", "legal*", "*.md", "*.pdf", "*.html", "*.png", "*.jpg", "*.toml"),
    *("*.py", "*.pyc", "*.ipynb", "*.sh", "*.md5", "*.sha256", "*.part", "*.tmp", "*.crdownload"),
)


@dataclass(frozen=True)
class Member:
    """One file's unpacked content. Inside an archive its name is `archive!member`."""

    name: str
    kind: Kind
    stream: io.BufferedReader  # can seek, unless the kind is text


def is_data(relative: str) -> bool:
    """False for the notes, hidden files and unfinished downloads that lie beside data."""
    parts = (part.lower() for part in PurePosixPath(relative).parts if part != "..")
    return not any(fnmatch(part, pattern) for part in parts for pattern in _NOT_DATA)


def too_large(max_bytes: int, name: str) -> InputError:
    return InputError(f"holds more than the limit of {max_bytes // limits.MB:,} MB", name)


def members(path: Path, max_bytes: int) -> Iterator[Member]:
    """Each data file in `path`. A member can be read until the next is asked for."""
    try:
        size, packed = path.stat().st_size, _CountedFile(path)
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", path) from None
    with io.BufferedReader(packed) as stream:
        if size > max_bytes:
            raise too_large(max_bytes, str(path))
        yield from _open(stream, str(path), _Budget(packed, max_bytes), depth=0)


@contextmanager
def only_member(path: Path, max_bytes: int) -> Iterator[Member]:
    found = members(path, max_bytes)
    if (first := next(found, None)) is None:
        raise InputError("the archive holds no data file", path)
    yield first
    if second := next(found, None):
        raise InputError(f"the archive must hold one file, but also holds {second.name}", path)


class _CountedFile(io.FileIO):
    bytes_read = 0

    def readinto(self, buffer: Any) -> int:
        size = super().readinto(buffer) or 0
        self.bytes_read += size
        return size


@dataclass
class _Budget:
    """Judges the packing by what has been read so far, so that a bomb is stopped early."""

    packed: _CountedFile
    max_bytes: int
    spent: dict[int, int] = field(default_factory=dict)  # by layer, so no byte counts twice

    def spend(self, size: int, depth: int, name: str) -> None:
        spent = self.spent[depth] = self.spent.get(depth, 0) + size
        if spent > self.max_bytes:
            raise too_large(self.max_bytes, name)
        if spent > max(limits.PACKING_EXEMPT_BYTES, self.packed.bytes_read * limits.PACKING_RATIO):
            cause = f"unpacks to more than the limit of {limits.PACKING_RATIO} times its size"
            raise InputError(cause, name)


class _Metered(io.RawIOBase):
    """Charges what is unpacked to a budget, and reports damage as bad input."""

    def __init__(self, source: IO[bytes], name: str, budget: _Budget, depth: int) -> None:
        self._source, self._name, self._budget, self._depth = source, name, budget, depth

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with damage_reported(self._name):
            data = self._source.read(len(buffer))
        self._budget.spend(len(data), self._depth, self._name)
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(f"cannot be unpacked; is it damaged or cut short? {error}", name) from None


def _open(
    stream: "io.BufferedReader[Any]", name: str, budget: _Budget, depth: int
) -> Iterator[Member]:
    def inner(source: IO[bytes], inner_name: str) -> Iterator[Member]:
        if depth >= limits.ARCHIVE_DEPTH:
            raise InputError(f"is packed more than {limits.ARCHIVE_DEPTH} layers deep", name)
        metered = io.BufferedReader(_Metered(source, inner_name, budget, depth), 2**16)
        return _open(metered, inner_name, budget, depth + 1)

    head = stream.peek(512)
    for magic, cause in _REFUSED.items():
        if head.startswith(magic):
            raise InputError(cause, name)
    if codec := next((each for magic, each in _CODECS.items() if head.startswith(magic)), None):
        yield from inner(codec(stream), name)
    elif head[257:262] == b"ustar":
        for entry, source in _tar_entries(stream, name):
            yield from inner(source, f"{name}!{entry}")
    elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _seekable(stream) as file:
            if _is_workbook(file, name):
                yield Member(name, "xlsx", file)
                return
            for entry, source in zip_entries(file, name):
                yield from inner(source, f"{name}!{entry}")
    elif head.startswith(b"PAR1"):
        with _seekable(stream) as file:
            yield Member(name, "parquet", file)
    else:
        yield Member(name, "text", stream)


def _tar_entries(stream: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with damage_reported(name), tarfile.open(fileobj=stream, mode="r|") as archive:
        for entry in archive:
            if entry.isfile() and is_data(entry.name) and (source := archive.extractfile(entry)):
                yield entry.name, source


def zip_entries(file: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with damage_reported(name), zipfile.ZipFile(file) as archive:
        for entry in sorted(archive.infolist(), key=lambda each: each.filename):
            if entry.flag_bits & 1:
                raise InputError("is encrypted; unpack it first", name)
            if not entry.is_dir() and is_data(entry.filename):
                with archive.open(entry) as source:
                    yield entry.filename, source


def _is_workbook(file: IO[bytes], name: str) -> bool:
    with damage_reported(name), zipfile.ZipFile(file) as archive:
        return "xl/workbook.xml" in archive.namelist()


@contextmanager
def _seekable(stream: io.BufferedReader) -> Iterator[io.BufferedReader]:
    if stream.seekable():
        yield stream
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        yield io.BufferedReader(io.FileIO(copy.fileno(), closefd=False))
