from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest

from airlane.errors import InputError
from airlane.tabular.table import read_table
from airlane.tabular.times import DoubtfulTimeError, TimeReader
from tests.support.tracks import write
from tests.support.workbooks import write_workbook


def table(folder, content, optional=()):
    return read_table(write(folder / "t.csv", content), ("name", "value"), optional)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("name,value\na,1.234\nb,1e3\n", [1.234, 1000]),
        ("name;value\na;1.234\nb;0,5\n", [1234, 0.5]),
        ("name;value\na;1,234\nb;12,5\n", [1.234, 12.5]),
        ("name;value;other\na;1,234;2.5\n", [1234]),
        ('name,value\na,"1,234.5"\nb,"1,234,567"\n', [1234.5, 1_234_567]),
        ("name;value\na;1\u00a0234,5\nb;\u22127\nc;1'000\n", [1234.5, -7, 1000]),
        ("name,value\na,(1.5)\nb,2-\n", [-1.5, -2]),
    ],
)
def test_numbers(tmp_path, content, values):
    assert table(tmp_path, content).numbers("value").to_list() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;value\na;1.000\n", "row 2: value '1.000' may have decimals or thousands"),
        ('name,value\na,"1,000"\n', "row 2: value '1,000' may have decimals or thousands"),
        ('Title\n\nname,value\n"a\nb",1\n\nc,x\n', "row 7: value 'x' is no number"),
        ("name,value\na,1,5\n", "row 2: has 3 fields"),
        ('name,value\na,1\n"b,2\nc,3\n', "row 3: a quote is not closed"),
        ("name,value\na,1\nb", "row 3: the last line is cut short"),
        ("name,value,Value\n", "header: has the column value twice"),
        ("name,worth\n", "header: has no column value; its columns are: name, worth"),
        ("name,value,delay_wieght\n", "is delay_weight meant"),
        ("", "is empty"),
        (b"name,value\n\xcc\xee\xf1\xea\xe2\xe0,1\n", "line 2: the encoding"),
        ("name,value\nサケゲ,1\n".encode("cp932"), "line 2: the encoding"),
        (b"PAR1 and no more", "cannot be read as Parquet"),
    ],
)
def test_faults_name_their_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, content, ["delay_weight"]).numbers("value")


def test_accents_survive_and_have_one_form(tmp_path):
    for content in ("name,value\nZürich,1\n".encode("cp1252"), "name,value\nZu\u0308rich,1\n"):
        assert table(tmp_path, content).text("name").to_list() == ["Zürich"]


def test_a_workbook_is_searched_for_the_sheet_and_the_header(tmp_path):
    moment = datetime(2024, 4, 28, 6, 31, 7, tzinfo=UTC)
    rows = [[], ["Title"], [None, "Name", "Value"], [None, 12, moment.replace(tzinfo=None)]]
    book = read_table(write_workbook(tmp_path / "t.xlsx", [["Notes"]], rows), ("name", "value"))
    assert (book.text("name")[0], book.times("value")[0], book.rows[0]) == ("12", moment, 4)
    with pytest.raises(InputError, match="on one sheet"):
        read_table(write_workbook(tmp_path / "t.xlsx", rows, rows), ("name", "value"))


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f +0000",
        "%Y-%m-%dT%H:%M",
        "%Y/%m/%d %H:%M:%S UTC",
        "%Y%m%dT%H%M%SZ",
        "%d.%m.%Y %H:%M",
        "%d-%m-%Y %H:%M:%S",
        "%m/%d/%Y %I:%M %p",
    ],
)
def test_times_as_python_writes_them_are_read_back(layout):
    minutes = np.random.default_rng(0).integers(6_000_000, 60_000_000, 200)
    moments = [datetime.fromtimestamp(60 * each, UTC) for each in minutes]
    cells = pl.Series([moment.strftime(layout) for moment in moments])
    assert TimeReader().read(cells).to_list() == moments


def test_the_order_of_day_and_month_is_never_guessed():
    cells = pl.Series(["01/02/2024 10:00"])
    assert TimeReader(near=date(2024, 2, 1)).read(cells)[0].month == 2
    assert TimeReader(near=date(2024, 1, 2)).read(cells)[0].month == 1
    with pytest.raises(DoubtfulTimeError):
        TimeReader(near=date(2024, 6, 1)).read(cells)


def test_a_local_time_that_happens_twice_is_refused():
    with pytest.raises(DoubtfulTimeError, match="clocks change"):
        TimeReader("Europe/Zurich").read(pl.Series(["2024-10-27 02:30:00"]))


def test_what_is_no_time_is_null():
    cells = pl.Series(["30", "45410.5", "2024-02-30 10:00", "01-03-15 10:00", "06:30", None])
    assert TimeReader().read(cells).null_count() == len(cells)


def test_ids_that_pandas_wrote_as_floats_still_refer_to_their_rows(tmp_path):
    (path := tmp_path / "t.csv").write_text("```csv\nid,after\n1,\n2.0,1.0\n3,2\n4,9.0\n```\n")
    table = read_table(path, ["id", "after"])
    after = table.references("after", table.text("id"), required=False)
    assert after.to_list() == [None, "1", "2.0", "9.0"]
