import gzip
import tracemalloc

import pytest

from airlane.errors import InputError
from airlane.tabular import limits
from airlane.tabular.json import read_json
from airlane.tabular.table import read_table
from airlane.tabular.text import read_text
from airlane.tabular.toml import read_toml
from airlane.tracks import sorter
from tests.support.tracks import ingest, leg, write
from tests.support.workbooks import write_workbook


def gigabytes_of(filler, start=b""):
    """Four gigabytes once unpacked."""
    return gzip.compress(start) + gzip.compress(filler * (limits.MB // len(filler))) * 4096


def test_an_endless_line_is_refused_in_bounded_memory(tmp_path):
    ingest(tmp_path, leg())  # loads the kernels, which is not what is measured
    content = gigabytes_of(b"7", leg().write_csv().encode())
    tracemalloc.start()
    with pytest.raises(InputError, match="row 62: the line is longer than the limit"):
        ingest(tmp_path, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * limits.MB


@pytest.mark.parametrize("start", [leg().write_csv(), '{"states": '])
def test_a_file_that_unpacks_out_of_all_proportion_is_refused(tmp_path, start):
    with pytest.raises(InputError, match="the limit of 200 times its size"):
        ingest(tmp_path, gigabytes_of(b"\n", start.encode()))


def test_parquet_that_packs_rows_out_of_all_proportion_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PARQUET_EXEMPT_ROWS", 1000)
    with pytest.raises(InputError, match="more rows to a byte"):
        ingest(tmp_path, leg(count=1)[[0] * 100_000], "day.parquet")


def test_a_whole_file_has_a_limit_packed_or_not(tmp_path):
    for content in (gigabytes_of(b"a\n")[: limits.MB], b"a\n" * 2 * limits.MB):
        with pytest.raises(InputError, match="2 MB"):
            read_text(write(tmp_path / "t", content), 2 * limits.MB)


def test_packing_has_a_depth_limit(tmp_path):
    content = b"text"
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        content = gzip.compress(content)
    with pytest.raises(InputError, match="layers deep"):
        read_text(write(tmp_path / "t", content))


def test_nesting_has_a_limit(tmp_path):
    deep = "[" * 100_000 + "]" * 100_000
    for read, content in (
        (read_json, deep),
        (read_toml, f"key = {deep}"),
        (read_toml, f"key = {deep[99_900:-99_900]}"),
        (read_toml, "a." * 100_000 + "a = 1"),
        (lambda path: ingest(tmp_path, path.read_bytes()), f'{{"states": {deep}}}'),
    ):
        with pytest.raises(InputError, match="nested deeper than the limit of 64"):
            read(write(tmp_path / "t", content))


def test_brackets_inside_json_strings_are_not_nesting(tmp_path):
    assert read_json(write(tmp_path / "t", '["\\"' + "[" * 99 + '\\\\"]')) == [
        '"' + "[" * 99 + "\\"
    ]


def test_tables_have_limits_on_rows_and_columns(tmp_path):
    for content in ("name\n" + "a\n" * (limits.TABLE_ROWS + 1), "name" + ",a" * limits.COLUMNS):
        with pytest.raises(InputError, match="than the limit"):
            read_table(write(tmp_path / "t.csv", content), ["name"])


def test_a_workbook_with_a_cell_in_the_far_corner_is_refused(tmp_path):
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(InputError, match="more cells than the limit"):
        read_table(write_workbook(tmp_path / "t.xlsx", [["name"]], extra=corner), ["name"])


def test_one_aircraft_has_a_limit_on_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(sorter, "AIRCRAFT_ROWS", 50)
    with pytest.raises(InputError, match="aircraft 3944e1 has more rows than the limit"):
        ingest(tmp_path, leg())
