"""Reads the two binary table formats: Parquet and Excel workbooks."""

import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import fastexcel
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.archives import damage_reported, zip_entries
from airlane.tabular.header import SEARCHED_ROWS, header_of_rows, name_key
from airlane.tabular.unpack import Member, too_large

_CELL_PLACE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')


@contextmanager
def open_parquet(member: Member) -> Iterator[pq.ParquetFile]:
    try:
        size = member.stream.seek(0, io.SEEK_END)
        file = pq.ParquetFile(
            member.stream, buffer_size=limits.MB, pre_buffer=False, page_checksum_verification=True
        )
        if file.metadata.num_rows > max(
            limits.PARQUET_EXEMPT_ROWS, size * limits.PARQUET_ROWS_A_BYTE
        ):
            cause = f"packs more rows to a byte than the limit of {limits.PARQUET_ROWS_A_BYTE}"
            raise InputError(cause, member.name)
        yield file
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = f"cannot be read as Parquet; is it damaged or cut short? {error}"
        raise InputError(cause, member.name) from None


def read_sheet(member: Member, known: Collection[str]) -> tuple[list[str], pl.DataFrame, int]:
    """The header, the text cells below it and the first of their rows, of the one fitting sheet."""
    _check_workbook_size(member)
    member.stream.seek(0)
    try:
        book = fastexcel.read_excel(member.stream.read())
        sheets = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in book.sheet_names
        }
    except fastexcel.FastExcelError as error:
        raise InputError(f"cannot be read as xlsx: {error}", member.name) from None
    headers = {
        name: header_of_rows(cells.head(SEARCHED_ROWS).rows(), known, member.name)
        for name, cells in sheets.items()
    }
    fit = {name: sum(name_key(cell) in known for cell in headers[name].names) for name in sheets}
    best = [name for name in fit if fit[name] == max(fit.values())]
    if not best or (len(best) > 1 and fit[best[0]]):
        raise InputError(f"must hold the table on one sheet, not on {best}", member.name)
    header = headers[best[0]]
    return header.names, sheets[best[0]].slice(header.rows_above + 1), header.rows_above + 2


def _check_workbook_size(member: Member) -> None:
    """The reader allots every cell up to the farthest one, so look for that one first."""
    left, cells = limits.WORKBOOK_BYTES, 0
    for _, part in zip_entries(member.stream, member.name):
        with damage_reported(member.name):
            content = part.read(left + 1)
        if (left := left - len(content)) < 0:
            raise too_large(limits.WORKBOOK_BYTES, member.name)
        width, height = (0, b""), 0
        for place in _CELL_PLACE.finditer(content):
            width, height = max(width, (len(place[1]), place[1])), max(height, int(place[2]))
        cells += height * sum((letter - 64) * 26**n for n, letter in enumerate(width[1][::-1]))
    if cells > limits.WORKBOOK_CELLS:
        raise InputError(
            f"spans more cells than the limit of {limits.WORKBOOK_CELLS:,}", member.name
        )
