import json
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from airlane.tabular.table import read_table
from airlane.tabular.times import TimeReader, plain_clocks
from tests.support.cases import CASES
from tests.support.cli import airlane

DAY = date(2024, 4, 28)


@pytest.mark.parametrize(
    "written",
    [
        *("4/28/24 14:00", "28/04/24 14:00", "28.04.24 14:00", "24-04-28 14:00", "4/28/24 2:00PM"),
        *("45410.58333", "2024年4月28日 14:00", "4/28/24 2:00 p.m.", "28.4.2024 14.00.00"),
        *("28-Apr-24 14:00", "28-APR-2024 14:00:00", "28 April 2024 14:00", "28Apr2024 14:00"),
        *(
            "Apr 28, 2024 2:00 PM",
            "Sunday, April 28, 2024 2:00:00 PM",
            "Sun, 28 Apr 2024 14:00:00 GMT",
        ),
    ],
)
def test_dates_as_spreadsheets_spell_them(written):
    assert TimeReader(near=DAY).read(pl.Series([written]))[0] == datetime(
        2024, 4, 28, 14, tzinfo=UTC
    )


def test_seconds_of_a_day_are_not_taken_for_excels_days():
    assert TimeReader().read(pl.Series([45410.58333, 45470.58333])).null_count() == 2


def test_times_of_day_as_spreadsheets_spell_them():
    written = ["12:30 AM", "2:00:05 pm", "1899-12-30 10:00:00", "1900-01-01 00:00:00", "9:15", None]
    plain = ["0:30", "14:00:05", "10:00:00", "24:00:00", "9:15", None]
    assert plain_clocks(pl.Series(written)).to_list() == plain


def test_excels_own_time_cells():
    table = read_table(CASES / "airspace" / "time-cells.xlsx", ["start", "end"])
    bounds = [table.times_or_clocks(name, DAY)[1][0] for name in ("start", "end")]
    assert bounds == [timedelta(hours=10), timedelta(hours=10, minutes=15)]


def test_a_scenario_that_excel_saved_with_american_dates(tmp_path):
    outcome = airlane("solve", "fcfs", CASES / "us-dates", "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    assert json.loads((tmp_path / "summary.json").read_text())["cost"] == 30
