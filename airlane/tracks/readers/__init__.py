"""Reads a track file of any format as pieces of cells, choosing the reader by its content."""

from collections.abc import Iterator

from airlane.config.sources import Reading
from airlane.errors import InputError
from airlane.tabular.foreign import refuse_binary_or_markup
from airlane.tabular.text import open_text
from airlane.tabular.unpack import Member
from airlane.tracks.layouts import Piece
from airlane.tracks.readers.basestation import is_basestation, read_basestation
from airlane.tracks.readers.binary import read_parquet, read_workbook
from airlane.tracks.readers.delimited import read_delimited
from airlane.tracks.readers.objects import is_json, read_objects
from airlane.tracks.readers.so6 import is_so6, read_so6

_SNIFFED_CHARACTERS = 2**16


def read_pieces(member: Member, reading: Reading) -> Iterator[Piece]:
    """Nothing for a file without content; otherwise at least one piece."""
    if member.kind != "text":
        yield from (read_parquet if member.kind == "parquet" else read_workbook)(member, reading)
        return
    text = open_text(member.stream)
    start = text.read(_SNIFFED_CHARACTERS)
    if is_json(start):
        yield from read_objects(text, start, member.name, reading)
    elif is_basestation(start):
        yield from read_basestation(text, start, member.name)
    elif is_so6(start):
        yield from read_so6(text, start, member.name)
    elif start.strip() or len(start) == _SNIFFED_CHARACTERS:
        refuse_binary_or_markup(start, member.name)
        if is_json(start.lstrip().partition("\n")[2]):
            raise InputError("is JSON, but for its first line; remove that line", member.name)
        yield from read_delimited(text, start, member.name, reading)
