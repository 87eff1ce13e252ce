"""Opens plain, compressed and archived files alike, by their content, as streams."""

import io
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.archives import (
    damage_reported,
    decompressed,
    is_workbook,
    tar_entries,
    zip_entries,
)
from airlane.tabular.foreign import refuse_foreign
from airlane.tabular.selection import Selection, is_data, split_parts

Kind = Literal["text", "parquet", "xlsx"]
_NEVER_EMPTY = (".tar", ".tgz", ".zip", ".gz", ".zst", ".bz2", ".xz", ".parquet", ".xlsx")


@dataclass(frozen=True)
class Member:
    """One file's unpacked content. Inside an archive its name is `archive!member`."""

    name: str
    kind: Kind
    stream: io.BufferedReader  # can seek, unless the kind is text


def too_large(max_bytes: int, name: str) -> InputError:
    return InputError(f"holds more than the limit of {max_bytes // limits.MB:,} MB", name)


def members(
    path: Path, max_bytes: int, selection: Selection | None = None, name: str | None = None
) -> Iterator[Member]:
    """Each data file in `path`. A member can be read until the next is asked for.

    The first part of a split archive stands for them all. `name` replaces the path in messages.
    """
    name, parts = name or str(path), split_parts(path)
    try:
        size = sum(part.stat().st_size for part in parts)
        packed = _CountedFile(path) if len(parts) == 1 else _JoinedFiles(parts)
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", name) from None
    with io.BufferedReader(packed) as stream:
        if size > max_bytes:
            raise too_large(max_bytes, name)
        yield from _open(stream, name, _Budget(packed, max_bytes), selection or Selection(), 0)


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


class _JoinedFiles(io.RawIOBase):
    """The parts of a split archive, one after the other."""

    def __init__(self, parts: Sequence[Path]) -> None:
        self._waiting, self._file, self.bytes_read = list(parts[1:]), io.FileIO(parts[0]), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._file.readinto(buffer) or 0) and self._waiting:
            self._file.close()
            self._file = io.FileIO(self._waiting.pop(0))
        self.bytes_read += size
        return size

    def close(self) -> None:
        self._file.close()
        super().close()


@dataclass
class _Budget:
    """Judges the packing by what has been read so far, so that a bomb is stopped early."""

    packed: _CountedFile | _JoinedFiles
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


def _open(
    stream: "io.BufferedReader[Any]", name: str, budget: _Budget, selection: Selection, depth: int
) -> Iterator[Member]:
    def inner(source: IO[bytes], inner_name: str) -> Iterator[Member]:
        if depth >= limits.ARCHIVE_DEPTH:
            raise InputError(f"is packed more than {limits.ARCHIVE_DEPTH} layers deep", name)
        metered = io.BufferedReader(_Metered(source, inner_name, budget, depth), 2**16)
        return _open(metered, inner_name, budget, selection, depth + 1)

    def wanted(entry: str) -> bool:
        return is_data(entry) and not selection.excludes(f"{name}!{entry}")

    def each_of(entries: Iterator[tuple[str, IO[bytes]]]) -> Iterator[Member]:
        for entry, source in entries:
            yield from inner(source, f"{name}!{entry}")

    head = stream.peek(512)
    # Even an archive of nothing has a header.
    if not head and not depth and name.lower().endswith(_NEVER_EMPTY):
        raise InputError("is empty, so it was cut short; fetch it again, or remove it", name)
    if head[257:262] == b"ustar":
        yield from each_of(tar_entries(stream, name, wanted))
    elif unpacked := decompressed(stream, head):
        yield from inner(unpacked, name)
    elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")) and b"vnd.oasis.open" not in head[:80]:
        with _seekable(stream) as file:
            if not is_workbook(file, name):
                yield from each_of(zip_entries(file, name, wanted))
            elif selection.includes(name):
                yield Member(name, "xlsx", file)
    elif not selection.includes(name):
        return
    elif head.startswith(b"PAR1"):
        with _seekable(stream) as file:
            yield Member(name, "parquet", file)
    else:
        refuse_foreign(head, name)
        yield Member(name, "text", stream)


@contextmanager
def _seekable(stream: io.BufferedReader) -> Iterator[io.BufferedReader]:
    if stream.seekable():
        yield stream
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        yield io.BufferedReader(io.FileIO(copy.fileno(), closefd=False))
