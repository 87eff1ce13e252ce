"""Names the formats that are not read, so that a message can give the real cause."""

import re

from airlane.errors import InputError

_CONVERT = "which is not read here; convert it to CSV or Parquet"
SHAPEFILE, SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_BY_MAGIC = {
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "is a Python pickle, which is never opened because it can run code; save it as Parquet",
    ),
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel file; save it as xlsx or CSV",
    b"PK\x03\x04": "is an OpenDocument file; save it as xlsx or CSV",
    b"7z\xbc\xaf": "is a 7z archive; unpack it first",
    b"Rar!\x1a": "is a RAR archive; unpack it first",
    b"PK\x07\x08": "is a part of a spanned zip archive; unpack it first",
    b"\x04\x22\x4d\x18": "is packed with LZ4; unpack it first",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; fetch it with git lfs pull",
    b"%PDF-": "is a PDF document, not data",
    **{
        magic: f"is {kind}, {_CONVERT}"
        for magic, kind in {
            b"Obj\x01": "an Avro file",
            b"ARROW1": "an Arrow or Feather file",
            b"ORC\x0a": "an ORC file",
            b"\x89HDF": "an HDF5 or NetCDF file",
            b"CDF\x01": "a NetCDF file",
            b"CDF\x02": "a NetCDF file",
            b"\x93NUMPY": "a NumPy file",
            b"\x1a\x32": "a raw Mode S Beast log",
            b"\x1a\x33": "a raw Mode S Beast log",
            SQLITE: "an SQLite database or a GeoPackage",
            SHAPEFILE: "a shapefile",
        }.items()
    },
}
_MARKUP = re.compile(r"\s*<(\?xml|!--|!doctype|kml|gpx|html)", re.IGNORECASE)
_ROOTS = {"kml": "KML", "gpx": "GPX", "aixm": "AIXM"}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SNIFFED_CHARACTERS = 4096


def refuse_foreign(head: bytes, name: str) -> None:
    for magic, cause in _BY_MAGIC.items():
        if head.startswith(magic):
            raise InputError(cause, name)


def refuse_binary_or_markup(start: str, name: str) -> None:
    """`start` is the beginning of what was taken for text."""
    if start and not start.strip("\0"):
        raise InputError("begins with nothing but zero bytes; did its download fail?", name)
    start = start[:_SNIFFED_CHARACTERS]
    if _MARKUP.match(start):
        if "<html" in start.lower():
            raise InputError("is a web page in HTML, not data; did its download fail?", name)
        kind = next((kind for tag, kind in _ROOTS.items() if tag in start.lower()), "XML")
        cause = f"is {kind}, which is not read; convert it, tables to CSV and airspace to GeoJSON"
        raise InputError(cause, name)
    # Loggers leave runs of zeros in text, but not within its first line.
    first_line = start.lstrip("\0").partition("\n")[0]
    if "\0" * 8 in first_line or len(_CONTROL.findall(start)) > len(start) / 50:
        raise InputError("is a binary file in no known format, or a damaged archive", name)
