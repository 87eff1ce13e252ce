"""Decodes text in the encodings and line ends that editors and spreadsheets write."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.foreign import refuse_binary_or_markup
from airlane.tabular.unpack import Member, only_member

BLOCK_CHARACTERS = 12 * limits.MB
_BLOCK_LINES = 400_000

# A run of bytes beyond ASCII, or one that Windows-1252 hardly uses and Shift JIS is full of.
_FOREIGN = re.compile("[^\x00-\x7f]{3,}|[\udc81-\udc83\udc8d\udc8f\udc90\udc9d]")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("airlane.windows-1252", _as_windows_1252)


def open_text(stream: io.BufferedReader) -> io.TextIOWrapper:
    """UTF-8, UTF-16 or UTF-32. Bytes that are not UTF-8 are taken as Windows-1252."""
    return io.TextIOWrapper(stream, _encoding(stream.peek(4)), "airlane.windows-1252")


def read_text(path: Path, max_bytes: int = limits.DOCUMENT_BYTES) -> str:
    """A whole file, unpacked and decoded, with `\\n` as its line end."""
    with only_member(path, max_bytes) as member:
        return whole_text(member)


def whole_text(member: Member) -> str:
    if member.kind != "text":
        raise InputError(f"must be a text file, not {member.kind}", member.name)
    data = member.stream.read()
    refuse_binary_or_markup(
        open_text(io.BufferedReader(io.BytesIO(data[:4096]))).read(), member.name
    )
    if _encoding(data) == "utf-8-sig":
        _refuse_other_code_pages(data, member.name)
    return open_text(io.BufferedReader(io.BytesIO(data))).read()


def line_blocks(text: io.TextIOWrapper, name: str, start: str = "") -> Iterator[tuple[int, str]]:
    """Blocks of whole lines, each with the number of its first. `start` was read already."""
    line = 1
    while block := start + text.read(BLOCK_CHARACTERS) + text.readline(limits.LINE_CHARACTERS + 1):
        check_line_lengths(block, name, line)
        for part, lines in _short_enough(block):
            yield line, part
            line += lines
        start = ""


def _short_enough(block: str) -> Iterator[tuple[str, int]]:
    """Each line costs memory in every column, however short it is."""
    if (lines := block.count("\n")) <= _BLOCK_LINES:
        yield block, lines
        return
    middle = block.rfind("\n", 0, len(block) // 2) + 1 or block.index("\n") + 1
    yield from _short_enough(block[:middle])
    yield from _short_enough(block[middle:])


def check_line_lengths(text: str, name: str, first_line: int = 1) -> None:
    start = 0
    while len(text) - start > limits.LINE_CHARACTERS:
        end = text.rfind("\n", start, start + limits.LINE_CHARACTERS + 1)
        if end < 0:
            line = first_line + text.count("\n", 0, start)
            cause = f"the line is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
            raise InputError(cause, name, f"row {line}")
        start = end + 1


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", head) else "utf-8-sig"


def _refuse_other_code_pages(data: bytes, name: str) -> None:
    """Western words have an accent here and there; a run of them is another script, misread."""
    if data.isascii():
        return
    text = data.decode("utf-8", "surrogateescape")
    for run in _FOREIGN.finditer(text):
        if len(re.findall("[\udc80-\udcff]", run[0])) > (len(run[0]) > 1):
            line = text.count("\n", 0, run.start()) + 1
            cause = "the encoding is not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8"
            raise InputError(cause, name, f"line {line}")
