"""Reads compressed streams and archives so that damage is an error, and never an early end."""

import bz2
import gzip
import io
import lzma
import posixpath
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any, Self

import pyarrow as pa

from airlane.errors import InputError

_DAMAGE = (
    *(OSError, EOFError, ValueError, NotImplementedError, struct.error, pa.ArrowException),
    *(zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile),
)
_CHUNK_BYTES = 2**16
_ZIP_END, _ZIP_END_BYTES, _ZIP_MANY = b"PK\x05\x06", 22 + 2**16, 0xFFFF


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"cannot be unpacked; is it damaged or cut short? {error}", name) from None


class _Streams(io.RawIOBase):
    """Compressed streams end to end. Python's own readers take a damaged one for padding."""

    def __init__(self, source: IO[bytes], decompressor: Callable[[], Any]) -> None:
        self._source, self._new, self._current = source, decompressor, decompressor()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            packed = b""
            if self._current.eof:
                packed = self._current.unused_data
                while not (packed := packed.lstrip(b"\0")):
                    if not (packed := self._source.read(_CHUNK_BYTES)):
                        return 0
                self._current = self._new()
            elif self._current.needs_input and not (packed := self._source.read(_CHUNK_BYTES)):
                raise EOFError("it ends in the middle of a stream")
            if data := self._current.decompress(packed, len(buffer)):
                buffer[: len(data)] = data
                return len(data)


_CODECS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    # Arrow's reader notices a frame that is cut short; zstandard's ends in silence.
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    b"\x50\x2a\x4d\x18": lambda stream: pa.CompressedInputStream(stream, "zstd"),  # of pzstd
    b"BZh": lambda stream: io.BufferedReader(_Streams(stream, bz2.BZ2Decompressor)),
    b"\xfd7zXZ": lambda stream: io.BufferedReader(_Streams(stream, lzma.LZMADecompressor)),
}


def decompressed(stream: IO[bytes], head: bytes) -> IO[bytes] | None:
    """None if `head`, the stream's first bytes, shows no compression."""
    return next((codec(stream) for magic, codec in _CODECS.items() if head.startswith(magic)), None)


class _StrictHeader(tarfile.TarInfo):
    """`tarfile` takes a missing or damaged header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ != "EOFHeaderError":
                raise tarfile.ReadError(f"{error} at byte {archive.offset:,}") from None
            # Reading to the very end also has any compression around it check its sum.
            while rest := archive.fileobj.read(_CHUNK_BYTES):
                if rest.strip(b"\0"):
                    cause = f"it goes on after its end mark at byte {archive.offset:,}"
                    raise tarfile.ReadError(cause) from None
            raise


def tar_entries(
    stream: IO[bytes], name: str, wanted: Callable[[str], bool]
) -> Iterator[tuple[str, IO[bytes]]]:
    """Links are passed over, if what they point to is in the archive too."""
    with (
        damage_reported(name),
        tarfile.open(fileobj=stream, mode="r|", tarinfo=_StrictHeader) as archive,
    ):
        for entry in archive:
            if entry.isfile() and wanted(entry.name) and (source := archive.extractfile(entry)):
                yield entry.name, source
        entries = archive.getmembers()
    if links := [entry for entry in entries if entry.issym() and wanted(entry.name)]:
        paths = [PurePosixPath(entry.name) for entry in entries]
        held = {str(each) for path in paths for each in (path, *path.parents)}
        for link in links:
            target = posixpath.join(posixpath.dirname(link.name), link.linkname)
            if posixpath.normpath(target) not in held:
                cause = f"is only a link to {link.linkname}; pack it with tar -h, or exclude it"
                raise InputError(cause, f"{name}!{link.name}")


def zip_entries(
    file: IO[bytes], name: str, wanted: Callable[[str], bool] = lambda _: True
) -> Iterator[tuple[str, IO[bytes]]]:
    with damage_reported(name), zipfile.ZipFile(file) as archive:
        entries = archive.infolist()
        if _entries_stated(file) not in (len(entries) % 2**16, _ZIP_MANY):
            raise zipfile.BadZipFile("its directory lacks entries")
        for entry in sorted(entries, key=lambda each: each.filename):
            if entry.flag_bits & 1:
                raise InputError("is encrypted; unpack it first", name)
            # Opening an entry checks its name, on which it depends whether it is read.
            with archive.open(entry) as source:
                if not entry.filename.endswith("/") and wanted(entry.filename):
                    yield entry.filename, source


def is_workbook(file: IO[bytes], name: str) -> bool:
    with damage_reported(name), zipfile.ZipFile(file) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _entries_stated(file: IO[bytes]) -> int:
    file.seek(max(0, file.seek(0, io.SEEK_END) - _ZIP_END_BYTES))
    tail = file.read()
    return int(struct.unpack_from("<H", tail, tail.rindex(_ZIP_END) + 10)[0])
