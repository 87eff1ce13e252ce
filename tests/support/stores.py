"""A store of the first release, and reads of a store that use nothing of Airlane's."""

import tarfile

import polars as pl

from tests.support.processes import REPOSITORY


def unpack_format_1(home):
    """The first day of `small_region`, with every method and one what-if case."""
    with tarfile.open(REPOSITORY / "tests/airlane/store/formats/format-1.tar.xz") as archive:
        archive.extractall(home, filter="data")
    return home


def plain_rows(home):
    return {folder.name: pl.read_parquet(folder) for folder in (home / "tables").iterdir()}


def assert_holds(rows, old, name):
    """`rows` are the `old` ones in any order, perhaps with more columns."""
    found = rows.select(old.columns).cast(old.schema)
    assert found.sort(old.columns).equals(old.sort(old.columns)), name
